"""Alpha beside any mode's colour: exact or lossy, and its share of the bytes."""

from dataclasses import replace

import numpy as np

from ssimcodec._format.interleave import pack_round
from ssimcodec._format.varint import ByteReader, OutOfBytesError, varint
from ssimcodec._modes.request import Coded, Encoder, ExactSoonerError, OverLimitError, Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.inpainting import fill_hidden
from ssimcodec._modes.wavelet.lossy import encoder as lossy
from ssimcodec._modes.wavelet.screen import exact as screen
from ssimcodec._modes.wavelet.screen.classifier import Survey
from ssimcodec._modes.wavelet.screen.depth import nearest_codes
from ssimcodec._native import core
from ssimcodec._optimiser import Budget, BudgetTooSmallError, Goal
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Pixels

# Alpha is whole as long as it leaves colour a tenth of the budget; past that they go halves.
_WHOLE_SHARE = 0.9
_CUT_SHARE = 0.5
# Alpha is interleaved with at most this many times its size of colour, so it is whole early.
_COLOUR_PER_ALPHA_BYTE = 3
_FEATURE_BYTES = 2  # that a first feature adds to the header
_CLEAR, _OPAQUE = 1, 2  # in the mask of lossy alpha


def encode_lossy_alpha(alpha: Pixels, quality: float, request: Request) -> bytes | None:
    """The lossy stream of H×W×1 alpha, or None if the exact one is no larger, as for most masks."""
    alpha = np.ascontiguousarray(alpha)
    request = replace(_alpha_request(alpha, request), goal=Goal(quality), effort=request.effort)
    opaque = Layout.of(alpha, request.sample_range).white
    mask = (alpha[..., 0] == 0) * np.uint8(_CLEAR) + (alpha[..., 0] == opaque) * np.uint8(_OPAQUE)
    if mask.all():
        return None
    try:
        payload = lossy.encode(alpha, request).payload
    except ExactSoonerError:
        return None
    stream = pack_round([core.encode_alpha_mask(mask) if mask.any() else b"", payload])
    exact = lossless.encode(alpha, request, alpha=True, limit=len(stream) + 1)
    return stream if len(stream) < len(exact) else None


def encode_screen_alpha(
    alpha: Pixels, request: Request, lossy_stream: bytes | None
) -> bytes | None:
    """H×W×1 alpha in the screen layer, which suits masks and logos; None if that is no smaller.

    It is not embedded, so it must also fit a budget whole.
    """
    if alpha.min() == alpha.max():
        return None
    limit = len(lossy_stream) if lossy_stream else 2 * alpha.nbytes
    if request.goal.cap:
        limit = min(limit, int(_WHOLE_SHARE * _room(request.goal.cap)))
    alpha, request = np.ascontiguousarray(alpha), _alpha_request(alpha, request)
    white = Layout.of(alpha, request.sample_range).white
    if not Survey(nearest_codes(alpha, white).pages[0]).promising:
        return None
    try:
        stream = screen.encode(alpha, request, alpha=True, limit=limit)
    except OverLimitError:
        return None
    size = len(stream) + _FEATURE_BYTES
    if size > limit or len(lossless.encode(alpha, request, alpha=True, limit=size + 1)) <= size:
        return None
    return stream


def encode_with_alpha(
    pixels: Pixels,
    request: Request,
    encode_colour: Encoder,
    coded_alpha: bytes | None,
    smooth: bool,
) -> Coded:
    """`coded_alpha` is alpha's stream, if that is not the reversible one.

    With `smooth`, the colour under clear pixels is blended from that around them.
    """
    colour, alpha = np.ascontiguousarray(pixels[..., :-1]), pixels[..., -1:]
    cap = request.goal.cap
    if smooth:
        colour = fill_hidden(colour, alpha[..., 0] > 0)
    if cap is None:
        alpha_stream = coded_alpha or lossless.encode(
            alpha, _alpha_request(alpha, request), alpha=True
        )
        coded = encode_colour(colour, request)
        return replace(coded, payload=_merge(alpha_stream, coded.payload))

    room = _room(cap)
    alpha_stream = coded_alpha or lossless.encode(
        alpha, _alpha_request(alpha, request), alpha=True, limit=room + 1
    )
    share = len(alpha_stream)
    if share > _WHOLE_SHARE * room:
        share = int(_CUT_SHARE * room)
    size = cap.size - len(_merge(alpha_stream[:share], bytes(room - share))) + room - share
    size -= len(_merge(alpha_stream[:share], bytes(max(size, 0)))) > cap.size
    goal = Goal(cap=cap.resized(max(size, 0)))
    try:
        colour_stream = encode_colour(colour, replace(request, goal=goal)).payload
    except BudgetTooSmallError as error:
        raise BudgetTooSmallError(len(_merge(alpha_stream, bytes(2 * error.needed)))) from None
    # What the colour leaves over goes back to a cut alpha.
    return Coded(_merge(alpha_stream[: max(share, room - len(colour_stream))], colour_stream))


def alpha_size(payload: bytes) -> int:
    """The bytes that alpha takes of a payload."""
    try:
        return ByteReader(payload).varint()
    except OutOfBytesError:
        return 0


def _room(budget: Budget) -> int:
    return max(budget.size - 2 * len(varint(max(budget.size, 0))), 0)


def _alpha_request(alpha: Pixels, request: Request) -> Request:
    """Opaque is the type's largest value, unless the whole file is stretched."""
    used = request.sample_range
    return Request.of(
        alpha,
        Goal(lossless=True),
        model=request.model,
        sample_range=used if used and used.stretched else None,
        threads=request.threads,
    )


def _merge(alpha: bytes, colour: bytes) -> bytes:
    shared = _COLOUR_PER_ALPHA_BYTE * len(alpha)
    return pack_round([alpha, colour[:shared]]) + colour[shared:]
