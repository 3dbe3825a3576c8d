"""From a job to a .ssc file: its header and alpha, and then the kind of content."""

from dataclasses import replace

from ssimcodec._encoding.job import Job
from ssimcodec._encoding.ssc.content import encode_content
from ssimcodec._encoding.ssc.file import Contents, encode_file
from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._format.metadata import pack_chunks
from ssimcodec._format.models import model_for
from ssimcodec._modes.request import Coded, Encoder
from ssimcodec._modes.wavelet.alpha import alpha_size, encode_lossy_alpha

# Alpha gets a notice from about half of the payload, which is also what a small budget leaves it.
_NOTABLE_ALPHA_SHARE, _NOTABLE_ALPHA_BYTES = 0.49, 500


def encode(mode: str, job: Job, encoder: Encoder | None = None) -> Coded:
    """`encoder` codes the colour in place of the mode's own."""
    lossless, samples = job.request.goal.lossless, job.samples
    header = _describe(job, "reversible" if lossless else mode)
    request = replace(job.request, model=header.model)
    contents = Contents(samples, header, pack_chunks(job.picture.metadata))
    if header.has_alpha and job.alpha_quality is not None:
        stream = encode_lossy_alpha(samples[..., -1:], job.alpha_quality, request)
        contents = replace(contents.described(lossy_alpha=bool(stream)), alpha_stream=stream)
    if job.content == "photo":
        file = encode_file(contents, request, encoder)
    else:
        file = encode_content(contents, request, job.content)
    if header.has_alpha and job.alpha_quality is None and not lossless:
        _note_large_alpha(job, file.payload)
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


def _note_large_alpha(job: Job, data: bytes) -> None:
    payload = data[container.read_envelope(data).payload_start :]
    size, alpha = alpha_size(payload), job.samples[..., -1]
    # In a payload that was cut, alpha can claim more bytes than there are.
    large = max(_NOTABLE_ALPHA_BYTES, _NOTABLE_ALPHA_SHARE * len(payload)) <= size <= len(payload)
    if large and ((alpha > 0) & (alpha < alpha.max())).any():  # a plain mask is smallest as it is
        job.notify(
            f"alpha takes {size:,} of the file's {len(data):,} bytes; "
            "alpha_quality (--alpha-quality) codes it lossily in fewer"
        )
