"""The trimming function: which coefficients are set to zero before SPIHT sees them.

The paper clears low bit planes. A raw refinement bit costs the same whatever it says, so only
clearing a whole coefficient saves anything, and the trimming level becomes a local threshold.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ssimcodec._arrays import Doubles, Floats, Integers
from ssimcodec._spiht.pyramid import Band, Pyramid

# One round multiplies a weight by at most 1 + this, which halves the threshold: the paper's one
# more bit plane.
_MOST_GROWTH = 3.0
_MOST_WEIGHT = 1e20  # past every plane, and short of overflow when multiplied by a square
# Min-SSIM does not look at chroma, so it keeps this share of the first threshold throughout:
# about what plain SPIHT would have given it.
_CHROMA_THRESHOLD = 0.5

_Combine = Callable[[Floats, Floats], Floats]


class TrimmingFunction:
    """Keeps a luma coefficient if its magnitude × √(the weight of its place) reaches `threshold`.

    Weights start at one, on a grid of 2×2 pixels. The low band is never trimmed.
    """

    def __init__(self, values: Integers, pyramid: Pyramid, threshold: float) -> None:
        self.threshold = threshold
        self._luma, self._pyramid = values[0], pyramid
        self._weights = np.ones(pyramid.low_shape(1), np.float32)
        self._trimmed = values.copy()
        for band in pyramid.bands[1:]:
            chroma = band.of(self._trimmed[1:])
            chroma *= np.abs(chroma) >= _CHROMA_THRESHOLD * threshold

    def apply(self) -> Integers:
        """The trimmed coefficients, valid until the next call."""
        for band, merits in self._merits():
            kept = merits >= np.float32(self.threshold * self.threshold)
            np.multiply(band.of(self._luma), kept, out=band.of(self._trimmed[0]))
        return self._trimmed

    def thresholds(self) -> Floats:
        """The thresholds at which one more coefficient would be kept, highest first."""
        merits = np.concatenate([merits[merits > 0] for _, merits in self._merits()])
        merits.sort()
        thresholds: Floats = np.sqrt(merits[::-1])
        return thresholds

    def deepen(self, scores: Doubles, aim: float, full: float) -> None:
        """Lower the threshold around windows under `aim`: by a plane for those at `full`."""
        # The SSIM map has no entries for the border, which its outer windows cover.
        sides = self._pyramid.height, self._pyramid.width
        missing = [side - count for side, count in zip(sides, scores.shape, strict=True)]
        padded = np.pad(scores.astype(np.float32), [(n // 2, n - n // 2) for n in missing], "edge")
        worst_nearby = _neighbours(_halve(padded, np.minimum), np.minimum)
        urgency = np.clip((aim - worst_nearby) / np.float32(max(aim - full, 1e-9)), 0, 1)
        self._weights *= 1 + _MOST_GROWTH * urgency
        np.minimum(self._weights, _MOST_WEIGHT, out=self._weights)

    def threshold_at_worst(self, scores: Doubles) -> float:
        """The least magnitude that is kept around the worst window."""
        top, left = divmod(int(scores.argmin()), scores.shape[1])
        weights = self._weights[top // 2 + 1 :][:4, left // 2 + 1 :][:, :4]
        return self.threshold / float(np.sqrt((weights if weights.size else self._weights).min()))

    def _merits(self) -> Iterator[tuple[Band, Floats]]:
        """Each band's weighted squares, from the finest level up."""
        weights = _neighbours(_neighbours(self._weights, _mean), _mean)
        level = 1
        for band in reversed(self._pyramid.bands[1:]):
            if band.level > level:
                weights, level = _halve(weights, _mean), band.level
            merits = np.square(band.of(self._luma), dtype=np.float32)
            merits *= weights[: band.shape[0], : band.shape[1]]
            yield band, merits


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
