"""The floor search: raise the worst windows, to a given floor or as far as a target allows.

It is the Min-SSIM paper's loop with all weak spots treated at once. The background is a coarser
picture than the bits would buy, and the rest goes where windows are worst: first by balancing
weights and steps both ways, then by only tightening.
"""

import math

import numpy as np

from ssimcodec._request import Progress
from ssimcodec._wavelet.control import find_base
from ssimcodec._wavelet.demand import Demand
from ssimcodec._wavelet.gauges import Gauge, SsimGauge
from ssimcodec._wavelet.optimiser import Optimiser
from ssimcodec._wavelet.recipes import Effort
from ssimcodec._wavelet.steps import BASE_OCTAVE

F = dict(back=1.0, reserve=0.035, first=0.85, steer=0.6, aim=0.97)
_MARGIN = 0.997  # of the loss allowed: windows that only just pass are pushed too
_PATIENCE = 40  # rounds of tightening before the whole picture is given finer steps
_FINEST_BASE = -10 * BASE_OCTAVE
_STAGES, _STAGE_ROUNDS = 7, 30
_UNSTEERED_ROUNDS = 2
_LARGEST_ALLOWED = 0.97


def meet_floor(
    optimiser: Optimiser, floor: float, mean_share: float, effort: Effort, progress: Progress
) -> bool:
    """Make every window reach `floor`; False if no step is fine enough.

    The background's mean loss is `mean_share` of what the floor allows.
    """
    allowed = 1 - floor
    find_base(optimiser, SsimGauge(1 - mean_share * allowed, 0.0))
    demand = Demand(optimiser)
    for index in range(effort.balancing_rounds):
        demand.balance(F["aim"] * allowed)
        progress(0.6 * (index + 1) / effort.balancing_rounds)
    rounds = 0
    while demand.worst < floor:
        rounds += 1
        if rounds > _PATIENCE and rounds % 3 == 0:
            if optimiser.steps.base <= _FINEST_BASE:
                return False
            optimiser.set_base(optimiser.steps.base - BASE_OCTAVE // 2, fresh=True)
            demand.observe()
        else:
            demand.tighten(_MARGIN * allowed, 1 + rounds / 20)
        progress(1 - 4 / (10 + rounds))
    return True


def raise_floor(
    optimiser: Optimiser, gauge: Gauge, effort: Effort, progress: Progress, fill: bool
) -> None:
    """From plain values that meet the gauge, trade mean quality for the worst window's.

    With `fill`, go on in stages until the gauge is in range; the caller lands what is left.
    """
    odds = _to_odds(float(np.quantile(Demand(optimiser).losses, F["first"])))
    optimiser.set_base(optimiser.steps.base + F["back"] * BASE_OCTAVE, fresh=True)
    demand = Demand(optimiser)
    # The log odds of the loss allowed move about one for one with the excess.
    for index in range(effort.balancing_rounds + _STAGES):
        demand.balance(_from_odds(odds))
        progress(0.5 * min((index + 1) / effort.balancing_rounds, 1))
        if index < _UNSTEERED_ROUNDS:
            continue
        miss = gauge.measure(optimiser) + F["reserve"] * fill
        F.get("log") and print(
            "bal", round(miss, 3), round(1 - _from_odds(odds), 3), round(demand.worst, 3)
        )
        if index + 1 >= effort.balancing_rounds and -0.06 < miss < 0.015:
            break
        odds += min(max(F["steer"] * miss, -0.4), 0.4)

    aim = (gauge.least + gauge.most) / 2
    restore, passed, failed = demand.bookmark(), None, None
    for stage in range(_STAGES if fill else 1):
        allowed = _from_odds(odds)
        for index in range(_STAGE_ROUNDS):
            if 1 - demand.worst <= allowed:
                break
            demand.tighten(_MARGIN * allowed, 1 + index / 20)
        excess = gauge.measure(optimiser)
        F.get("log") and print(
            "stage", round(excess, 4), index, round(1 - allowed, 3), round(demand.worst, 3)
        )
        progress(1 - 0.5 ** (stage + 2))
        if gauge.least <= excess <= gauge.most or not fill:
            return
        if excess < aim:
            restore, passed = demand.bookmark(), odds
            odds += max(0.6 * (excess - aim), -0.3)
        else:
            restore()
            failed = odds
            odds += max(2 * (excess - aim), 0.02)
        if passed is not None and failed is not None and not failed < odds < passed:
            odds = (passed + failed) / 2


def _to_odds(allowed: float) -> float:
    allowed = min(max(allowed, 1e-9), _LARGEST_ALLOWED)
    return math.log(allowed / (1 - allowed))


def _from_odds(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
