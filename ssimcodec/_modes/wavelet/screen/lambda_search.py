"""Rate control's search for the lambda at which a page just keeps a promise."""

import math
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")

# Lambda is searched in octaves. Below this range only the tolerances limit the error, and above it
# every pixel is exact.
COARSEST, FINEST = -2.0, 18.0
_LARGEST_STEP = 4.0
_NARROWEST = 0.01


def search(
    attempt: Callable[[float], tuple[float, _Result]],
    start: float,
    slope: float,
    tolerance: float,
    passes: int,
) -> tuple[float, _Result] | None:
    """The least margin found that is not negative, with its result; None if the range has none.

    `attempt` takes the octaves of lambda, and gives a margin that changes by about `slope` an
    octave. The search ends at a margin within `tolerance`, or after `passes` once it has a result.
    """
    best: tuple[float, _Result] | None = None
    sides: dict[
        bool, tuple[float, float]
    ] = {}  # the latest octaves and miss, above and below the aim
    octaves, last = min(max(start, COARSEST), FINEST), None
    while True:
        margin, result = attempt(octaves)
        passes -= 1
        if margin >= 0 and (best is None or margin < best[0]):
            best = margin, result
        if best and (best[0] <= tolerance or passes <= 0):
            return best
        # Past the passes allowed, the aim moves ever further to the safe side.
        miss = margin - tolerance / 2 * 2 ** max(1 - passes, 0)
        if last and (measured := (margin - last[1]) / (octaves - last[0])) / slope > 0:
            slope *= min(max(measured / slope, 0.25), 4)
        last = sides[margin >= 0] = octaves, margin
        following = octaves - min(max(miss / slope, -_LARGEST_STEP), _LARGEST_STEP)
        if len(sides) == 2:
            low, high = sorted(side[0] for side in sides.values())
            if high - low < _NARROWEST:
                return best
            if not low < following < high:
                following = (low + high) / 2
        following = min(max(following, COARSEST), FINEST)
        if math.isclose(following, octaves):
            return best
        octaves = following
