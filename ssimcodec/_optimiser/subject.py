"""Which windows show a picture's subject.

A blank window scores 1 at no cost, so on a large plain ground the mean says nothing of the rest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssimcodec import _metrics
from ssimcodec._optimiser.cells import CELL_LEVEL, dilate, pool_max, spread
from ssimcodec._optimiser.loss import halvings
from ssimcodec._samples import to_plane
from ssimcodec._util.arrays import Bytes, Floats, Mask, Pixels

_FULL = 255


@dataclass(frozen=True)
class _Ground:
    """Windows whose variances of Y, Cb and Cr sum to less than `variance`, on the 8-bit scale.

    They count in full up to the first of `shares` of the picture, and not at all from the second.
    Nine in ten training photographs stay below the first for a flat or a grainy ground.
    """

    variance: float
    shares: tuple[float, float]

    def weight(self, windows: Mask, visible: Mask) -> int:
        rim = np.concatenate([windows[0], windows[-1], windows[:, 0], windows[:, -1]])
        by_area = np.interp(_share(windows, visible), self.shares, (_FULL, 0))
        return round(min(by_area, np.interp(rim.mean(), _RIM_SHARES, (_FULL, 0))))


_RIM_SHARES = (0.8, 0.95)  # likewise, of the picture's rim: a ground all around is a backdrop
_FLAT = _Ground(0.05, (0.15, 0.3))
_BLANK = _Ground(1, (0.25, 0.4))
_GRAINY = _Ground(20, (0.35, 0.5))
_COARSE_VARIANCE = 1.5  # at a quarter of the size, where grain has faded and texture has not
_COARSE_REACH = 6  # cells; how far a window at that size sees
_GRAIN_SPREAD = 3.0  # times their median: the largest variance of a grainy ground's windows
# The outline against a ground has such contrast that it scores well however it is coded. So the
# inside is scored too, if it is this share of the subject. A small patch of ground has no outline.
_LEAST_INSIDE, _PATCH_CELLS, _OUTLINE_CELLS = 0.3, 2, 3
_GRAY_SHARE = 0.99  # of the subject's windows: if so many have blank chroma, the picture is gray


@dataclass(frozen=True, eq=False)
class Subject:
    """Each of `weights` has one for every window. There are none if all windows count alike."""

    weights: list[Bytes]
    is_gray: bool
    is_smooth: bool  # the whole picture, as a sky or another gradient is


def find_subject(colour: Pixels, white: int, opacity: Floats | None, threads: int) -> Subject:
    """`opacity` is H×W, from 0 to 1. A window counts as much as its centre is visible."""
    variance, chroma = _metrics.window_variances(colour, data_range=white, threads=threads)
    variance += chroma
    seen = np.full(variance.shape, _FULL, np.uint8)
    if opacity is not None:
        seen = np.ceil(_FULL * _centres(opacity, variance.shape)).astype(np.uint8)
    visible, weights = seen > 0, seen.copy()
    for ground in (_FLAT, _BLANK, _GRAINY):
        windows = (variance < ground.variance) & visible
        weight = ground.weight(windows, visible)
        if ground is _GRAINY and weight < _FULL:
            calm = _coarsely_blank(colour, white, threads)
            weight = ground.weight(windows & _as_windows(calm, colour, variance), visible)
            if weight < _FULL:
                windows &= _as_windows(_grown(calm, _COARSE_REACH), colour, variance)
                windows &= variance <= _GRAIN_SPREAD * np.median(variance[windows][::16])
        if weight < _FULL:
            np.minimum(weights, weight, out=weights, where=windows)
    weights = weights if weights.any() else seen  # a wholly blank picture keeps its plain mean
    counted = weights > 0
    is_gray = _share((chroma < _BLANK.variance) & counted, counted) >= _GRAY_SHARE
    is_smooth = bool(variance.max() < _GRAINY.variance)
    if weights.min() == weights.max():
        return Subject([], is_gray, is_smooth)
    inside = _inside(weights)
    large = _share(inside == weights.max(), weights == weights.max()) >= _LEAST_INSIDE
    return Subject([weights, inside] if large else [weights], is_gray, is_smooth)


def _inside(weights: Bytes) -> Bytes:
    """The weights, with those of each large patch of ground spread over its outline."""
    patches = _grown(pool_max(weights, CELL_LEVEL), _PATCH_CELLS)
    outlined = ~_grown(~patches, _PATCH_CELLS + _OUTLINE_CELLS)
    inside: Bytes = np.minimum(weights, spread(outlined, CELL_LEVEL, weights.shape))
    return inside


def _grown(cells: Any, reach: int) -> Any:
    for _ in range(reach):
        cells = dilate(cells)
    return cells


def _share(windows: Mask, among: Mask) -> float:
    return int(np.count_nonzero(windows)) / max(int(np.count_nonzero(among)), 1)


def _coarsely_blank(colour: Pixels, white: int, threads: int) -> Mask:
    """For each cell, whether the picture at a quarter of its size is blank around it."""
    planes = [
        halvings(to_plane(colour, white, c, threads), CELL_LEVEL + 1)[-1]
        for c in range(colour.shape[2])
    ]
    variance = sum(_metrics.window_variances(plane, data_range=255)[0] for plane in planes)
    margins = [(n // 2, n - n // 2) for n in np.subtract(planes[0].shape, np.shape(variance))]
    return np.pad(variance < _COARSE_VARIANCE, margins, "edge")


def _as_windows(cells: Mask, colour: Pixels, windows: Floats) -> Mask:
    marked: Mask = _centres(spread(cells, CELL_LEVEL, colour.shape), windows.shape)
    return marked


def _centres(plane: Any, counts: tuple[int, ...]) -> Any:
    top, left = np.subtract(plane.shape, counts) // 2
    return plane[top : top + counts[0], left : left + counts[1]]
