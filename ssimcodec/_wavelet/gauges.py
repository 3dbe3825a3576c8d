"""How far the optimiser's present values are from a target.

An excess is about the natural log of the bits spent over the bits that the target wants.
"""

import math
from typing import Protocol

from ssimcodec import analysis
from ssimcodec._request import Budget
from ssimcodec._wavelet.optimiser import Optimiser

# Real bits per estimated bit on the training photographs; every coding pass corrects it.
_BITS_PER_ESTIMATE = 1.02
_FALL_IN_SIZE = 0.08
_LARGEST_CUT = 0.05
# The share of 1 - SSIM that optimising and filtering leave, for the first guess.
_LOSS_AFTER_OPTIMISING = 0.92
_RATE_PER_LOSS = 0.7  # log rate gained per log of 1 - SSIM lost, near 0.5 bpp
_SSIM_SLACK = 0.0019


class Gauge(Protocol):
    """A final excess from `least` up keeps the promise; up to `most` it wastes little.

    One up to `ceiling` will do when steering fails. `fall` is what optimising plain values
    usually takes off the estimate.
    """

    least: float
    most: float
    ceiling: float
    fall: float

    def estimate(self, optimiser: Optimiser) -> float:
        """The excess, cheaply."""

    def measure(self, optimiser: Optimiser) -> float:
        """The excess, exactly; this also corrects later estimates."""


class BudgetGauge:
    def __init__(self, budget: Budget, below: float = 0.0, above: float = 0.0) -> None:
        self._size = budget.size
        self.least = max(math.log(max(budget.least, 1) / budget.size), -below)
        self.most = above
        self.ceiling, self.fall = max(above, _LARGEST_CUT), _FALL_IN_SIZE
        self._bits_per_estimate = _BITS_PER_ESTIMATE
        self._preamble_size: int | None = None

    def estimate(self, optimiser: Optimiser) -> float:
        if self._preamble_size is None:
            self._preamble_size = len(optimiser.preamble())
        stream_size = self._bits_per_estimate * optimiser.estimated_bits() / 8
        return math.log((self._preamble_size + stream_size) / self._size)

    def measure(self, optimiser: Optimiser) -> float:
        self._preamble_size = len(optimiser.preamble())
        stream_size = len(optimiser.stream())
        self._bits_per_estimate = 8 * stream_size / max(optimiser.estimated_bits(), 1)
        return math.log((self._preamble_size + stream_size) / self._size)


class SsimGauge:
    def __init__(self, score: float, tolerance: float) -> None:
        self._score = score
        self.least = 0.0
        self.ceiling, self.fall = self._excess(min(score + _SSIM_SLACK, 1.0)), 0.0
        self.most = min(2 * tolerance, 0.7 * self.ceiling)
        self._filter_gain = -_RATE_PER_LOSS * math.log(_LOSS_AFTER_OPTIMISING)

    def estimate(self, optimiser: Optimiser) -> float:
        return self._excess_of(optimiser, filtered=False) + self._filter_gain

    def measure(self, optimiser: Optimiser) -> float:
        excess = self._excess_of(optimiser, filtered=True)
        self._filter_gain = excess - self._excess_of(optimiser, filtered=False)
        return excess

    def _excess_of(self, optimiser: Optimiser, filtered: bool) -> float:
        decoded = optimiser.decoded(filtered)
        return self._excess(analysis.ssim(optimiser.pixels, decoded, threads=optimiser.threads))

    def _excess(self, score: float) -> float:
        excess = _RATE_PER_LOSS * math.log((1 - self._score + 1e-9) / (1 - score + 1e-9))
        # Rounding must never turn a near miss into a hit.
        return excess if score >= self._score else min(excess, -1e-12)
