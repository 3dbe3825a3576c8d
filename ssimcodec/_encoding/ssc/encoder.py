"""From a job to a .ssc file: its header and alpha, and then the kind of content."""

from dataclasses import replace

from ssimcodec._encoding.job import Job
from ssimcodec._encoding.ssc.alpha import note_large_alpha, with_alpha
from ssimcodec._encoding.ssc.content import encode_content
from ssimcodec._encoding.ssc.file import Contents, encode_file
from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._format.metadata import pack_chunks
from ssimcodec._format.models import model_for
from ssimcodec._modes.request import Coded, Encoder
from ssimcodec._modes.wavelet.inpainting import flatten_hidden
from ssimcodec._optimiser import Goal
from ssimcodec._util.arrays import Pixels


def encode(mode: str, job: Job, encoder: Encoder | None = None) -> Coded:
    """`encoder` codes the colour in place of the mode's own."""
    goal = job.request.goal
    samples = job.samples if goal.needs_exact_copy else flatten_hidden(job.samples)
    file = _encode(samples, mode, job, encoder)
    envelope = container.read_envelope(file.payload)
    if samples is job.samples or not envelope.native.lossless:
        return file
    # All that shows is exact. Only a file with the hidden colour too may call itself lossless.
    exact = replace(job, request=replace(job.request, goal=Goal(lossless=True)), alpha_quality=None)
    whole = _encode(job.samples, mode, exact, None)
    if len(whole) <= (goal.cap.size if goal.cap else len(file)):
        return replace(file, payload=whole.payload)
    header, payload = (
        replace(envelope.header, truncated=True),
        file.payload[envelope.payload_start :],
    )
    return replace(file, payload=container.pack(header, envelope.chunks, payload))


def _encode(samples: Pixels, mode: str, job: Job, encoder: Encoder | None) -> Coded:
    lossless = job.request.goal.lossless
    header = _describe(job, "reversible" if lossless else mode)
    contents = Contents(samples, header, pack_chunks(job.picture.metadata))
    request = replace(job.request, model=header.model)
    if header.has_alpha:
        contents, request = with_alpha(contents, request, job)
    if job.content == "photo":
        file = encode_file(contents, request, encoder)
    else:
        file = encode_content(contents, request, job.content)
    if header.has_alpha and job.alpha_quality is None and not lossless:
        note_large_alpha(job, file.payload)
    return file


def _describe(job: Job, coding: str) -> Header:
    height, width, channels = job.samples.shape
    return Header(
        coding=coding,
        model=model_for(coding, channels),
        width=width,
        height=height,
        channels=channels,
        depth=8 * job.samples.itemsize,
        channel_axis=job.picture.pixels.shape[2:] == (1,),
        sample_range=job.request.sample_range,
    )
