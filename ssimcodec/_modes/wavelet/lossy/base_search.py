"""Find and move the base step, the coarse control of rate."""

from dataclasses import replace

from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, LARGEST_BASE, SMALLEST_BASE
from ssimcodec._optimiser import Found, Knob, clip, search

_FIRST_BASE = 9 * BASE_OCTAVE // 2
USUAL_SLOPE = 0.75 / BASE_OCTAVE  # excess lost per unit of base
_SLOPE_RANGE = (0.03 / BASE_OCTAVE, 2.5 / BASE_OCTAVE)
_BASE = Knob(SMALLEST_BASE, LARGEST_BASE, -USUAL_SLOPE, stride=3 * BASE_OCTAVE)
_SEARCH_TOLERANCE, _SEARCH_TRIES = 0.04, 14


def find_base(quantiser: Quantiser, target: RateTarget, aim: float = 0.0) -> float:
    """Quantise plainly at the base step whose estimate is `aim`; returns the excess's slope."""

    def attempt(base: float) -> tuple[float, None]:
        quantiser.set_base(base, fresh=True)
        return target.estimate(quantiser) - aim + _SEARCH_TOLERANCE, None

    knob = replace(_BASE, high=quantiser.coarsest)
    found = search(attempt, knob, _FIRST_BASE, 2 * _SEARCH_TOLERANCE, _SEARCH_TRIES)
    _settle(quantiser, found)
    return clip(-found.slope, *_SLOPE_RANGE)


def find_plain_base(quantiser: Quantiser, target: RateTarget) -> bool:
    """For odd pictures that do not respond to rate control: search plain steps for the promise."""

    def attempt(base: float) -> tuple[float, None]:
        quantiser.set_base(base, fresh=True)
        return target.measure(quantiser) - target.least, None

    restore_values, kept = quantiser.checkpoint(), target.measure(quantiser) - target.least
    knob = replace(_BASE, high=quantiser.coarsest, stride=BASE_OCTAVE)
    found = search(attempt, knob, quantiser.steps.base, target.most - target.least)
    if found.margin > kept >= 0:
        restore_values()
    else:
        _settle(quantiser, found)
    return max(found.margin, kept) >= 0


def move_base(quantiser: Quantiser, move: float, fresh: bool = False) -> None:
    move = clip(move, -BASE_OCTAVE, BASE_OCTAVE)
    quantiser.set_base(
        quantiser.steps.base + (move if abs(move) > 1 else 1 if move > 0 else -1), fresh
    )


def _settle(quantiser: Quantiser, found: Found[None]) -> None:
    if quantiser.steps.base != found.setting:
        quantiser.set_base(found.setting, fresh=True)
