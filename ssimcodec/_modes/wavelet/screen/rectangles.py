"""Cover the places where a score is positive with a few rectangles, exact to the pixel.

This is a regression tree over x and y: it is grown by least squares, and then pruned.
"""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Box: TypeAlias = tuple[int, int, int, int]  # top, bottom, left, right

_DEEPEST = 48
_LEAST_GAIN = 4  # of a cut, in penalties; about the size of a usual score


def cover(scores: NDArray[np.int8], penalty: float) -> list[Box]:
    """Disjoint boxes with about the largest sum of scores, less `penalty` for each box."""
    sums = np.zeros((scores.shape[0] + 1, scores.shape[1] + 1), np.int64)
    np.cumsum(scores, 1, np.int64, sums[1:, 1:])
    for above, row in pairwise(sums):
        row += above

    def best_cover(box: Box, depth: int) -> tuple[float, list[Box]]:
        top, bottom, left, right = box
        by_row = sums[top : bottom + 1, right] - sums[top : bottom + 1, left]
        by_column = sums[bottom, left : right + 1] - sums[top, left : right + 1]
        worth = float(by_row[-1] - by_row[0]) - penalty
        whole = (worth, [box]) if worth > 0 else (0.0, [])
        down, y = _best_cut(by_row, right - left)
        across, x = _best_cut(by_column, bottom - top)
        if depth == _DEEPEST or max(down, across) < _LEAST_GAIN * penalty:
            return whole
        if down > across:
            halves = (top, top + y, left, right), (top + y, bottom, left, right)
        else:
            halves = (top, bottom, left, left + x), (top, bottom, left + x, right)
        first, second = (best_cover(half, depth + 1) for half in halves)
        parts = first[0] + second[0], first[1] + second[1]
        return parts if parts[0] > whole[0] else whole

    return best_cover((0, scores.shape[0], 0, scores.shape[1]), 0)[1]


def _best_cut(running: NDArray[Any], breadth: int) -> tuple[float, int]:
    """From a box's running sums along one side: what the best cut gains, and where it is.

    The gain is in squared error, for setting apart one end of the box or a stripe inside it.
    """
    length = len(running) - 1
    if length < 2:
        return 0.0, 0
    places = np.arange(length + 1)
    excess = running - running[0] - (running[-1] - running[0]) / length * places
    stripes = [(0, 1 + int((excess[1:-1] ** 2 / (places * places[::-1])[1:-1]).argmax()))]
    for signed in (excess, -excess):
        end = int((signed - np.minimum.accumulate(signed)).argmax())
        start = int(signed[: end + 1].argmin())
        if 0 < end - start < length:
            stripes.append((start, end))

    def gain(start: int, end: int) -> float:
        inside = end - start
        return (
            float(excess[end] - excess[start]) ** 2
            * length
            / (inside * (length - inside) * breadth)
        )

    return max((gain(start, end), start or end) for start, end in stripes)
