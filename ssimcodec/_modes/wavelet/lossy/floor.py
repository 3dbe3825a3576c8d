"""The floor search: raise the worst windows, to a given floor or as far as a target allows.

It is the Min-SSIM paper's loop with all weak spots treated at once. The background is a coarser
picture than the bits would buy, and the rest goes where windows are worst: first by reweighting
windows and steps in both directions, then by enforcing the floor, which only adds weight.
"""

import math

import numpy as np

from ssimcodec._modes.request import Progress
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget, SsimTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._modes.wavelet.lossy.window_weights import WindowWeights

# Tuned on the training photographs for Min-SSIM at a size.
_FIRST_QUANTILE = 0.85  # of the plain picture's losses: the first guess at what can be allowed
_BACKGROUND_OCTAVES = 0.6  # added to the base step, to pay for the weak spots
_RESERVE = 0.05  # of the bits, held back during reweighting for enforcing the floor
_FEEDBACK_GAIN = 0.6
_REWEIGHT_AIM = 0.97  # of the loss allowed
_MARGIN = 0.997  # of the loss allowed: windows that only just pass are pushed too
_PATIENCE = 100  # of enforcing the floor, before the whole picture is given finer steps
_FINEST_BASE = -10 * BASE_OCTAVE
_SPARE_ITERATIONS, _ENFORCING_ITERATIONS, _FILLINGS = 5, 50, 12
# Spending a reserve: about the bits that it takes to raise one cell, and how hard it is pushed.
_BITS_PER_CELL, _LEAST_CELLS = 35, 3
_URGENCY, _URGENCY_GROWTH = 0.7, 0.0875
_MEASURE_EVERY, _ESTIMATE_SLACK = 10, 0.002
_SPENDING_GAIN = 0.15  # the excess gained if every spare value were updated with the low lambda
_OPEN_LOOP_ITERATIONS = 2
_LARGEST_ALLOWED = 0.97


def meet_floor(
    quantiser: Quantiser, floor: float, mean_share: float, effort: Effort, progress: Progress
) -> bool:
    """Make every window reach `floor`; False if no step is fine enough.

    The background's mean loss is `mean_share` of what the floor allows.
    """
    allowed = 1 - floor
    find_base(quantiser, SsimTarget(1 - mean_share * allowed, 0.0))
    windows = WindowWeights(quantiser)
    for index in range(effort.reweighting_iterations):
        windows.reweight(_REWEIGHT_AIM * allowed)
        progress(0.6 * (index + 1) / effort.reweighting_iterations)
    iterations = 0
    while not windows.reaches(floor):
        iterations += 1
        if iterations > _PATIENCE and iterations % 3 == 0:
            if quantiser.steps.base <= _FINEST_BASE:
                return False
            quantiser.set_base(quantiser.steps.base - BASE_OCTAVE // 2, fresh=True)
            windows.observe()
        else:
            windows.enforce_floor(_MARGIN * allowed, 1 + iterations / 20)
        progress(1 - 4 / (10 + iterations))
    return True


def raise_floor(
    quantiser: Quantiser, target: RateTarget, effort: Effort, progress: Progress, fill: bool
) -> None:
    """From plain values that meet the target, trade mean quality for the worst window's.

    With `fill`, go on until the target is in range. The caller corrects whatever miss remains.
    """
    odds = _to_odds(float(np.quantile(WindowWeights(quantiser).losses, _FIRST_QUANTILE)))
    quantiser.set_base(quantiser.steps.base + _BACKGROUND_OCTAVES * BASE_OCTAVE, fresh=True)
    windows = WindowWeights(quantiser)
    # The log odds of the loss allowed move about one for one with the excess.
    for index in range(effort.reweighting_iterations + _SPARE_ITERATIONS):
        windows.reweight(_from_odds(odds))
        progress(0.5 * min((index + 1) / effort.reweighting_iterations, 1))
        if index >= _OPEN_LOOP_ITERATIONS:
            miss = target.measure(quantiser) + _RESERVE * fill
            if index + 1 >= effort.reweighting_iterations and -0.06 < miss < 0.03:
                break
            odds += min(max(_FEEDBACK_GAIN * miss, -0.4), 0.4)
    if fill:
        _spend_on_worst(quantiser, windows, target, effort, progress)
        _fill(quantiser, windows, target)
    else:
        _enforce_floor(windows, _from_odds(odds))
    windows.withdraw()


def _spend_on_worst(
    quantiser: Quantiser,
    windows: WindowWeights,
    target: RateTarget,
    effort: Effort,
    progress: Progress,
) -> None:
    """Keep raising the worst cells, fewer as the bits run out, and end on the best that fits."""
    restore, best, tries = None, -math.inf, effort.floor_tries
    for index in range(_ENFORCING_ITERATIONS + tries):
        excess = target.estimate(quantiser)
        due = (index + 1) % _MEASURE_EVERY == 0
        if due or excess > target.least - _ESTIMATE_SLACK:
            if windows.confirm() > best or due:
                excess = target.measure(quantiser)
            if excess > target.most:
                break
            if excess >= target.least and windows.worst > best:
                restore, best = windows.checkpoint(), windows.worst
            tries -= excess >= target.least
            if tries == 0:
                break
        if best == -math.inf:
            restore = windows.checkpoint()  # in case the next iteration leaps over the range
        spare_bits = (target.most - excess) * quantiser.estimated_bits()
        count = max(int(spare_bits / _BITS_PER_CELL), _LEAST_CELLS)
        allowed = np.quantile(windows.losses, 1 - min(count / windows.losses.size, 1 / 8))
        windows.enforce_floor(max(float(allowed), 1e-9), _URGENCY + _URGENCY_GROWTH * index)
        progress(1 - 5 / (11 + index))
    if restore:
        restore()


def _fill(quantiser: Quantiser, windows: WindowWeights, target: RateTarget) -> None:
    """Spend what no higher floor could use on the rest of the picture."""
    excess, gain = target.measure(quantiser), _SPENDING_GAIN
    for _ in range(_FILLINGS):
        if excess >= target.least:
            return
        restore, allowed = windows.checkpoint(), 1 - windows.confirm()
        fraction = min((0.7 * target.least - excess) / gain, 0.5)
        windows.spend(fraction)
        _enforce_floor(windows, allowed * (1 + 1e-3))
        reached = target.measure(quantiser)
        gain = max((reached - excess) / fraction, gain / 3)
        if reached > target.most:
            restore()
        else:
            excess = reached


def _enforce_floor(windows: WindowWeights, allowed: float) -> None:
    for index in range(_ENFORCING_ITERATIONS):
        if windows.reaches(1 - allowed):
            return
        windows.enforce_floor(_MARGIN * allowed, 1 + index / 20)


def _to_odds(allowed: float) -> float:
    allowed = min(max(allowed, 1e-9), _LARGEST_ALLOWED)
    return math.log(allowed / (1 - allowed))


def _from_odds(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
