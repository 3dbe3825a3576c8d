"""Run the RDOQ iterations, and control the rate on the way.

Moving the base step after values have settled costs about 1.5% of the bits. So the first iteration
serves as a first pass: it predicts the final rate, and the step is corrected at once. Later errors
are removed by adjusting lambda.
"""

import math

from ssimcodec._modes.request import Progress
from ssimcodec._modes.wavelet.lossy.base_search import USUAL_SLOPE, move_base
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._optimiser import clip

_CURVATURE_EVERY = 10  # iterations; luma's follows the decoded picture, chroma's hardly does
_SWING, _SWING_PART = 2.4, 0.85  # the factor that it starts from; the iterations that it lasts
_LEAST_TO_SWING, _SWING_FROM = 20, 5  # iterations

# Fitted to the course of iterations on the training photographs.
_FIRST_PASS_TOLERANCE = 0.02
_SLOPE_PER_FALL = 1.6  # the more that iterations drop, the more the step matters
_UNSETTLED = 0.55  # the part of the settling that each iteration leaves to the next
_UNFOLLOWED = 0.45  # the same for a change of lambda, step or filter
_LAMBDA_GAIN = 0.1  # excess lost per log of lambda, at the usual slope
_MILD_LOG_LAMBDA, _LARGEST_LOG_LAMBDA = 0.35, 0.7
_LAMBDA_PART = 0.6  # of the iterations, the last; earlier misses are mostly noise
_LAST_CHECK, _CHECK_EVERY = 3, 8  # iterations from the end, and between exact measures before that


def run_rdoq(
    quantiser: Quantiser,
    effort: Effort,
    progress: Progress,
    target: RateTarget | None = None,
    slope: float = USUAL_SLOPE,
) -> None:
    """Improve plainly quantised values; with a target, bring their rate into its range."""
    if not effort.iterations:
        return
    control = _RateControl(quantiser, target, effort, slope) if target else None
    lambda_factor = 1.0
    for index in range(control.run_first_pass() if control else 0, effort.iterations):
        _iterate(quantiser, effort, index, lambda_factor * _swing(effort, index))
        progress((index + 1) / (effort.iterations + 1))
        if control and 2 <= index < effort.iterations - 1:
            lambda_factor = control.update(index)
    if not effort.filtered_iterations:
        quantiser.choose_filter()


def _swing(effort: Effort, index: int) -> float:
    """A factor on lambda that goes up and down, less each time, to shake values out of ruts."""
    if effort.iterations < _LEAST_TO_SWING or index < _SWING_FROM:
        return 1.0
    left = max(1 - index / (_SWING_PART * effort.iterations), 0)
    return math.pow(_SWING, left if index // 2 % 2 else -left)


def _iterate(quantiser: Quantiser, effort: Effort, index: int, lambda_factor: float) -> None:
    if index % _CURVATURE_EVERY == 1:
        quantiser.follow_curvature()
    # Chroma has few values to settle, so it sits out every other iteration.
    luma_only = index > 0 and (effort.iterations - index) % 2 == 0
    first_filtered = effort.iterations - effort.filtered_iterations
    if index == first_filtered:
        planes = quantiser.choose_filter()
    elif index < first_filtered and luma_only and not quantiser.tuning.in_rgb:
        planes = quantiser.unfiltered_luma()
    else:
        planes = quantiser.planes(filtered=index > first_filtered)
    # Fewer changes at once interfere less, which matters as the values settle.
    fraction = quantiser.tuning.update_fraction * (1.3 - 0.7 * index / effort.iterations)
    quantiser.rdoq(quantiser.gradients(planes, luma_only), (0.0, fraction), lambda_factor)


class _RateControl:
    """Predicts the excess at which the iterations will end, and corrects it."""

    def __init__(
        self, quantiser: Quantiser, target: RateTarget, effort: Effort, slope: float
    ) -> None:
        self._quantiser, self._target, self._effort, self._slope = quantiser, target, effort, slope
        self._aim = (target.least + target.most) / 2
        self._first_fall = 0.0  # in log bits
        self._log_lambda = 0.0
        self._pending = 0.0  # what is still to come of earlier corrections

    def run_first_pass(self) -> int:
        """Run one iteration, and undo it if the step is wrong; returns how many stand."""
        quantiser = self._quantiser
        plain_bits = max(quantiser.estimated_bits(), 1)
        _iterate(quantiser, self._effort, 0, 1.0)
        self._first_fall = math.log(max(quantiser.estimated_bits(), 1) / plain_bits)
        self._slope *= 1 - _SLOPE_PER_FALL * min(self._first_fall, 0)
        miss = self._target.measure(quantiser) + self._to_come(0) - self._aim
        if abs(miss) < _FIRST_PASS_TOLERANCE:
            return 1
        move_base(quantiser, miss / self._slope, fresh=True)
        return 0

    def update(self, index: int) -> float:
        """Act on the miss after iteration `index`; returns the next one's factor on lambda."""
        quantiser, target = self._quantiser, self._target
        left = self._effort.iterations - 1 - index
        exact = left == _LAST_CHECK or (
            left > 2 * _LAST_CHECK and (index + _LAST_CHECK) % _CHECK_EVERY == 0
        )
        excess = target.measure(quantiser) if exact else target.estimate(quantiser)
        self._pending *= _UNFOLLOWED
        miss = excess + self._to_come(index) + self._pending - self._aim
        gain = _LAMBDA_GAIN * (self._slope / USUAL_SLOPE) ** 1.5
        wanted = self._log_lambda + miss / gain
        # With many iterations left to settle again, the step is the cheaper control.
        if left >= _LAST_CHECK and abs(wanted) > _MILD_LOG_LAMBDA * min(1, 6 / left):
            move_base(quantiser, wanted * gain / self._slope)
            self._pending += excess - miss - target.estimate(quantiser)
            self._log_lambda = 0.0
        elif left < _LAMBDA_PART * self._effort.iterations:
            gain *= 1 - _UNFOLLOWED**left
            log_lambda = clip(
                self._log_lambda + miss / gain, -_LARGEST_LOG_LAMBDA, _LARGEST_LOG_LAMBDA
            )
            self._pending -= (log_lambda - self._log_lambda) * gain
            self._log_lambda = log_lambda
        return math.exp(self._log_lambda)

    def _to_come(self, index: int) -> float:
        """What the iterations after `index` would add to the excess if left alone."""
        effort, target = self._effort, self._target
        settling = _UNSETTLED**index - _UNSETTLED ** (effort.iterations - 1)
        filtered = max(index + 1 - (effort.iterations - effort.filtered_iterations), 0)
        drifting = _UNFOLLOWED**filtered - _UNFOLLOWED**effort.filtered_iterations
        return target.settling * self._first_fall * settling + target.drift * drifting
