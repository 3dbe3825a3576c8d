"""Run the optimiser's rounds while steering them to a target.

The base step steers between rounds. Optimised values resist small moves of it, so the last
percent comes from offering some of them a very different price for their bits.
"""

from ssimcodec._request import Progress
from ssimcodec._wavelet.gauges import Gauge
from ssimcodec._wavelet.optimiser import Optimiser
from ssimcodec._wavelet.recipes import Effort
from ssimcodec._wavelet.steps import BASE_OCTAVE, LARGEST_BASE, SMALLEST_BASE

_FIRST_BASE = 9 * BASE_OCTAVE // 2
_USUAL_SLOPE = 0.75 / BASE_OCTAVE  # excess lost per unit of base
_SLOPE_RANGE = (0.03 / BASE_OCTAVE, 2.5 / BASE_OCTAVE)
_LONGEST_MOVE = 3 * BASE_OCTAVE
_SEARCH_TOLERANCE, _SEARCH_STEPS = 0.04, 14
_CURVATURE_EVERY = 10  # rounds; luma's follows the decoded picture, chroma's hardly does
_FOLLOWING = 0.7  # the share of a small move's effect that values come to follow
_LANDING_PRICES = (0.45, 2.5)  # to gain bits, and to shed them
_LANDING_PULLS = (0.15, 0.12)  # the excess that these move when all values are offered them
_LANDING_SHARE = 0.6
_LANDINGS = 7


def find_base(optimiser: Optimiser, gauge: Gauge, aim: float = 0.0) -> float:
    """Quantise plainly at the base step whose estimate is `aim`; returns the excess's slope."""
    base, slope = _FIRST_BASE, _USUAL_SLOPE
    rich, poor = SMALLEST_BASE, LARGEST_BASE
    previous: tuple[int, float] | None = None
    for _ in range(_SEARCH_STEPS):
        optimiser.set_base(base, fresh=True)
        miss = gauge.estimate(optimiser) - aim
        if previous and abs(base - previous[0]) >= BASE_OCTAVE // 16:
            slope = _clip((previous[1] - miss) / (base - previous[0]), *_SLOPE_RANGE)
        rich, poor = (base, poor) if miss > 0 else (rich, base)
        if abs(miss) < _SEARCH_TOLERANCE * min(slope / _USUAL_SLOPE, 1) or poor - rich <= 2:
            break
        previous = base, miss
        base += round(_clip(miss / slope, -_LONGEST_MOVE, _LONGEST_MOVE))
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
    """Optimise the values; with a gauge, move the base step toward its range between rounds."""
    first_filtered = effort.rounds - effort.filtered_rounds
    checks = {min(2, effort.rounds - 2), effort.rounds - 4 if effort.rounds > 12 else -1}
    # What is still to come of the last moves, as more values follow them.
    pending = 0.0
    for index in range(effort.rounds):
        if index == first_filtered:
            planes = optimiser.choose_filtering()
        else:
            planes = optimiser.planes(filtered=index > first_filtered)
        if index % _CURVATURE_EVERY == 1:
            optimiser.curvatures[0] = optimiser.curvature_at(0, planes[0])
        # Fewer changes at once interfere less, which matters as the values settle.
        share = optimiser.recipe.share * (1.3 - 0.7 * index / effort.rounds)
        # Chroma has few values to settle, so it sits out every other round.
        channels = len(planes) if effort.rounds < 4 or (effort.rounds - index) % 2 else 1
        optimiser.improve(optimiser.gradients(planes[:channels]), (0.0, share))
        del planes
        progress((index + 1) / (effort.rounds + 1))
        if gauge is None or not min(checks - {-1}) <= index < effort.rounds - 1:
            continue
        excess = gauge.measure(optimiser) if index in checks else gauge.estimate(optimiser)
        pending *= 1 - share
        miss = excess + pending - (gauge.least + gauge.most) / 2
        if abs(miss) > (gauge.most - gauge.least) / 2 + 0.001 * (effort.rounds - index - 2):
            _move_base(optimiser, miss / slope / (_FOLLOWING if abs(miss) < 0.03 else 1))
            pending += excess - miss - gauge.estimate(optimiser)
    if effort.rounds and not effort.filtered_rounds:
        optimiser.choose_filtering()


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
        if effort.rounds:
            _nudge(optimiser, gauge, effort, slope, excess - aim)
        else:
            _move_base(optimiser, (excess - aim) / slope / (1 + attempt / 4), fresh=True)
        excess = gauge.measure(optimiser)
    return gauge.least <= excess <= gauge.ceiling or _bisect(optimiser, gauge)


def _nudge(optimiser: Optimiser, gauge: Gauge, effort: Effort, slope: float, miss: float) -> None:
    aim, shedding = (gauge.least + gauge.most) / 2, miss > 0
    price, pull = _LANDING_PRICES[shedding], _LANDING_PULLS[shedding] * slope / _USUAL_SLOPE
    if abs(miss) > pull * _LANDING_SHARE / 2:
        _move_base(optimiser, miss / slope)
        miss = gauge.estimate(optimiser) - aim
    gradients, used = None, 0.0
    while used < _LANDING_SHARE and (miss if shedding else -miss) > (gauge.most - gauge.least) / 4:
        if gradients is None:
            gradients = optimiser.gradients(
                optimiser.planes(filtered=effort.filtered_rounds > 0)[:1]
            )
        share = _clip(abs(miss) / pull, 0.004, max(_LANDING_SHARE - used, 0.004))
        optimiser.improve(gradients, (used, used + share), price)
        before, miss = miss, gauge.estimate(optimiser) - aim
        used += share
        pull = _clip(abs(before - miss) / share, pull / 2, 2 * pull)


def _bisect(optimiser: Optimiser, gauge: Gauge) -> bool:
    """For odd pictures that answer to no steering: search plain steps for the promise."""

    def excess_at(base: int) -> float:
        optimiser.set_base(base, fresh=True)
        return gauge.measure(optimiser)

    restore_values, kept = optimiser.bookmark(), gauge.measure(optimiser)
    rich = poor = optimiser.steps.base
    stride = BASE_OCTAVE // 8
    while excess_at(rich) < gauge.least:
        if rich == SMALLEST_BASE:
            return False
        rich, poor, stride = max(rich - stride, SMALLEST_BASE), rich, 2 * stride
    while rich == poor < LARGEST_BASE:
        poor, stride = min(poor + stride, LARGEST_BASE), 2 * stride
        if excess_at(poor) >= gauge.least:
            rich = poor
    while poor - rich > 1:
        middle = (rich + poor) // 2
        excess = excess_at(middle)
        if gauge.least <= excess <= gauge.most:
            return True
        rich, poor = (middle, poor) if excess > gauge.most else (rich, middle)
    if excess_at(rich) > kept >= gauge.least:
        restore_values()
    return True


def _move_base(optimiser: Optimiser, move: float, fresh: bool = False) -> None:
    move = _clip(move, -BASE_OCTAVE, BASE_OCTAVE)
    optimiser.set_base(
        optimiser.steps.base + (move if abs(move) > 1 else 1 if move > 0 else -1), fresh
    )


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
