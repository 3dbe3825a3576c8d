"""Find the thin strokes that text is made of."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._util.arrays import Bytes, Mask, Pixels

BLOCK_LEVEL = 4
LEAST_STEP = 8 / 255  # of white: smaller steps between neighbours are gradients, not edges
_SHADE = 1 / 255  # of white: how much a shaded ground changes across a stroke
_REACH = 4  # at most, from the middle of a stroke to the paper on both sides
# A block has letters if so many of its sharp edges, and this share of them, are strokes, and so
# many of its pixels are smooth ground. That finds rendered captions, and few training photographs.
_LEAST_STROKES, _STROKE_SHARE, _LEAST_GROUND = 8, 0.3, 80


def strokes_in(page: Pixels, white: int) -> Mask:
    """The pixels that have one other colour, flat or shaded, at the same distance on both sides."""
    found = np.zeros(page.shape[:2], np.bool)
    for reach in range(1, _REACH + 1):
        left, middle, right = (
            page[:, : -2 * reach],
            page[:, reach:-reach],
            page[:, 2 * reach :],
        )
        alike = distance(left, right) <= round(_SHADE * white)
        found[:, reach:-reach] |= alike & (distance(middle, left) >= round(LEAST_STEP * white))
    return found


def lettered_blocks(page: Bytes, sharp: Mask, candidates: Mask) -> Mask:
    """Those of the candidate blocks that have letters on a smooth ground."""
    edges, side = block_sums(sharp), 1 << BLOCK_LEVEL
    rows, columns = np.nonzero(candidates & (edges >= _LEAST_STROKES))
    ys = np.minimum(side * rows[:, None] + np.arange(side), page.shape[0] - 1).reshape(-1, 1)
    xs = np.clip(side * columns[:, None] + np.arange(-_REACH, side + _REACH), 0, page.shape[1] - 1)
    places, own = (ys, xs.repeat(side, axis=0)), np.s_[:, _REACH:-_REACH]
    strip = page[places]  # the blocks one below the other, with margins
    strokes = block_sums((strokes_in(strip, 255) & sharp[places])[own]).ravel()
    steps = np.maximum(*(distance(strip, np.roll(strip, 1, axis)) for axis in (0, 1)))
    ground = block_sums(steps[own] <= 1).ravel()
    lettered, stroked = (
        np.zeros_like(candidates),
        np.zeros((len(edges), edges.shape[1] + 2), np.bool),
    )
    stroked[rows, columns + 1] = strokes >= _LEAST_STROKES
    in_words = stroked[rows, columns] | stroked[rows, columns + 2]
    least = np.maximum(_STROKE_SHARE * edges[rows, columns], _LEAST_STROKES)
    for block in np.flatnonzero((strokes >= least) & (ground >= _LEAST_GROUND) & in_words):
        lettered[rows[block], columns[block]] = _is_in_a_line(
            page, side * rows[block], side * columns[block]
        )
    return lettered


def _is_in_a_line(page: Bytes, top: int, left: int) -> bool:
    """Text has clear rows above and below it, which twigs against a white sky have not."""
    side = 1 << BLOCK_LEVEL
    middle, across = top + side // 2, slice(max(left - side, 0), left + 2 * side)
    halves = page[max(middle - side, 0) : middle + 1, across], page[middle : middle + side, across]
    steps = (np.abs(np.diff(half.astype(np.int16), axis=1)) for half in halves)
    return all((step <= 1).all(axis=(1, 2)).any() for step in steps)


def block_sums(flags: Mask) -> NDArray[Any]:
    side = 1 << BLOCK_LEVEL
    padded = np.pad(flags, [(0, -length % side) for length in flags.shape]).view(np.uint8)
    columns = padded.reshape(-1, side, padded.shape[1]).sum(1, np.uint8)
    sums: NDArray[Any] = columns.reshape(len(columns), padded.shape[1] // side, side).sum(
        2, np.int64
    )
    return sums


def distance(first: Pixels, second: Pixels) -> Pixels:
    """The largest difference in any channel."""
    differences = np.maximum(first, second) - np.minimum(first, second)
    largest: Pixels = reduce(np.maximum, np.moveaxis(differences, 2, 0))
    return largest
