"""The one search behind every target: turn a knob until a promise is just kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

_Result = TypeVar("_Result")

_SLOPE_CHANGE = 4.0  # one measured slope can mislead, so it counts for this factor at most
_SECANT_TRIES = 6  # then strides double, and a bracket is halved, which always ends
_LEAST_LOSS = 1e-12


@dataclass(frozen=True)
class Knob:
    """A setting that a search turns.

    Attributes
    ----------
    slope
        About how much margin a unit gains; negative if a higher setting loses some.
    resolution
        Settings this close are as good as one. A knob with a resolution of 1 takes whole numbers.
    stride
        The longest move that is made on the strength of the slope.
    """

    low: float
    high: float
    slope: float
    resolution: float = 1
    stride: float = math.inf

    def nearest(self, setting: float) -> float:
        return clip(round(setting) if self.resolution == 1 else setting, self.low, self.high)


@dataclass(frozen=True)
class Found(Generic[_Result]):
    """One attempt, and the slope that the search had learnt by then."""

    setting: float
    margin: float
    result: _Result
    slope: float


def search(
    attempt: Callable[[float], tuple[float, _Result]],
    knob: Knob,
    start: float,
    tolerance: float,
    tries: float = math.inf,
) -> Found[_Result]:
    """The attempt that just keeps the promise, or else the one at the knob's safe end.

    `attempt` gives a margin, which is negative if the promise is broken and should change about
    evenly with the setting. It need not do so steadily: only an attempt that was made is returned.
    The search ends at a margin from 0 to `tolerance`, or after `tries` once the promise is kept.
    """
    kept: Found[_Result] | None = None
    broken: float | None = None
    last: tuple[float, float] | None = None
    setting, slope, count = knob.nearest(start), knob.slope, 0
    while True:
        margin, result = attempt(setting)
        count += 1
        if last and (change := (margin - last[1]) / (setting - last[0]) / slope) >= 0:
            slope *= clip(change, 1 / _SLOPE_CHANGE, _SLOPE_CHANGE)
        found, last = Found(setting, margin, result, slope), (setting, margin)
        kept, broken = (found, broken) if margin >= 0 else (kept, setting)
        if kept and (kept.margin <= tolerance or count >= tries):
            return kept
        # Past the tries allowed, the aim moves ever further to the safe side.
        aim = tolerance / 2 * 2 ** max(count - tries + 1, 0)
        move = clip((aim - margin) / slope, -knob.stride, knob.stride)
        least = knob.resolution * 4 ** max(count - _SECANT_TRIES, 0)
        setting = knob.nearest(setting + math.copysign(max(abs(move), least), move))
        if kept and broken is not None:
            low, high = sorted((kept.setting, broken))
            if high - low <= knob.resolution:
                return kept
            if count >= _SECANT_TRIES or not low < setting < high:
                setting = knob.nearest((low + high) / 2)
        elif setting == found.setting:
            return found


def score_margin(reached: float, promised: float) -> float:
    """The log of the loss allowed over the loss found. Rounding never turns a miss into a hit."""
    margin = math.log((1 - promised + _LEAST_LOSS) / (max(1 - reached, 0) + _LEAST_LOSS))
    return max(margin, 0) if reached >= promised else min(margin, -_LEAST_LOSS)


def size_margin(size: int, allowed: int) -> float:
    return math.log(max(allowed, 0.5) / max(size, 0.5))


def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
