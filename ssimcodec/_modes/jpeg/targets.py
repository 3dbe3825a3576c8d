"""Rate control: the level at which a file just fits a budget, or just reaches a mean SSIM.

A level is found in three searches, each starting where the last ended: on values without RDOQ,
which are quick; on optimised values; and on the price of a bit alone, which moves in tiny steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ssimcodec._modes.jpeg import bitstream
from ssimcodec._modes.jpeg.quantiser import Quantiser
from ssimcodec._modes.jpeg.tuning import COARSEST_LEVEL, EFFORTS, FINEST_LEVEL
from ssimcodec._modes.request import Request, ignore_progress
from ssimcodec._optimiser import Budget, Found, Knob, Scorer, score_margin, search, size_margin

# Margins are logarithms. Slopes and gains are the usual ones on the training photographs.
_SIZE_SLOPE, _SCORE_SLOPE = 0.7, -0.9  # margin for a level
_SIZE_GAIN, _SCORE_GAIN = 0.03, 0.05  # margin still to come from RDOQ and progressive scans
_PRICE_SHARE = 0.35  # of a level's effect, when the tables stay
_PRICE_REACH = 2.5  # levels; further from the tables' own price, new tables are better
_ROUGHLY, _NEARLY = 0.03, 0.06  # the misses that end the first two searches
_CLOSELY = 0.006  # the margin that ends the last
_MOST_SPARE_SSIM = 0.0015
_RESOLUTION = 1e-3


@dataclass(frozen=True)
class Target:
    """`margin` judges a file, which `finish` makes from the baseline one.

    The level is sought from `start`, expecting `rough_gain` more margin than a rough file has.
    """

    margin: Callable[[bytes], float]
    tolerance: float
    knob: Knob
    start: float
    rough_gain: float
    finish: Callable[[bytes], bytes] = bytes


def size_target(budget: Budget, pixel_count: int) -> Target:
    return Target(
        lambda file: size_margin(len(file), budget.size),
        min(size_margin(budget.least, budget.size), _CLOSELY),
        Knob(FINEST_LEVEL, COARSEST_LEVEL, _SIZE_SLOPE, _RESOLUTION, stride=3),
        -1 - math.log(8 * max(budget.size, 1) / pixel_count) / _SIZE_SLOPE,  # -1 gives about 1 bpp
        _SIZE_GAIN,
        bitstream.with_best_scans,
    )


def mean_target(score: float, scorer: Scorer, coarsest_level: float) -> Target:
    return Target(
        lambda file: score_margin(scorer.mean(bitstream.decode(file)), score),
        min(score_margin(min(score + _MOST_SPARE_SSIM, 1), score), _CLOSELY),
        Knob(FINEST_LEVEL, coarsest_level, _SCORE_SLOPE, _RESOLUTION, stride=3),
        -1 + score_margin(0.94, score) / -_SCORE_SLOPE,  # -1 gives about 0.94
        _SCORE_GAIN,
    )


def rough_level(quantiser: Quantiser, target: Target) -> float:
    """About the level for the target. This also settles the chroma's sampling."""

    def attempt(level: float) -> tuple[float, None]:
        quantiser.start(level)
        return target.margin(quantiser.baseline_file()) + target.rough_gain + _ROUGHLY, None

    found = search(attempt, target.knob, target.start, 2 * _ROUGHLY, tries=4)
    if quantiser.price != 4**found.setting:
        quantiser.start(found.setting)
    if quantiser.try_full_chroma():
        found = search(attempt, target.knob, found.setting, 2 * _ROUGHLY, tries=4)
    return target.knob.nearest(found.setting - (found.margin - _ROUGHLY) / found.slope)


def meet_target(quantiser: Quantiser, target: Target, request: Request) -> bytes | None:
    """The finished file that just meets the target, or None if no level does."""
    iterations, progress = EFFORTS[request.effort].iterations, request.during(0.3, 0.9).progress
    nearly = _NEARLY

    def optimised(level: float) -> tuple[float, Found[bytes]]:
        nonlocal progress, nearly
        quantiser.start(level)
        quantiser.optimise(iterations, progress)
        progress = ignore_progress
        file = target.finish(quantiser.baseline_file())
        found = Found(level, target.margin(file), file, target.knob.slope)
        if not 0 <= found.margin <= target.tolerance and abs(found.margin) < nearly:
            found = _reprice(quantiser, target, found)
        nearly *= 2  # where all blocks are alike, tables move in leaps that only the price can fill
        return found.margin, found

    level = rough_level(quantiser, target)
    request.progress(0.3)
    found = search(optimised, target.knob, level, 3 * target.tolerance, tries=6).result
    return found.result if found.margin >= 0 else None


def _reprice(quantiser: Quantiser, target: Target, near: Found[bytes]) -> Found[bytes]:
    def attempt(level: float) -> tuple[float, bytes]:
        quantiser.reprice(level)
        file = target.finish(quantiser.baseline_file())
        return target.margin(file), file

    low, high = (target.knob.nearest(near.setting + side * _PRICE_REACH) for side in (-1, 1))
    knob = replace(target.knob, low=low, high=high, slope=_PRICE_SHARE * near.slope, stride=1)
    start = near.setting + (target.tolerance / 2 - near.margin) / knob.slope
    return search(attempt, knob, start, target.tolerance, tries=8)
