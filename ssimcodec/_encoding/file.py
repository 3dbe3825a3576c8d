"""From a picture and a checked request to a file: the header, the mode's payload, and alpha."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssimcodec import _metrics
from ssimcodec._decoding import decode
from ssimcodec._encoding.targets import too_small
from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._format.models import model_for
from ssimcodec._modes.classic import encoder as classic
from ssimcodec._modes.dct import encoder as dct
from ssimcodec._modes.request import (
    Budget,
    BudgetTooSmallError,
    Encoder,
    ExactSoonerError,
    Lossless,
    MeanSsim,
    MinSsim,
    Request,
)
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.alpha import encode_with_alpha
from ssimcodec._modes.wavelet.inpainting import fill_hidden, flatten_hidden
from ssimcodec._modes.wavelet.lossy import encoder as lossy
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import to_full_range

_ENCODERS: dict[str, Encoder] = {
    "wavelet": lossy.encode,
    "reversible": lossless.encode,
    "classic": classic.encode,
    "dct": dct.encode,
}


@dataclass(frozen=True)
class Contents:
    """What goes into a file.

    Attributes
    ----------
    samples
        H×W×C, on the scale at which they are coded.
    chunks
        The packed metadata.
    alpha_stream
        Alpha, if it is lossy or uses the screen layer; the header must know that before a budget
        can be set.
    """

    samples: Pixels
    header: Header
    chunks: bytes
    alpha_stream: bytes | None = None


def describe(pixels: Pixels, coding: str) -> Header:
    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    return Header(
        coding=coding,
        model=model_for(coding, channels),
        width=pixels.shape[1],
        height=pixels.shape[0],
        channels=channels,
        depth=8 * pixels.itemsize,
        channel_axis=pixels.shape[2:] == (1,),
    )


def encode_file(contents: Contents, request: Request) -> bytes:
    header, chunks = contents.header, contents.chunks
    room = request.target.size if isinstance(request.target, Budget) else None
    if room is not None and room < 0:
        # Only the mode can tell how little it makes do with.
        request = replace(request, target=Budget(0, 0))
    try:
        payload = encode_and_verify(contents, request)
    except ExactSoonerError:
        header = replace(header, coding="reversible")
        exact = replace(request, target=Lossless())
        payload = encode_payload(replace(contents, header=header), exact)
        if room is not None and len(payload) > room:
            header, payload = replace(header, truncated=True), payload[:room]
    except BudgetTooSmallError as error:
        raise too_small(header, chunks, error.needed) from None
    if room is not None and len(payload) > room:
        raise too_small(header, chunks, len(payload))
    return container.pack(header, chunks, payload)


def encode_payload(contents: Contents, request: Request, encoder: Encoder | None = None) -> bytes:
    """Code colour with `encoder`, or else that of the header's coding, and alpha beside it."""
    encoder = encoder or _ENCODERS[contents.header.coding]
    if contents.header.has_alpha:
        fill = fill_hidden if contents.header.content == "photo" else flatten_hidden
        return encode_with_alpha(contents.samples, request, encoder, contents.alpha_stream, fill)
    return encoder(contents.samples, request)


def encode_and_verify(
    contents: Contents, request: Request, encoder: Encoder | None = None
) -> bytes:
    """A mode keeps its promise on the coded colour. The user scores the decoded file, in which
    hidden pixels do not count and samples may have been stretched; so check those cases.
    """
    payload, target = encode_payload(contents, request, encoder), request.target
    header, used = contents.header, contents.header.sample_range
    if not isinstance(target, MeanSsim | MinSsim):
        return payload
    if not (used and used.stretched) and (not header.has_alpha or contents.samples[..., -1].all()):
        return payload

    metric = _metrics.ssim if isinstance(target, MeanSsim) else _metrics.min_ssim
    promised = aim = target.score if isinstance(target, MeanSsim) else target.floor
    while (
        score_file(container.pack(header, b"", payload), contents, metric, request.threads)
        < promised
    ):
        aim += 0.25 * (1 - aim)
        payload = encode_payload(contents, replace(request, target=type(target)(aim)), encoder)
    return payload


def score_file(
    data: bytes, contents: Contents, metric: Callable[..., float], threads: int
) -> float:
    """A metric of the decoded file, as its user would measure it."""
    original, used = contents.samples, contents.header.sample_range
    white = used.white if used else None
    if used and used.stretched:
        original, white = to_full_range(original, used.white), None
    decoded = decode(data, max_pixels=original.size, threads=threads)
    return metric(original, np.atleast_3d(decoded), data_range=white, threads=threads)
