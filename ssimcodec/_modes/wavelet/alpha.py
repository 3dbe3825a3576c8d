"""Alpha beside any mode's colour: its share of the bytes, and the colour it hides."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssimcodec._format.interleave import pack_round, read_round
from ssimcodec._format.varint import ByteReader, varint
from ssimcodec._modes.request import Budget, BudgetTooSmallError, Quality, Request
from ssimcodec._modes.wavelet.lossless import encode_samples
from ssimcodec._util.arrays import Floats, Pixels

# Alpha is exact as long as it leaves colour a tenth of the budget; past that they go halves.
_EXACT_SHARE = 0.9
_CUT_SHARE = 0.5
# Alpha is interleaved with at most this many times its size of colour, so it is exact early.
_COLOUR_PER_ALPHA_BYTE = 3


def encode_with_alpha(
    pixels: Pixels, request: Request, encode_colour: Callable[[Pixels, Request], bytes]
) -> bytes:
    colour, alpha = np.ascontiguousarray(pixels[..., :-1]), pixels[..., -1:]
    target = request.target
    # An SSIM promise covers hidden colour too, so only these targets may change it.
    if isinstance(target, Budget | Quality):
        colour = fill_hidden(colour, alpha[..., 0] > 0)
    if not isinstance(target, Budget):
        alpha_stream = encode_samples(alpha, threads=request.threads, alpha=True)
        return _merge(alpha_stream, encode_colour(colour, request))

    room = max(target.size - 2 * len(varint(target.size)), 0)
    alpha_stream = encode_samples(alpha, threads=request.threads, alpha=True, limit=room + 1)
    share = len(alpha_stream)
    if share > _EXACT_SHARE * room:
        share = int(_CUT_SHARE * room)
    size = target.size - len(_merge(alpha_stream[:share], bytes(room - share))) + room - share
    size -= len(_merge(alpha_stream[:share], bytes(max(size, 0)))) > target.size
    budget = Budget(max(size, 0), max(size - (target.size - target.least), 0))
    try:
        colour_stream = encode_colour(colour, replace(request, target=budget))
    except BudgetTooSmallError as error:
        raise BudgetTooSmallError(len(_merge(alpha_stream, bytes(2 * error.needed)))) from None
    # What the colour leaves over goes back to a cut alpha.
    return _merge(alpha_stream[: max(share, room - len(colour_stream))], colour_stream)


def split_streams(payload: bytes) -> tuple[bytes, bytes]:
    """What a payload, or a prefix of one, holds of alpha and of colour."""
    reader = ByteReader(payload)
    alpha, colour = bytearray(), bytearray()
    read_round(reader, [alpha, colour])
    return bytes(alpha), bytes(colour) + reader.rest()


def fill_hidden(colour: Pixels, visible: np.ndarray[tuple[int, ...], np.dtype[np.bool]]) -> Pixels:
    """Spread visible colour under transparent pixels: it is cheap, and cannot leave fringes."""
    if visible.all():
        return colour
    filled = colour.copy()
    hidden, weights = ~visible, visible.astype(np.float32)
    for channel in range(colour.shape[2]):
        spread = _push_pull(colour[..., channel] * weights, weights)
        np.copyto(filled[..., channel], np.rint(spread), casting="unsafe", where=hidden)
    return filled


def _merge(alpha: bytes, colour: bytes) -> bytes:
    shared = _COLOUR_PER_ALPHA_BYTE * len(alpha)
    return pack_round([alpha, colour[:shared]]) + colour[shared:]


def _push_pull(sums: Floats, weights: Floats) -> Floats:
    """Weighted means where there is weight, and a smooth blend of coarser ones elsewhere."""
    if sums.size == 1:
        return np.divide(sums, weights, out=np.zeros_like(sums), where=weights > 0)
    filled = _push_pull(_sum_pairs(sums), _sum_pairs(weights))
    for axis, side in enumerate(sums.shape):
        filled = np.swapaxes(_double_rows(np.swapaxes(filled, 0, axis))[:side], 0, axis)
    np.divide(sums, weights, out=filled, where=weights > 0)
    return filled


def _sum_pairs(plane: Floats) -> Floats:
    for axis in (0, 1):
        plane = np.add.reduceat(plane, np.arange(0, plane.shape[axis], 2), axis)
    return plane


def _double_rows(plane: Floats) -> Floats:
    doubled = np.repeat(plane, 2, axis=0)
    slope = 0.25 * np.diff(plane, axis=0)
    doubled[1:-1:2] += slope
    doubled[2::2] -= slope
    return doubled
