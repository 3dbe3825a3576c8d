"""The floor search: raise the worst windows, to a given floor or as far as a target allows.

It is the Min-SSIM paper's loop with all weak spots treated at once. The background is a coarser
picture than the bits would buy, and the rest goes where windows are worst: first by reweighting
windows and steps in both directions, then by enforcing the floor, which only adds weight.
"""

import math
from collections.abc import Callable

import numpy as np

from ssimcodec._modes.request import Progress, ignore_progress, progress_between
from ssimcodec._modes.wavelet.lossy.floor.local_quantiser import LocalQuantiser
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._optimiser import WindowWeights, clip, dilate

# Tuned on the training photographs for Min-SSIM at a size.
_FIRST_QUANTILE = 0.85  # of the plain picture's losses: the first guess at what can be allowed
_BACKGROUND_OCTAVES = 0.6  # added to the base step, to pay for the weak spots
_RESERVE = 0.05  # of the bits, held back during reweighting for enforcing the floor
_FEEDBACK_GAIN = 0.6
_REWEIGHT_AIM = 0.94  # of the loss allowed
_GIVEN_FLOOR_PART = 0.5  # of the iterations; the rest serve to find what a target allows
_SPARE_ITERATIONS, _ENFORCING_ITERATIONS, _FILLINGS = 5, 50, 12
# Spending a reserve: about the bits that it takes to raise one cell, and how hard it is pushed.
_BITS_PER_CELL, _LEAST_CELLS = 35, 3
_URGENCY, _URGENCY_GROWTH = 0.7, 0.0875
_MEASURE_EVERY, _ESTIMATE_SLACK = 10, 0.002
_SPARE = 0.85  # leftover bits go only where the worst loss is below this share of the picture's
_SPENDING_GAIN = 0.15  # the excess gained if every spare value were updated with the low lambda
_FEW_CELLS = 0.002  # of all; so few weak spots are mended where they are
_OPEN_LOOP_ITERATIONS = 2
_LARGEST_ALLOWED = 0.97


class FloorSearch:
    """Starts from the quantiser's present values. Without `chroma` it watches the luma alone."""

    def __init__(
        self, quantiser: Quantiser, effort: Effort, progress: Progress, chroma: bool = False
    ) -> None:
        self._quantiser, self._effort, self._progress = quantiser, effort, progress
        quantiser.choose_filter()
        self._local = LocalQuantiser(quantiser)
        self._windows = WindowWeights(self._local, quantiser.scorer, chroma)

    def meet(self, floor: float) -> float | None:
        """Make every window reach `floor`. Returns the worst, or None if no step is fine enough."""
        few = (self._windows.losses > 1 - floor).max(0).mean() <= _FEW_CELLS
        iterations = (
            0 if few else math.ceil(_GIVEN_FLOOR_PART * self._effort.reweighting_iterations)
        )
        for index in range(iterations):
            self._reweight(_REWEIGHT_AIM * (1 - floor))
            self._progress(0.6 * (index + 1) / iterations)
        progress = progress_between(self._progress, 0.6, 1)
        reached = self._windows.enforce(floor, progress, excerpts=self._local.excerpt)
        return self._windows.worst if reached else None

    def raise_within(self, target: RateTarget, fill: bool) -> None:
        """From plain values that meet the target, trade mean quality for the worst window's.

        With `fill`, go on until the target is in range. The caller corrects whatever miss remains.
        """
        quantiser, iterations = self._quantiser, self._effort.reweighting_iterations
        odds = _to_odds(float(np.quantile(self._windows.losses, _FIRST_QUANTILE)))
        quantiser.set_base(quantiser.steps.base + _BACKGROUND_OCTAVES * BASE_OCTAVE, fresh=True)
        quantiser.choose_filter()
        self._windows.observe()
        # The log odds of the loss allowed move about one for one with the excess.
        for index in range(iterations + _SPARE_ITERATIONS):
            self._reweight(_from_odds(odds))
            self._progress(0.5 * min((index + 1) / iterations, 1))
            if index >= _OPEN_LOOP_ITERATIONS:
                miss = target.measure(quantiser) + _RESERVE * fill
                if index + 1 >= iterations and -0.06 < miss < 0.03:
                    break
                odds += clip(_FEEDBACK_GAIN * miss, -0.4, 0.4)
        if fill:
            self._spend_on_worst(target)
            self._fill(target)
        else:
            self._windows.enforce(1 - _from_odds(odds), ignore_progress, _ENFORCING_ITERATIONS)
        self._local.withdraw()

    def _reweight(self, allowed: float) -> None:
        self._local.reweight(self._windows.rebalance(allowed))
        self._windows.observe(exactly=False)

    def _spend_on_worst(self, target: RateTarget) -> None:
        """Keep raising the worst cells, fewer as the bits run out; end on the best that fits."""
        quantiser, windows = self._quantiser, self._windows
        restore, best, tries = None, -math.inf, self._effort.floor_tries
        for index in range(_ENFORCING_ITERATIONS + tries):
            excess = target.estimate(quantiser)
            due = (index + 1) % _MEASURE_EVERY == 0
            if due or excess > target.least - _ESTIMATE_SLACK:
                if windows.confirm() > best or due:
                    excess = target.measure(quantiser)
                if excess > target.most:
                    break
                if excess >= target.least and windows.worst > best:
                    restore, best = self._checkpoint(), windows.worst
                tries -= excess >= target.least
                if tries == 0:
                    break
            if best == -math.inf:
                restore = self._checkpoint()  # in case the next iteration leaps over the range
            spare_bits = (target.most - excess) * quantiser.estimated_bits()
            count = max(int(spare_bits / _BITS_PER_CELL), _LEAST_CELLS)
            allowed = np.quantile(windows.losses, 1 - min(count / windows.losses.size, 1 / 8))
            windows.push(max(float(allowed), 1e-9), _URGENCY + _URGENCY_GROWTH * index)
            self._progress(1 - 5 / (11 + index))
        if restore:
            restore()

    def _fill(self, target: RateTarget) -> None:
        """Spend what no higher floor could use on the rest of the picture."""
        quantiser, windows = self._quantiser, self._windows
        excess, gain = target.measure(quantiser), _SPENDING_GAIN
        for _ in range(_FILLINGS):
            if excess >= target.least:
                return
            restore, allowed = self._checkpoint(), 1 - windows.confirm()
            fraction = min((0.7 * target.least - excess) / gain, 0.5)
            spare = dilate(dilate(windows.losses[0])) < _SPARE * allowed
            self._local.spend(windows.emphasis(), spare, fraction)
            windows.observe(exactly=False)
            windows.enforce(1 - allowed * (1 + 1e-3), ignore_progress, _ENFORCING_ITERATIONS)
            reached = target.measure(quantiser)
            gain = max((reached - excess) / fraction, gain / 3)
            if reached > target.most:
                restore()
            else:
                excess = reached

    def _checkpoint(self) -> Callable[[], None]:
        restore_values, restore_weights = self._quantiser.checkpoint(), self._windows.checkpoint()

        def restore() -> None:
            restore_values()
            restore_weights()

        return restore


def _to_odds(allowed: float) -> float:
    allowed = clip(allowed, 1e-9, _LARGEST_ALLOWED)
    return math.log(allowed / (1 - allowed))


def _from_odds(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
