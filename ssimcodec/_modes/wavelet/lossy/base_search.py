"""Find and move the base step, the coarse control of rate."""

from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, LARGEST_BASE, SMALLEST_BASE

_FIRST_BASE = 9 * BASE_OCTAVE // 2
USUAL_SLOPE = 0.75 / BASE_OCTAVE  # excess lost per unit of base
_SLOPE_RANGE = (0.03 / BASE_OCTAVE, 2.5 / BASE_OCTAVE)
_LONGEST_MOVE = 3 * BASE_OCTAVE
_SEARCH_TOLERANCE, _SEARCH_STEPS = 0.04, 14


def find_base(quantiser: Quantiser, target: RateTarget, aim: float = 0.0) -> float:
    """Quantise plainly at the base step whose estimate is `aim`; returns the excess's slope."""
    base, slope = _FIRST_BASE, USUAL_SLOPE
    rich, poor = SMALLEST_BASE, LARGEST_BASE
    previous: tuple[int, float] | None = None
    for _ in range(_SEARCH_STEPS):
        quantiser.set_base(base, fresh=True)
        miss = target.estimate(quantiser) - aim
        if previous and abs(base - previous[0]) >= BASE_OCTAVE // 16:
            slope = clip((previous[1] - miss) / (base - previous[0]), *_SLOPE_RANGE)
        rich, poor = (base, poor) if miss > 0 else (rich, base)
        if abs(miss) < _SEARCH_TOLERANCE * min(slope / USUAL_SLOPE, 1) or poor - rich <= 2:
            break
        previous = base, miss
        base += round(clip(miss / slope, -_LONGEST_MOVE, _LONGEST_MOVE))
        if not rich < base < poor:
            base = (rich + poor) // 2
    return slope


def bisect_base(quantiser: Quantiser, target: RateTarget) -> bool:
    """For odd pictures that do not respond to rate control: search plain steps for the promise."""

    def excess_at(base: int) -> float:
        quantiser.set_base(base, fresh=True)
        return target.measure(quantiser)

    restore_values, kept = quantiser.checkpoint(), target.measure(quantiser)
    rich = poor = quantiser.steps.base
    stride = BASE_OCTAVE // 8
    while excess_at(rich) < target.least:
        if rich == SMALLEST_BASE:
            return False
        rich, poor, stride = max(rich - stride, SMALLEST_BASE), rich, 2 * stride
    while rich == poor < LARGEST_BASE:
        poor, stride = min(poor + stride, LARGEST_BASE), 2 * stride
        if excess_at(poor) >= target.least:
            rich = poor
    while poor - rich > 1:
        middle = (rich + poor) // 2
        excess = excess_at(middle)
        if target.least <= excess <= target.most:
            return True
        rich, poor = (middle, poor) if excess > target.most else (rich, middle)
    if excess_at(rich) > kept >= target.least:
        restore_values()
    return True


def move_base(quantiser: Quantiser, move: float, fresh: bool = False) -> None:
    move = clip(move, -BASE_OCTAVE, BASE_OCTAVE)
    quantiser.set_base(
        quantiser.steps.base + (move if abs(move) > 1 else 1 if move > 0 else -1), fresh
    )


def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
