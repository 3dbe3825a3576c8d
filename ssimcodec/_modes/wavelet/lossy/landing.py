"""Close the last percent to a target.

Optimised values resist small moves of the base step, so some of them are offered a very different
price for their bits instead.
"""

from ssimcodec._modes.wavelet.lossy.base_search import USUAL_SLOPE, bisect_base, clip, move_base
from ssimcodec._modes.wavelet.lossy.gauges import Gauge
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser
from ssimcodec._modes.wavelet.lossy.recipes import Effort

_LANDING_PRICES = (0.45, 2.5)  # to gain bits, and to shed them
_LANDING_PULLS = (0.15, 0.12)  # the excess that these move when all values are offered them
_LANDING_SHARE = 0.6
_LANDINGS, _SHEDDINGS = 7, 12


def land(optimiser: Optimiser, gauge: Gauge, effort: Effort, slope: float) -> bool:
    """Bring the exact excess into the gauge's range; False if the finest step falls short."""
    aim = (gauge.least + gauge.most) / 2
    # The first exact measure is saved when the estimate already shows a miss.
    if effort.rounds and not gauge.least <= (excess := gauge.estimate(optimiser)) <= gauge.most:
        _nudge(optimiser, gauge, effort, slope, excess - aim)
    excess = gauge.measure(optimiser)
    for attempt in range(_LANDINGS):
        if gauge.least <= excess <= gauge.most:
            return True
        # Some pictures answer to only one of the two controls, so both get their turns.
        if not effort.rounds and attempt < 3:
            move_base(optimiser, (excess - aim) / slope / (1 + attempt / 4), fresh=True)
        elif effort.rounds and attempt % 3 == 1:
            move_base(optimiser, (excess - aim) / slope)
        else:
            _nudge(optimiser, gauge, effort, slope, excess - aim)
        excess = gauge.measure(optimiser)
    if gauge.least <= excess <= gauge.ceiling:
        return True
    if not bisect_base(optimiser, gauge):
        return False
    _shed(optimiser, gauge)
    return True


def _shed(optimiser: Optimiser, gauge: Gauge) -> None:
    """Drop a few values at a time: in a tiny file, one move of the step can be too much."""
    excess, share = gauge.measure(optimiser), _LANDING_SHARE / 4
    for attempt in range(_SHEDDINGS):
        if excess <= gauge.ceiling:
            return
        restore_values = optimiser.bookmark()
        price = _LANDING_PRICES[True] * (1 + attempt)
        optimiser.improve(optimiser.gradients(optimiser.planes()), (0.0, share), price)
        if gauge.least <= (reached := gauge.measure(optimiser)) <= excess:
            excess = reached
        else:
            restore_values()
            share /= 2


def _nudge(optimiser: Optimiser, gauge: Gauge, effort: Effort, slope: float, miss: float) -> None:
    aim, shedding = (gauge.least + gauge.most) / 2, miss > 0
    price, pull = _LANDING_PRICES[shedding], _LANDING_PULLS[shedding] * slope / USUAL_SLOPE
    if abs(miss) > pull * _LANDING_SHARE / 2:
        move_base(optimiser, miss / slope)
        miss = gauge.estimate(optimiser) - aim
    gradients, used = None, 0.0
    while used < _LANDING_SHARE and (miss if shedding else -miss) > (gauge.most - gauge.least) / 4:
        if gradients is None:
            gradients = optimiser.gradients(
                optimiser.planes(filtered=effort.filtered_rounds > 0)[:1]
            )
        share = clip(abs(miss) / pull, 0.004, max(_LANDING_SHARE - used, 0.004))
        optimiser.improve(gradients, (used, used + share), price)
        before, miss = miss, gauge.estimate(optimiser) - aim
        used += share
        pull = clip(abs(before - miss) / share, pull / 2, 2 * pull)
