"""Fill the pixels that nobody sees with whatever is cheap to code."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._util.arrays import Floats, Pixels

Fill: TypeAlias = Callable[[Pixels, NDArray[np.bool]], Pixels]


def fill_hidden(colour: Pixels, visible: NDArray[np.bool]) -> Pixels:
    """Spread visible colour under transparent pixels: it is cheap, and cannot leave fringes."""
    if visible.all():
        return colour
    filled = colour.copy()
    hidden, weights = ~visible, visible.astype(np.float32)
    for channel in range(colour.shape[2]):
        spread = _push_pull(colour[..., channel] * weights, weights)
        np.copyto(filled[..., channel], np.rint(spread), casting="unsafe", where=hidden)
    return filled


def flatten_hidden(colour: Pixels, visible: NDArray[np.bool]) -> Pixels:
    """Give transparent pixels the median visible colour; the screen layer pays for any gradient."""
    if visible.all():
        return colour
    filled = colour.copy()
    filled[~visible] = np.median(colour[visible], axis=0) if visible.any() else 0
    return filled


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
