"""Fill the pixels that nobody sees with whatever is cheap to code."""

import numpy as np

from ssimcodec._util.arrays import Floats, Mask, Pixels


def fill_hidden(colour: Pixels, visible: Mask) -> Pixels:
    """Spread visible colour under transparent pixels: it is cheap, and cannot leave fringes."""
    if visible.all():
        return colour
    filled = colour.copy()
    hidden, weights = ~visible, visible.astype(np.float32)
    for channel in range(colour.shape[2]):
        spread = _push_pull(colour[..., channel] * weights, weights)
        np.copyto(filled[..., channel], np.rint(spread), casting="unsafe", where=hidden)
    return filled


def flatten_hidden(samples: Pixels) -> Pixels:
    """H×W×C samples with one colour under all clear pixels; the same array if that is so already.

    It is the median visible colour, since the screen layer and exact coding pay for any gradient.
    """
    if samples.shape[2] % 2 or (visible := samples[..., -1] > 0).all():
        return samples
    flat = samples.copy()
    flat[~visible, :-1] = np.median(samples[visible, :-1], axis=0) if visible.any() else 0
    return samples if np.array_equal(flat, samples) else flat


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
