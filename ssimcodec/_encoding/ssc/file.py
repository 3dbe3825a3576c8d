"""From samples and a request to a .ssc file: the header, the mode's payload, and alpha."""

import sys
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ssimcodec._decoding import decode_pixels
from ssimcodec._format import container
from ssimcodec._format.budget import too_small
from ssimcodec._format.container import Header
from ssimcodec._modes.classic import encoder as classic
from ssimcodec._modes.dct import encoder as dct
from ssimcodec._modes.request import Coded, Encoder, ExactSoonerError, Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.alpha import encode_with_alpha
from ssimcodec._modes.wavelet.lossy import encoder as lossy
from ssimcodec._optimiser import Budget, BudgetTooSmallError, Goal
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range

_ENCODERS: dict[str, Encoder] = {
    "wavelet": lossy.encode,
    "reversible": lambda pixels, request: Coded(lossless.encode(pixels, request)),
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

    def described(self, **changes: Any) -> Self:
        return replace(self, header=replace(self.header, **changes))

    def for_payload(self, request: Request) -> Request:
        """The request with the part of its cap that the header leaves, which may be negative."""
        if (cap := request.goal.cap) is None:
            return request
        room = container.payload_room(self.header, self.chunks, cap.size)
        return replace(request, goal=Goal(cap=cap.resized(room)))

    def pack(self, coded: Coded) -> Coded:
        return replace(coded, payload=container.pack(self.header, self.chunks, coded.payload))

    def decode(self, file: Coded, threads: int) -> Pixels:
        """A file's H×W×C samples, on the scale at which they were coded."""
        decoded = np.atleast_3d(
            decode_pixels(file.payload, max_pixels=self.samples.size, threads=threads)
        )
        if (used := self.header.sample_range) and used.stretched:
            decoded = from_full_range(decoded, used.white)
        return decoded


def encode_file(contents: Contents, request: Request, encoder: Encoder | None = None) -> Coded:
    """The file of the header's coding, or else a lossless one where that serves the goal better."""
    header, request = contents.header, contents.for_payload(request)
    room = request.goal.cap.size if request.goal.cap else sys.maxsize
    if room < 0:
        # Only the mode can tell how little it makes do with.
        request = replace(request, goal=Goal(cap=Budget(0, 0)))
    try:
        code = encode_exactly if request.goal.lossless else encode_payload
        coded = code(contents, request, encoder)
    except ExactSoonerError:
        contents = contents.described(coding="reversible")
        coded = encode_exactly(contents, request)
        if len(coded) > room:
            contents, coded = contents.described(truncated=True), Coded(coded.payload[:room])
    except BudgetTooSmallError as error:
        raise too_small(header, contents.chunks, error.needed) from None
    if len(coded) > room:
        raise too_small(header, contents.chunks, len(coded))
    return contents.pack(coded)


def encode_payload(contents: Contents, request: Request, encoder: Encoder | None = None) -> Coded:
    """Code colour with `encoder`, or else that of the header's coding, and alpha beside it."""
    encoder = encoder or _ENCODERS[contents.header.coding]
    if contents.header.has_alpha:
        smooth = contents.header.content == "photo" and not request.goal.lossless
        return encode_with_alpha(contents.samples, request, encoder, contents.alpha_stream, smooth)
    return encoder(contents.samples, request)


def encode_exactly(contents: Contents, request: Request, encoder: Encoder | None = None) -> Coded:
    """Exact colour, which serves any goal."""
    coded = encode_payload(contents, replace(request, goal=Goal(lossless=True)), encoder)
    return replace(coded, scores=request.scorer.scores(colour_of(contents.samples), request.goal))
