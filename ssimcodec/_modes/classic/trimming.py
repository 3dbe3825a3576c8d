"""The trimming function: which coefficients are set to zero before SPIHT sees them.

The paper clears low bit planes. A raw refinement bit costs the same whatever it says, so only
clearing a whole coefficient saves anything, and the trimming level becomes a local threshold.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._util.arrays import Doubles, Floats, Integers

_MOST_WEIGHT = 1e18  # past every plane, and short of overflow when multiplied by a square
# Min-SSIM does not look at chroma, so it keeps this share of the first threshold throughout:
# a little above plain SPIHT's.
_CHROMA_SHARE = 0.5

_Combine = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class TrimmingFunction:
    """Keeps a luma coefficient if its magnitude × √(the weight of its place) reaches `threshold`.

    Weights lie on a grid of 2×2 pixels. The low band is never trimmed.
    """

    pyramid: Pyramid
    weights: Floats
    threshold: float
    chroma_threshold: float

    @classmethod
    def uniform(cls, pyramid: Pyramid, threshold: float) -> Self:
        weights = np.ones(pyramid.low_shape(1), np.float32)
        return cls(pyramid, weights, threshold, _CHROMA_SHARE * threshold)

    def apply(self, values: Integers) -> Integers:
        trimmed = values.copy()
        weights, level = _neighbours(_neighbours(self.weights, _mean), _mean), 1
        for band in reversed(self.pyramid.bands[1:]):
            if band.level > level:
                weights, level = _halve(weights, _mean), band.level
            luma, chroma = band.of(trimmed[0]), band.of(trimmed[1:])
            merits = np.square(luma, dtype=np.float32)
            merits *= weights[: band.shape[0], : band.shape[1]]
            luma *= merits >= np.float32(self.threshold * self.threshold)
            chroma *= np.abs(chroma) >= math.ceil(self.chroma_threshold)
        return trimmed

    def scaled(self, luma: float, chroma: float = 1.0) -> Self:
        """The same shape, with every threshold multiplied."""
        return replace(
            self, threshold=luma * self.threshold, chroma_threshold=chroma * self.chroma_threshold
        )

    def deepened(self, scores: Doubles, aim: float, full: float, growth: float) -> Self:
        """Raise the weights around windows under `aim`: (1 + growth)-fold for those at `full`."""
        # The SSIM map has no entries for the border, which its outer windows cover.
        sides = self.pyramid.height, self.pyramid.width
        missing = [side - count for side, count in zip(sides, scores.shape, strict=True)]
        padded = np.pad(scores.astype(np.float32), [(n // 2, n - n // 2) for n in missing], "edge")
        worst_nearby = _neighbours(_halve(padded, np.minimum), np.minimum)
        urgency = np.clip((aim - worst_nearby) / np.float32(max(aim - full, 1e-9)), 0, 1)
        weights = self.weights * (1 + growth * urgency)
        return replace(self, weights=np.minimum(weights, _MOST_WEIGHT))

    def threshold_at_worst(self, scores: Doubles) -> float:
        """The magnitude from which all is kept in the middle 8×8 pixels of the worst window."""
        top, left = divmod(int(scores.argmin()), scores.shape[1])
        weights = self.weights[top // 2 + 1 :][:4, left // 2 + 1 :][:, :4]
        return self.threshold / math.sqrt((weights if weights.size else self.weights).min())


def _mean(first: Floats, second: Floats) -> Floats:
    return (first + second) * np.float32(0.5)


def _halve(grid: Floats, combine: _Combine) -> Floats:
    if grid.shape[0] % 2 or grid.shape[1] % 2:
        grid = np.pad(grid, [(0, side % 2) for side in grid.shape], "edge")
    grid = combine(grid[::2], grid[1::2])
    return combine(grid[:, ::2], grid[:, 1::2])


def _neighbours(grid: Floats, combine: _Combine) -> Floats:
    """Combine each 3×3 neighbourhood; with the mean, that is a binomial blur."""
    grid = np.pad(grid, 1, "edge")
    for _ in range(2):
        grid = combine(grid[:-1], grid[1:])
        grid = combine(grid[:, :-1], grid[:, 1:])
    return grid
