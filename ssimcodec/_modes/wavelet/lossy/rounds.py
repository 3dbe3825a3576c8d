"""Run the optimiser's rounds, and steer them to a target on the way.

Moving the base step under settled values costs about 1.5% of the bits. So a trial round predicts
where the rounds will end and the step is set again at once; later misses go to the price of a bit.
"""

import math

from ssimcodec._modes.request import Progress
from ssimcodec._modes.wavelet.lossy.base_search import USUAL_SLOPE, clip, move_base
from ssimcodec._modes.wavelet.lossy.gauges import Gauge
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser
from ssimcodec._modes.wavelet.lossy.recipes import Effort

_CURVATURE_EVERY = 10  # rounds; luma's follows the decoded picture, chroma's hardly does

# Fitted to the course of rounds on the training photographs.
_TRIAL_TOLERANCE = 0.02
_SLOPE_PER_FALL = 1.6  # the more that rounds drop, the more the step matters
_UNSETTLED = 0.55  # the part of the settling that each round leaves to the next
_UNFOLLOWED = 0.45  # the same for a change of price, step or filter
_PRICE_PULL = 0.1  # excess lost per log of price, at the usual slope
_MILD_LOG_PRICE, _LARGEST_LOG_PRICE = 0.35, 0.7
_PRICED_PART = 0.6  # of the rounds, the last; earlier misses are mostly noise
_LAST_CHECK, _CHECK_EVERY = 3, 8  # rounds from the end, and between exact measures before that


def run_rounds(
    optimiser: Optimiser,
    effort: Effort,
    progress: Progress,
    gauge: Gauge | None = None,
    slope: float = USUAL_SLOPE,
) -> None:
    """Optimise plain values; with a gauge, steer them toward its range."""
    if not effort.rounds:
        return
    pilot = _Pilot(optimiser, gauge, effort, slope) if gauge else None
    price_factor = 1.0
    for index in range(pilot.run_trial() if pilot else 0, effort.rounds):
        _run_round(optimiser, effort, index, price_factor)
        progress((index + 1) / (effort.rounds + 1))
        if pilot and 2 <= index < effort.rounds - 1:
            price_factor = pilot.steer(index)
    if not effort.filtered_rounds:
        optimiser.choose_filtering()


def _run_round(optimiser: Optimiser, effort: Effort, index: int, price_factor: float) -> None:
    if index % _CURVATURE_EVERY == 1:
        optimiser.follow_curvature()
    first_filtered = effort.rounds - effort.filtered_rounds
    if index == first_filtered:
        planes = optimiser.choose_filtering()
    else:
        planes = optimiser.planes(filtered=index > first_filtered)
    # Fewer changes at once interfere less, which matters as the values settle.
    share = optimiser.recipe.share * (1.3 - 0.7 * index / effort.rounds)
    # Chroma has few values to settle, so it sits out every other round.
    channels = len(planes) if index == 0 or (effort.rounds - index) % 2 else 1
    optimiser.improve(optimiser.gradients(planes[:channels]), (0.0, share), price_factor)


class _Pilot:
    """Predicts the excess at which the rounds will end, and corrects it."""

    def __init__(self, optimiser: Optimiser, gauge: Gauge, effort: Effort, slope: float) -> None:
        self._optimiser, self._gauge, self._effort, self._slope = optimiser, gauge, effort, slope
        self._aim = (gauge.least + gauge.most) / 2
        self._first_fall = 0.0  # in log bits
        self._log_price = 0.0
        self._pending = 0.0  # what is still to come of earlier corrections

    def run_trial(self) -> int:
        """Run the first round, and undo it if the step is wrong; returns the rounds that stand."""
        optimiser = self._optimiser
        plain_bits = max(optimiser.estimated_bits(), 1)
        _run_round(optimiser, self._effort, 0, 1.0)
        self._first_fall = math.log(max(optimiser.estimated_bits(), 1) / plain_bits)
        self._slope *= 1 - _SLOPE_PER_FALL * min(self._first_fall, 0)
        miss = self._gauge.measure(optimiser) + self._to_come(0) - self._aim
        if abs(miss) < _TRIAL_TOLERANCE:
            return 1
        move_base(optimiser, miss / self._slope, fresh=True)
        return 0

    def steer(self, index: int) -> float:
        """Act on the miss after round `index`; returns the factor on the next round's price."""
        optimiser, gauge = self._optimiser, self._gauge
        left = self._effort.rounds - 1 - index
        exact = left == _LAST_CHECK or (
            left > 2 * _LAST_CHECK and (index + _LAST_CHECK) % _CHECK_EVERY == 0
        )
        excess = gauge.measure(optimiser) if exact else gauge.estimate(optimiser)
        self._pending *= _UNFOLLOWED
        miss = excess + self._to_come(index) + self._pending - self._aim
        pull = _PRICE_PULL * (self._slope / USUAL_SLOPE) ** 1.5
        wanted = self._log_price + miss / pull
        # With many rounds left to settle again, the step is the cheaper control.
        if left >= _LAST_CHECK and abs(wanted) > _MILD_LOG_PRICE * min(1, 6 / left):
            move_base(optimiser, wanted * pull / self._slope)
            self._pending += excess - miss - gauge.estimate(optimiser)
            self._log_price = 0.0
        elif left < _PRICED_PART * self._effort.rounds:
            pull *= 1 - _UNFOLLOWED**left
            log_price = clip(self._log_price + miss / pull, -_LARGEST_LOG_PRICE, _LARGEST_LOG_PRICE)
            self._pending -= (log_price - self._log_price) * pull
            self._log_price = log_price
        return math.exp(self._log_price)

    def _to_come(self, index: int) -> float:
        """What the rounds after `index` would add to the excess if left alone."""
        effort, gauge = self._effort, self._gauge
        settling = _UNSETTLED**index - _UNSETTLED ** (effort.rounds - 1)
        filtered = max(index + 1 - (effort.rounds - effort.filtered_rounds), 0)
        drifting = _UNFOLLOWED**filtered - _UNFOLLOWED**effort.filtered_rounds
        return gauge.settling * self._first_fall * settling + gauge.drift * drifting
