"""How far the optimiser's present values are from a target.

An excess is about the natural log of the bits spent over the bits that the target wants.
"""

import math
from typing import Protocol

from ssimcodec import analysis
from ssimcodec._modes.request import Budget
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser

# Real bits per estimated bit on the training photographs; every coding pass corrects it.
_BITS_PER_ESTIMATE = 1.02
_LARGEST_CUT = 0.05
_RATE_PER_LOSS = 0.7  # log rate gained per log of 1 - SSIM lost, near 0.5 bpp
_SSIM_SLACK = 0.0019


class Gauge(Protocol):
    """A final excess from `least` up keeps the promise; up to `most` it wastes little.

    One up to `ceiling` will do when steering fails. The rest say how the excess usually moves,
    as fitted on the training photographs: all rounds together take `fall` off it; those after
    the first add `settling` times the first one's change in log bits; filtered ones add `drift`.
    """

    least: float
    most: float
    ceiling: float
    fall: float
    settling: float
    drift: float

    def estimate(self, optimiser: Optimiser) -> float:
        """The excess, cheaply."""

    def measure(self, optimiser: Optimiser) -> float:
        """The excess, exactly; this also corrects later estimates."""


class BudgetGauge:
    fall, settling, drift = 0.08, 0.62, 0.015

    def __init__(self, budget: Budget, below: float = 0.0, above: float = 0.0) -> None:
        self._size = budget.size
        self.least = max(math.log(max(budget.least, 1) / budget.size), -below)
        self.most = above
        self.ceiling = max(above, _LARGEST_CUT)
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
    fall, settling, drift = -0.045, 0.3, 0.04

    def __init__(self, score: float, tolerance: float) -> None:
        self._score = score
        self.least = 0.0
        self.ceiling = self._excess(min(score + _SSIM_SLACK, 1.0))
        self.most = min(2 * tolerance, 0.7 * self.ceiling)

    def measure(self, optimiser: Optimiser) -> float:
        decoded = optimiser.decoded()
        return self._excess(analysis.ssim(optimiser.pixels, decoded, threads=optimiser.threads))

    # Leaving the filter out would be quicker, but misleads once values are chosen through it.
    estimate = measure

    def _excess(self, score: float) -> float:
        excess = _RATE_PER_LOSS * math.log((1 - self._score + 1e-9) / (1 - score + 1e-9))
        # Rounding must never turn a near miss into a hit.
        return excess if score >= self._score else min(excess, -1e-12)
