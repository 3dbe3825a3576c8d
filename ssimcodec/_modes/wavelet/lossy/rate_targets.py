"""How far the quantiser's present values are from a target.

An excess is about the natural log of the bits spent over the bits that the target wants.
"""

import math
from typing import Protocol

from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._optimiser import Budget, score_margin

# Real bits per estimated bit on the training photographs; every coding pass corrects it.
_BITS_PER_ESTIMATE = 0.93
_LARGEST_CUT = 0.05
_RATE_PER_LOSS = 0.7  # log rate gained per log of 1 - SSIM lost, near 0.5 bpp
_SSIM_SLACK = 0.0019


class RateTarget(Protocol):
    """A final excess from `least` up keeps the promise; up to `most` it wastes little.

    One up to `ceiling` will do when rate control fails. The rest say how the excess usually moves,
    as fitted on the training photographs: all iterations together take `fall` off it; those after
    the first add `settling` times the first one's change in log bits; filtered ones add `drift`.
    """

    least: float
    most: float
    ceiling: float
    fall: float
    settling: float
    drift: float

    def estimate(self, quantiser: Quantiser) -> float:
        """The excess, cheaply."""

    def measure(self, quantiser: Quantiser) -> float:
        """The excess, exactly; this also corrects later estimates."""


class SizeTarget:
    # The drift is half as much again as the usual one: a picture gains more from ending on a
    # small lambda, which adds values, than on a large one.
    fall, settling, drift = 0.03, 0.5, 0.05

    def __init__(self, budget: Budget, below: float = 0.0, above: float = 0.0) -> None:
        self._size = budget.size
        self.least = max(math.log(max(budget.least, 1) / budget.size), -below)
        self.most = above
        self.ceiling = max(above, _LARGEST_CUT)
        self._bits_per_estimate = _BITS_PER_ESTIMATE
        self._header_size: int | None = None

    def estimate(self, quantiser: Quantiser) -> float:
        if self._header_size is None:
            self._header_size = len(quantiser.frame_header())
        stream_size = self._bits_per_estimate * quantiser.estimated_bits() / 8
        return math.log((self._header_size + stream_size) / self._size)

    def measure(self, quantiser: Quantiser) -> float:
        self._header_size = len(quantiser.frame_header())
        stream_size = len(quantiser.stream())
        self._bits_per_estimate = 8 * stream_size / max(quantiser.estimated_bits(), 1)
        return math.log((self._header_size + stream_size) / self._size)


class SsimTarget:
    fall, settling, drift = -0.045, 0.3, 0.04

    def __init__(self, score: float, tolerance: float) -> None:
        self._score = score
        self.least = 0.0
        self.ceiling = self._excess(min(score + _SSIM_SLACK, 1.0))
        self.most = min(2 * tolerance, 0.7 * self.ceiling)

    def measure(self, quantiser: Quantiser) -> float:
        return self._excess(quantiser.mean_ssim())

    # Leaving the filter out would be quicker, but misleads once values are chosen through it.
    estimate = measure

    def _excess(self, score: float) -> float:
        return _RATE_PER_LOSS * score_margin(score, self._score)
