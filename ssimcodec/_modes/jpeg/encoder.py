"""From a request to a JPEG file: which search runs for which goal."""

from dataclasses import replace

import numpy as np

from ssimcodec._modes.jpeg import bitstream
from ssimcodec._modes.jpeg.floor import FloorSearch, background_level, coarsest_step
from ssimcodec._modes.jpeg.quantiser import Quantiser
from ssimcodec._modes.jpeg.targets import mean_target, meet_target, rough_level, size_target
from ssimcodec._modes.jpeg.tuning import (
    COARSEST_LEVEL,
    EFFORTS,
    FINEST_LEVEL,
    QUALITY_LEVELS,
    TUNINGS,
)
from ssimcodec._modes.request import Coded, Request, ignore_progress
from ssimcodec._optimiser import Budget, BudgetTooSmallError, UnreachableError, search
from ssimcodec._util.arrays import Pixels

TUNES = tuple(TUNINGS)
_SPARE = 0.15  # the margin on the mean beyond which a floor's background is made coarser
_GRADIENT_QUALITY = 50  # from here on, rendered skies show no bands, and cost next to nothing
_DOUBTFUL_FLOOR = 0.98  # from here on, the finest file is tried first, to refuse quickly
_MENDABLE = 2.0  # weights can shrink that file's worst loss by about this factor
_USUAL_REFINEMENTS = 2  # more are a sign that 4:2:0 struggles with a floor


def encode(pixels: Pixels, request: Request) -> Coded:
    """A complete JPEG file without APPn segments, from H×W×1 or H×W×3 pixels of 8 bits."""
    goal, quantiser = request.goal, Quantiser(pixels, request)
    if goal.cap:
        return Coded(_for_budget(quantiser, goal.cap, pixels[..., 0].size, request))
    if goal.floor is not None:
        file = _for_floor(quantiser, goal.floor, request)
    elif goal.ssim is not None:
        target = mean_target(goal.ssim, request.scorer, _coarsest_level(quantiser, request))
        file = meet_target(quantiser, target, request) or _finest(quantiser, request)
    else:
        assert goal.quality is not None
        quantiser.start(_level(quantiser, goal.quality))
        quantiser.try_full_chroma()
        quantiser.optimise(EFFORTS[request.effort].iterations, request.during(0.2, 0.9).progress)
        return Coded(bitstream.with_best_scans(quantiser.baseline_file()))
    file = bitstream.with_best_scans(file)
    return Coded(file, request.scorer.scores(bitstream.decode(file), goal))


def _level(quantiser: Quantiser, quality: float) -> float:
    level = np.interp(quality, list(QUALITY_LEVELS), list(QUALITY_LEVELS.values()))
    return float(level) + quantiser.tuning.quality_offset


def _coarsest_level(quantiser: Quantiser, request: Request) -> float:
    """For a score. SSIM hardly sees a slow change of tint, or the bands that coarse DC makes."""
    scorer, quality = request.scorer, request.goal.quality
    if quality is None:
        quality = _GRADIENT_QUALITY if not scorer.count_blank and scorer.subject.is_smooth else 0
    return _level(quantiser, quality)


def _for_budget(quantiser: Quantiser, budget: Budget, pixel_count: int, request: Request) -> bytes:
    if file := meet_target(quantiser, size_target(budget, pixel_count), request):
        return file
    # Made afresh, so that it is the same whatever the budget was.
    quantiser.restart(span=2)
    quantiser.start(COARSEST_LEVEL)
    if len(file := bitstream.with_best_scans(quantiser.baseline_file())) > budget.size:
        raise BudgetTooSmallError(len(file))
    return file


def _finest(quantiser: Quantiser, request: Request) -> bytes:
    """The file with 4:4:4 and steps of 1, if that keeps the promise."""
    quantiser.restart(span=1)
    quantiser.start(FINEST_LEVEL, coarsest=1)
    file = quantiser.baseline_file()
    scores = request.scorer.scores(bitstream.decode(file), request.goal)
    if not request.goal.is_kept_by(scores):
        raise UnreachableError(scores)
    return file


def _for_floor(quantiser: Quantiser, floor: float, request: Request) -> bytes:
    goal = request.goal
    if floor >= _DOUBTFUL_FLOOR:
        lower = replace(goal, floor=1 - _MENDABLE * (1 - floor))
        finest = _finest(quantiser, replace(request, goal=lower))
        if floor == 1:
            return finest
    level = min(background_level(floor), _coarsest_level(quantiser, request))
    if goal.ssim is None:
        return _raised(quantiser, level, floor, request) or _finest(quantiser, request)

    def attempt(level: float) -> tuple[float, bytes]:
        nonlocal request
        file = _raised(quantiser, level, floor, request) or _finest(quantiser, request)
        request = replace(request, progress=ignore_progress)
        return target.margin(file), file

    target = mean_target(goal.ssim, request.scorer, level)
    found = search(attempt, target.knob, rough_level(quantiser, target), _SPARE, tries=3)
    return found.result if found.margin >= 0 else _finest(quantiser, request)


def _raised(quantiser: Quantiser, level: float, floor: float, request: Request) -> bytes | None:
    """The picture at a level with its weak spots raised; at 4:4:4 too, if 4:2:0 struggles."""
    effort, files = EFFORTS[request.effort], []
    for span in (2, 1):
        quantiser.restart(span)
        quantiser.start(level, coarsest_step(floor))
        quantiser.try_full_chroma()
        quantiser.optimise(effort.iterations // 2, ignore_progress)
        weak_spots = FloorSearch(quantiser)
        progress = request.progress if span == 2 else ignore_progress
        if weak_spots.meet(floor, request.scorer, effort.reweighting_iterations, progress):
            files.append(quantiser.baseline_file())
        if quantiser.span == 1 or (files and weak_spots.refinements <= _USUAL_REFINEMENTS):
            break
    return min(files, key=len, default=None)
