"""Run the optimiser's rounds while steering them to a target."""

from ssimcodec._request import Progress
from ssimcodec._wavelet.gauges import Gauge
from ssimcodec._wavelet.optimiser import Optimiser
from ssimcodec._wavelet.recipes import Effort
from ssimcodec._wavelet.restoration import FULL_STRENGTH, Filtering
from ssimcodec._wavelet.steps import BASE_OCTAVE, LARGEST_BASE, SMALLEST_BASE

FIRST_BASE = 5 * BASE_OCTAVE
_USUAL_SLOPE = 0.75 / BASE_OCTAVE  # excess lost per unit of base
_SLOPE_RANGE = (0.03 / BASE_OCTAVE, 2.5 / BASE_OCTAVE)
_LONGEST_MOVE = 3 * BASE_OCTAVE
_SEARCH_TOLERANCE = 0.03
_SEARCH_STEPS = 14
# Smaller misses are left to the price of a bit, which does not disturb optimised values.
_STEP_TOLERANCE = 0.025
_PRICE_GAIN = 6.0  # log price per unit of excess
_PRICE_RANGE = (0.7, 1.4)
# Landing offers a share of the values a price this far off, until the target is reached.
_LANDING_PRICE = 1.6
_LANDING_PULL = 0.16  # excess moved if all values were offered it
_LANDING_SHARE = 0.5
_LANDINGS = 6
_CURVATURE_EVERY = 10  # rounds; luma's follows the decoded picture, chroma's hardly does


def find_base(optimiser: Optimiser, gauge: Gauge) -> float:
    """Quantise plainly at the base step that meets the estimate; returns the excess's slope."""
    base, slope = FIRST_BASE, _USUAL_SLOPE
    rich, poor = SMALLEST_BASE, LARGEST_BASE
    previous: tuple[int, float] | None = None
    for _ in range(_SEARCH_STEPS):
        optimiser.set_base(base, fresh=True)
        excess = gauge.estimate(optimiser)
        if previous and abs(base - previous[0]) >= BASE_OCTAVE // 16:
            slope = _clip((previous[1] - excess) / (base - previous[0]), *_SLOPE_RANGE)
        rich, poor = (base, poor) if excess > 0 else (rich, base)
        if abs(excess) < _SEARCH_TOLERANCE * min(slope / _USUAL_SLOPE, 1) or poor - rich <= 2:
            break
        previous = base, excess
        base += round(_clip(excess / slope, -_LONGEST_MOVE, _LONGEST_MOVE))
        if not rich < base < poor:
            base = (rich + poor) // 2
    return slope


def run_rounds(
    optimiser: Optimiser,
    effort: Effort,
    progress: Progress,
    gauge: Gauge | None = None,
    slope: float = _USUAL_SLOPE,
) -> None:
    """Optimise the values; with a gauge, steer first the base step and then the price."""
    if effort.rounds == 0:
        optimiser.improve(None, (0.0, 1.0))
        chroma = FULL_STRENGTH * (optimiser.layout.channels > 1)
        optimiser.filtering = Filtering(optimiser.recipe.filter_name, FULL_STRENGTH, chroma)
    first_filtered = effort.rounds - effort.filtered_rounds
    last_steered = effort.rounds - max(effort.rounds // 3, 1)
    checks = {min(2, last_steered - 1), last_steered - 1 if effort.rounds > 12 else -1}
    price = 1.0
    for index in range(effort.rounds):
        if index == first_filtered:
            planes = optimiser.choose_filtering()
        else:
            planes = optimiser.planes(filtered=index > first_filtered)
        if index % _CURVATURE_EVERY == 1:
            optimiser.curvatures[0] = optimiser.curvature_at(0, planes[0])
        gradients = optimiser.gradients(planes)
        # Fewer changes at once interfere less, which matters as the values settle.
        share = optimiser.recipe.share * (1.3 - 0.7 * index / effort.rounds)
        optimiser.improve(gradients, (0.0, share), price)
        del planes, gradients
        progress((index + 1) / (effort.rounds + 1))
        if gauge is None or index < min(checks - {-1}):
            continue
        excess = gauge.measure(optimiser) if index in checks else gauge.estimate(optimiser)
        if index < last_steered and abs(excess) > _STEP_TOLERANCE * slope / _USUAL_SLOPE:
            _move_base(optimiser, excess / slope)
            price = 1.0
        else:
            price = _clip(1 + _PRICE_GAIN * excess, *_PRICE_RANGE)
    if effort.rounds and not effort.filtered_rounds:
        optimiser.choose_filtering()


def land(optimiser: Optimiser, gauge: Gauge, effort: Effort, slope: float) -> bool:
    """Bring the exact excess into the gauge's range; False if the finest step falls short."""
    aim = (gauge.least + gauge.most) / 2
    excess = gauge.measure(optimiser)
    for attempt in range(_LANDINGS):
        if gauge.least <= excess <= gauge.most:
            return True
        if abs(excess - aim) > _LANDING_PULL * _LANDING_SHARE * min(slope / _USUAL_SLOPE, 1):
            _move_base(optimiser, (excess - aim) / slope / (1 + attempt / 2))
        _nudge(optimiser, gauge, effort, aim)
        excess = gauge.measure(optimiser)
    # Odd pictures answer to neither: take ever finer steps until the promise holds.
    stride = 2.0
    while excess < gauge.least:
        if optimiser.steps.base == SMALLEST_BASE:
            return False
        base = optimiser.steps.base - stride - min((aim - excess) / slope, 8 * stride)
        optimiser.set_base(base, fresh=stride > BASE_OCTAVE / 16)
        excess = gauge.measure(optimiser)
        stride *= 2
    return True


def _nudge(optimiser: Optimiser, gauge: Gauge, effort: Effort, aim: float) -> None:
    miss = gauge.estimate(optimiser) - aim
    gradients = None
    if effort.rounds:
        gradients = optimiser.gradients(optimiser.planes(filtered=effort.filtered_rounds > 0))
    used, pull = 0.0, _LANDING_PULL
    while abs(miss) > (gauge.most - gauge.least) / 5 and used < _LANDING_SHARE:
        share = _clip(abs(miss) / pull, 0.002, max(_LANDING_SHARE - used, 0.002))
        price = _LANDING_PRICE if miss > 0 else 1 / _LANDING_PRICE
        optimiser.improve(gradients, (used, used + share), price)
        before, miss = miss, gauge.estimate(optimiser) - aim
        used += share
        pull = _clip(abs(before - miss) / share, pull / 3, 3 * _LANDING_PULL)


def _move_base(optimiser: Optimiser, move: float) -> None:
    optimiser.set_base(optimiser.steps.base + _clip(move, -BASE_OCTAVE, BASE_OCTAVE))


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
