"""Meet a goal with a library's quality setting, judged on really decoded pixels."""

import io
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from PIL import Image

from ssimcodec._encoding.job import Job
from ssimcodec._images import load
from ssimcodec._modes.request import Coded
from ssimcodec._modes.wavelet.inpainting import flatten_hidden
from ssimcodec._optimiser import BudgetTooSmallError, Found, Knob, Scores, search, size_margin
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Pixels

_RATE_PER_LOSS = 0.7  # the log of the size that it costs to lower the log of 1 − SSIM by one
_TOLERANCE, _TRIES = 0.02, 5  # of the size
_MOST_SURPLUS = 0.002  # of mean SSIM, where the settings are fine enough
_USUAL_LEVEL, _USUAL_ENCODINGS = 60, 8


@dataclass(frozen=True)
class Ladder:
    """One way to code a picture: `write` takes a setting, and `levels` has one for each quality."""

    write: Callable[[float], bytes]
    knob: Knob
    levels: Mapping[int, int]

    def setting_for(self, level: float) -> float:
        return self.knob.nearest(
            float(np.interp(level, list(self.levels), list(self.levels.values())))
        )


def search_settings(
    job: Job,
    ladders: Sequence[Ladder],
    write_exactly: Callable[[Pixels, float], bytes],
    always_try_exact: bool = True,
) -> Coded:
    """The best file of any ladder, or an exact one where that is smaller or the only way.

    `write_exactly` takes samples, and a size above which the file is of no use.
    """
    goal, scorer = job.request.goal, job.request.scorer
    if goal.needs_exact_copy:
        return Coded(
            write_exactly(job.samples, math.inf), scorer.scores(colour_of(job.samples), goal)
        )
    found = _Search(job).best(ladders)
    file = found.result.file
    limit = goal.cap.size if goal.cap else len(file) if found.margin >= 0 else math.inf
    topped = found.setting == ladders[0].knob.high
    if always_try_exact or topped:
        exact = write_exactly(flatten_hidden(job.samples), limit)
        if len(exact) <= limit:
            return Coded(exact, scorer.scores(colour_of(job.samples), goal))
        if found.margin < 0:
            file = min(file, Coded(exact), key=len)
    if goal.cap and len(file) > goal.cap.size:
        raise BudgetTooSmallError(len(file))
    return file


@dataclass(frozen=True)
class _Attempt:
    job: Job
    data: bytes

    @cached_property
    def scores(self) -> Scores:
        """The goal's; the mean, if it promises none."""
        request, decoded = self.job.request, self._decoded()
        scores = request.scorer.scores(decoded, request.goal)
        return Scores(request.scorer.mean(decoded)) if scores == Scores() else scores

    @property
    def file(self) -> Coded:
        goal = self.job.request.goal
        return Coded(self.data, self.scores if goal.promises_score else Scores())

    @property
    def cost(self) -> float:
        """The log of the size that this way of coding would need for a common score."""
        goal, scores = self.job.request.goal, self.scores
        gain = (
            goal.margin(scores) if goal.promises_score else -math.log(1 + 1e-9 - (scores.mean or 0))
        )
        return math.log(len(self.data)) - _RATE_PER_LOSS * gain

    def _decoded(self) -> Pixels:
        samples = self.job.samples
        if samples.itemsize == 2:
            return colour_of(np.atleast_3d(load(self.data, max_pixels=samples.size).pixels))
        with Image.open(io.BytesIO(self.data)) as image:
            return np.atleast_3d(np.asarray(image.convert("RGB" if samples.shape[2] > 2 else "L")))


class _Search:
    def __init__(self, job: Job) -> None:
        self._job, self._goal, self._count = job, job.request.goal, itertools.count(1)

    def best(self, ladders: Sequence[Ladder]) -> Found[_Attempt]:
        """A later ladder is climbed only if it does better at the setting found so far."""
        found = None
        for ladder in ladders:
            attempt = cache(lambda setting, ladder=ladder: self._attempt(ladder, setting))
            start = found.setting if found else ladder.setting_for(_USUAL_LEVEL)
            if found and found.margin >= 0 and attempt(start)[1].cost >= found.result.cost:
                continue
            other = self._climb(ladder, attempt, start)
            found = min(found or other, other, key=self._rank)
        assert found
        return found

    def _climb(
        self, ladder: Ladder, attempt: Callable[[float], tuple[float, _Attempt]], start: float
    ) -> Found[_Attempt]:
        goal, knob, tolerance = self._goal, ladder.knob, _TOLERANCE
        if goal.cap:
            knob = replace(knob, slope=-knob.slope)
        elif goal.ssim is None or goal.floor or not self._job.request.scorer.count_blank:
            # SSIM hardly sees a slow change of tint, so no score goes coarser than a quality does.
            knob = replace(knob, low=ladder.setting_for(goal.quality or 0))
        if goal.ssim:
            tolerance = min(tolerance, _RATE_PER_LOSS * _MOST_SURPLUS / (1 - goal.ssim))
        return search(attempt, knob, start if goal.quality is None else knob.low, tolerance, _TRIES)

    def _attempt(self, ladder: Ladder, setting: float) -> tuple[float, _Attempt]:
        attempt, goal = _Attempt(self._job, ladder.write(setting)), self._goal
        done = next(self._count)
        self._job.request.progress(done / max(done + 1, _USUAL_ENCODINGS))
        if goal.cap:
            return size_margin(len(attempt.data), goal.cap.size), attempt
        return _RATE_PER_LOSS * goal.margin(attempt.scores) if goal.promises_score else 0.0, attempt

    def _rank(self, found: Found[_Attempt]) -> tuple[float, float]:
        """Lower is better: first the miss, then the size for a promise, or else the score."""
        attempt, goal = found.result, self._goal
        if goal.cap:
            return -min(found.margin, 0), -(attempt.scores.mean or 0)
        return -min(found.margin, 0), len(attempt.data) if goal.promises_score else attempt.cost
