"""The floor search: raise the worst windows, to a given floor or as far as a target allows.

It is the Min-SSIM paper's loop with all weak spots treated at once. The background is a coarser
picture than the bits would buy, and the rest goes where windows are worst: first by balancing
weights and steps both ways, then by only tightening.
"""

import math
from collections.abc import Callable

import numpy as np

from ssimcodec._modes.request import Progress
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.demand import Demand
from ssimcodec._modes.wavelet.lossy.gauges import Gauge, SsimGauge
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser
from ssimcodec._modes.wavelet.lossy.recipes import Effort
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE

# Tuned on the training photographs for Min-SSIM at a size.
_FIRST_QUANTILE = 0.85  # of the plain picture's losses: the first guess at what can be allowed
_BACKGROUND_OCTAVES = 1.0  # added to the base step, to pay for the weak spots
_RESERVE = 0.07  # of the bits, kept from balancing for tightening
_STEERING = 0.6
_BALANCE_AIM = 0.97  # of the loss allowed
_MARGIN = 0.997  # of the loss allowed: windows that only just pass are pushed too
_PATIENCE = 100  # rounds of tightening before the whole picture is given finer steps
_FINEST_BASE = -10 * BASE_OCTAVE
_SPARE_ROUNDS, _MOST_STAGES, _STAGE_ROUNDS, _FILLINGS = 5, 10, 50, 12
_SPENDING_PULL = 0.15  # the excess gained if every spare value were offered the low price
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
        demand.balance(_BALANCE_AIM * allowed)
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

    With `fill`, go on until the gauge is in range. The caller lands whatever miss remains.
    """
    odds = _to_odds(float(np.quantile(Demand(optimiser).losses, _FIRST_QUANTILE)))
    optimiser.set_base(optimiser.steps.base + _BACKGROUND_OCTAVES * BASE_OCTAVE, fresh=True)
    demand = Demand(optimiser)
    # The log odds of the loss allowed move about one for one with the excess.
    for index in range(effort.balancing_rounds + _SPARE_ROUNDS):
        demand.balance(_from_odds(odds))
        progress(0.5 * min((index + 1) / effort.balancing_rounds, 1))
        if index >= _UNSTEERED_ROUNDS:
            miss = gauge.measure(optimiser) + _RESERVE * fill
            if index + 1 >= effort.balancing_rounds and -0.06 < miss < 0.03:
                break
            odds += min(max(_STEERING * miss, -0.4), 0.4)
    if fill:
        _tighten_in_stages(optimiser, demand, gauge, odds + 0.1, effort, progress)
        _fill(optimiser, demand, gauge)
    else:
        _tighten_to(demand, _from_odds(odds))
    demand.withdraw()


def _tighten_in_stages(
    optimiser: Optimiser,
    demand: Demand,
    gauge: Gauge,
    odds: float,
    effort: Effort,
    progress: Progress,
) -> None:
    """Search for the highest floor that tightening reaches within the gauge's range."""
    restore, best = demand.bookmark(), -1.0
    passed, failed = math.inf, -math.inf
    for stage in range(_MOST_STAGES):
        _tighten_to(demand, _from_odds(odds), lambda: gauge.estimate(optimiser) > 0.02)
        excess = gauge.measure(optimiser)
        progress(1 - 0.5 ** (stage + 2))
        if excess <= gauge.most and demand.worst >= best:
            restore, best, passed = demand.bookmark(), demand.worst, odds
            if excess >= gauge.least:
                return
            odds += max(2 * excess, -0.3)
        else:
            restore()
            failed = odds
            odds += 0.15 * (stage + 1)
        if passed < math.inf and stage + 1 >= effort.stages:
            return
        if not failed < odds < passed:
            odds = (passed + failed) / 2


def _fill(optimiser: Optimiser, demand: Demand, gauge: Gauge) -> None:
    """Spend what no higher floor could use on the rest of the picture."""
    excess, pull = gauge.measure(optimiser), _SPENDING_PULL
    for _ in range(_FILLINGS):
        if excess >= gauge.least:
            return
        restore, allowed = demand.bookmark(), 1 - demand.worst
        share = min((0.7 * gauge.least - excess) / pull, 0.5)
        demand.spend(share)
        _tighten_to(demand, allowed * (1 + 1e-3))
        reached = gauge.measure(optimiser)
        pull = max((reached - excess) / share, pull / 3)
        if reached > gauge.most:
            restore()
        else:
            excess = reached


def _tighten_to(demand: Demand, allowed: float, hopeless: Callable[[], bool] = bool) -> None:
    for index in range(_STAGE_ROUNDS):
        if 1 - demand.worst <= allowed or (index % 4 == 3 and hopeless()):
            return
        demand.tighten(_MARGIN * allowed, 1 + index / 20)


def _to_odds(allowed: float) -> float:
    allowed = min(max(allowed, 1e-9), _LARGEST_ALLOWED)
    return math.log(allowed / (1 - allowed))


def _from_odds(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
