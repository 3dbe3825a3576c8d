"""Rate control's final correction: remove the last percent of error against a target.

After RDOQ, values hardly respond to a small move of the base step. So a fraction of them goes
through RDOQ again, with a much larger or smaller lambda.
"""

from ssimcodec._modes.wavelet.lossy.base_search import USUAL_SLOPE, find_plain_base, move_base
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget
from ssimcodec._modes.wavelet.lossy.steps import LARGEST_BASE
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._optimiser import clip

_LAMBDA_FACTORS = (0.45, 2.5)  # to gain bits, and to shed them
_LAMBDA_GAINS = (0.15, 0.12)  # the excess that these move when all values are updated
_MOST_UPDATED = 0.6
_CORRECTIONS, _SHEDDINGS = 7, 12


def correct_rate(quantiser: Quantiser, target: RateTarget, effort: Effort, slope: float) -> bool:
    """Bring the exact excess into the target's range; False if the finest step falls short."""
    aim = (target.least + target.most) / 2
    # The first exact measure is saved when the estimate already shows a miss.
    if (
        effort.iterations
        and not target.least <= (excess := target.estimate(quantiser)) <= target.most
    ):
        _adjust_lambda(quantiser, target, effort, slope, excess - aim)
    excess = target.measure(quantiser)
    for attempt in range(_CORRECTIONS):
        if target.least <= excess and (excess <= target.most or _is_coarsest(quantiser)):
            return True
        # Some pictures answer to only one of the two controls, so both get their turns.
        if not effort.iterations and attempt < 3:
            move_base(quantiser, (excess - aim) / slope / (1 + attempt / 4), fresh=True)
        elif effort.iterations and attempt % 3 == 1:
            move_base(quantiser, (excess - aim) / slope)
        else:
            _adjust_lambda(quantiser, target, effort, slope, excess - aim)
        excess = target.measure(quantiser)
    if target.least <= excess <= target.ceiling:
        return True
    if not find_plain_base(quantiser, target):
        return False
    _shed(quantiser, target)
    return True


def _is_coarsest(quantiser: Quantiser) -> bool:
    """A score target's surplus then stands, since SSIM would forgive a flat tint."""
    return quantiser.steps.base == quantiser.coarsest < LARGEST_BASE


def _shed(quantiser: Quantiser, target: RateTarget) -> None:
    """Drop a few values at a time: in a tiny file, one move of the step can be too much."""
    excess, fraction = target.measure(quantiser), _MOST_UPDATED / 4
    for attempt in range(_SHEDDINGS):
        if excess <= target.ceiling or _is_coarsest(quantiser):
            return
        restore_values = quantiser.checkpoint()
        lambda_factor = _LAMBDA_FACTORS[True] * (1 + attempt)
        quantiser.rdoq(quantiser.gradients(quantiser.planes()), (0.0, fraction), lambda_factor)
        if target.least <= (reached := target.measure(quantiser)) <= excess:
            excess = reached
        else:
            restore_values()
            fraction /= 2


def _adjust_lambda(
    quantiser: Quantiser, target: RateTarget, effort: Effort, slope: float, miss: float
) -> None:
    aim, shedding = (target.least + target.most) / 2, miss > 0
    lambda_factor, gain = _LAMBDA_FACTORS[shedding], _LAMBDA_GAINS[shedding] * slope / USUAL_SLOPE
    if abs(miss) > gain * _MOST_UPDATED / 2:
        move_base(quantiser, miss / slope)
        miss = target.estimate(quantiser) - aim
    gradients, used = None, 0.0
    while used < _MOST_UPDATED and (miss if shedding else -miss) > (target.most - target.least) / 4:
        if gradients is None:
            gradients = quantiser.gradients(
                quantiser.planes(filtered=effort.filtered_iterations > 0), luma_only=True
            )
        fraction = clip(abs(miss) / gain, 0.004, max(_MOST_UPDATED - used, 0.004))
        quantiser.rdoq(gradients, (used, used + fraction), lambda_factor)
        before, miss = miss, target.estimate(quantiser) - aim
        used += fraction
        gain = clip(abs(before - miss) / fraction, gain / 2, 2 * gain)
