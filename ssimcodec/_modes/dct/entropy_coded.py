"""The entropy-coded form's encoder: ask the strategy, then scale its steps to the goal."""

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.problem import Problem, Strategy, checked_steps
from ssimcodec._modes.dct.rate_control import Yardstick, fit_budget, fit_ssim
from ssimcodec._modes.dct.statistics import Statistics
from ssimcodec._modes.dct.strategies import bounds
from ssimcodec._modes.dct.stream import MAX_SCALE, Frame, codes_for, scale_for
from ssimcodec._modes.request import Coded, Request
from ssimcodec._native import core
from ssimcodec._optimiser import BudgetTooSmallError
from ssimcodec._util.arrays import Doubles, Integers

# The factor on the `bounds` strategy's steps at which the mean SSIM of 16 CID22 training images
# equals that of libjpeg at the same quality, halfway between the fits for gray and for colour.
_QUALITY_FACTORS = {0: 20.0, 10: 5.4, 25: 2.7, 50: 1.73, 75: 1.12, 90: 0.63, 95: 0.41, 100: 0.1}
_MOST_CLASS_MAP_SHARE = 0.2  # of the budget; a dearer map costs more than classes gain
_TYPICAL_PASSES = 4


def code(picture: Picture, strategy: Strategy, request: Request) -> Coded:
    # How many passes it will take is unknown, so progress only ever nears its end.
    fractions = (done / (done + _TYPICAL_PASSES) for done in itertools.count(1))
    bounded = not request.goal.cap and not (request.goal.ssim and request.scorer.count_blank)
    picture = replace(picture, on_pass=lambda: request.progress(next(fractions)), bounds_dc=bounded)
    if (cap := request.goal.cap) and picture.class_count > 1:
        class_map = core.encode_classes(picture.cells, picture.class_count)
        if len(class_map) <= _MOST_CLASS_MAP_SHARE * cap.size:
            with suppress(BudgetTooSmallError):
                return _Encoder(picture, request).run(strategy)
        picture = picture.with_one_class()
    return _Encoder(picture, request).run(strategy)


class _Encoder:
    def __init__(self, picture: Picture, request: Request) -> None:
        self._picture = picture
        self._goal, self._scorer = request.goal, request.scorer
        self._planes = [Statistics.of(plane, picture.classes) for plane in picture.coefficients]

    @property
    def _problem(self) -> Problem:
        # Not stored: it refers back to this encoder, and the cycle would keep the image in memory.
        return Problem(self._planes, self._measure)

    def run(self, strategy: Strategy) -> Coded:
        if strategy is bounds:
            return self._by_bounds[1]
        return self._fit(self._codes(strategy(self._problem)))[1]

    @cached_property
    def _by_bounds(self) -> tuple[Frame, Coded]:
        """The default strategy's result, which sets the size and quality that others match."""
        codes = self._codes(bounds(self._problem))
        if self._goal.quality is None:
            return self._fit(codes)
        frame = self._picture.frame(codes, self._scale_for(codes, self._goal.quality))
        return frame, Coded(self._picture.payload(frame))

    def _scale_for(self, codes: Integers, level: float) -> int:
        levels, factors = zip(*_QUALITY_FACTORS.items(), strict=True)
        usual = np.log(bounds(self._problem)[0]).mean()
        return scale_for(codes[0], math.exp(np.interp(level, levels, np.log(factors)) + usual))

    def _fit(self, codes: Integers) -> tuple[Frame, Coded]:
        if self._goal.cap:
            return fit_budget(self._picture, codes, self._goal.cap)
        score = self._goal.ssim or self._scorer.mean(self._picture.decoded(self._by_bounds[0]))
        coarsest = self._scale_for(codes, 0) if self._picture.bounds_dc else MAX_SCALE
        return fit_ssim(self._picture, codes, self._scorer, score, coarsest)

    def _measure(self, steps: Doubles) -> float:
        return self._yardstick.ssim(codes_for(steps))

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick.at(self._picture, self._scorer, self._by_bounds[0])

    def _codes(self, steps: ArrayLike) -> Integers:
        return codes_for(checked_steps(steps, self._problem.shape))
