"""Finding the one factor by which all steps are scaled to meet a size or an SSIM."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.stream import MAX_SCALE, SCALES_PER_OCTAVE, Frame, scale_for
from ssimcodec._modes.request import Coded
from ssimcodec._optimiser import (
    Budget,
    BudgetTooSmallError,
    Knob,
    Scorer,
    Scores,
    UnreachableError,
    score_margin,
    search,
    size_margin,
)
from ssimcodec._util.arrays import Integers

_SSIM_SLACK = 0.01  # of 1 − SSIM: about half a percent of the file
_MOST_SSIM_SLACK = 0.001
_LEAST_LOSS = 1e-12
# First guesses, from photographs: the step at 1 bpp, the step at an SSIM of 0.95, and the powers
# of the step that size and 1 − SSIM follow. Poor ones cost only passes.
_STEP_AT_1_BPP, _SIZE_POWER = 22.0, 0.85
_STEP_AT_LOSS, _TYPICAL_LOSS, _LOSS_POWER = 28.0, 0.05, 1.1
# Far out the levels are huge or all zero, and tell nothing, so a search goes there by strides.
_BY_SIZE = Knob(
    0, MAX_SCALE, _SIZE_POWER * math.log(2) / SCALES_PER_OCTAVE, stride=3 * SCALES_PER_OCTAVE
)
_BY_LOSS = replace(_BY_SIZE, slope=-_LOSS_POWER * math.log(2) / SCALES_PER_OCTAVE)
# Within this share of a size, SSIM is read off the curve's local slope instead of coding again.
_NEAR_SIZE = 0.04
_PROBE_FACTOR = 1.1  # on the steps, either way, to find that slope
_MOST_EXPONENT = 16.0  # steeper slopes come only from the jumps of tiny or exact images


def fit_budget(picture: Picture, codes: Integers, budget: Budget) -> tuple[Frame, Coded]:
    """The finest steps whose payload fits, or coarser ones if those are already exact."""

    def attempt(scale: float) -> tuple[float, bytes]:
        payload = picture.payload(picture.frame(codes, int(scale)))
        return size_margin(len(payload), budget.size), payload

    bpp = 8 * max(budget.size, 1) / (picture.layout.height * picture.layout.width)
    start = scale_for(codes[0], _STEP_AT_1_BPP * bpp ** (-1 / _SIZE_POWER))
    found = search(attempt, _BY_SIZE, start, size_margin(budget.least, budget.size))
    frame, payload = picture.frame(codes, int(found.setting)), found.result
    if found.margin < 0:
        raise BudgetTooSmallError(len(payload))
    if _is_exact(picture, frame):
        coarser = _coarsest_exact(picture, codes, frame.scale)
        shorter = picture.payload(coarser)
        return (coarser, Coded(shorter)) if len(shorter) < len(payload) else (frame, Coded(payload))
    # In a small or regular image one notch can move more bytes than the budget leaves free.
    return frame, Coded(payload.ljust(budget.least, b"\0"))


def fit_ssim(
    picture: Picture, codes: Integers, scorer: Scorer, score: float, coarsest: int
) -> tuple[Frame, Coded]:
    """The coarsest steps, up to a scale, at which the decoded image has at least this SSIM."""

    def attempt(trial: Picture, scale: float) -> tuple[float, float]:
        reached = scorer.mean(trial.decoded(trial.frame(codes, int(scale))))
        return score_margin(reached, score), reached

    start = scale_for(codes[0], _STEP_AT_LOSS * (_loss(score) / _TYPICAL_LOSS) ** (1 / _LOSS_POWER))
    slack = min(_SSIM_SLACK, _MOST_SSIM_SLACK / _loss(score))
    found = search(partial(attempt, picture), replace(_BY_LOSS, high=coarsest), start, slack)
    scale = int(found.setting)
    frame, reached = picture.frame(codes, scale), found.result
    if found.margin < 0:
        raise UnreachableError(Scores(reached))
    if reached == 1 and _is_exact(picture, frame):
        frame = _coarsest_exact(picture, codes, scale)
    elif reached > score + _MOST_SSIM_SLACK and scale < coarsest:
        # One notch moved a whole flat area across a level. A wider dead zone gives up the surplus.
        rounding = Knob(-0.99, picture.rounding, slope=1.0, resolution=0.002)
        found = search(
            lambda offset: attempt(replace(picture, rounding=offset), scale),
            rounding, picture.rounding, _MOST_SSIM_SLACK / _loss(score),
        )  # fmt: skip
        picture, reached = replace(picture, rounding=found.setting), found.result
    return frame, Coded(picture.payload(frame), Scores(reached))


@dataclass(frozen=True)
class Yardstick:
    """Scores any steps at one payload size, mostly in a single pass."""

    picture: Picture
    scorer: Scorer
    size: int
    step: float  # the geometric mean of the luma's steps there
    exponent: float  # near that size, 1 − SSIM goes like size^−exponent

    @classmethod
    def at(cls, picture: Picture, scorer: Scorer, frame: Frame) -> "Yardstick":
        step = float(np.exp(np.log(frame.steps[0]).mean()))
        finer, coarser = (
            picture.frame(frame.codes, scale_for(frame.codes[0], step * factor))
            for factor in (1 / _PROBE_FACTOR, _PROBE_FACTOR)
        )
        growth = math.log(len(picture.payload(finer)) / len(picture.payload(coarser)))
        gain = math.log(
            _loss(scorer.mean(picture.decoded(coarser)))
            / _loss(scorer.mean(picture.decoded(finer)))
        )
        exponent = min(gain / growth, _MOST_EXPONENT) if min(gain, growth) > 0 else 1.0
        return cls(picture, scorer, len(picture.payload(frame)), step, exponent)

    def ssim(self, codes: Integers) -> float:
        def attempt(scale: float) -> tuple[float, int]:
            size = len(self.picture.payload(self.picture.frame(codes, int(scale))))
            return size_margin(size, self.size) + _NEAR_SIZE, size

        found = search(attempt, _BY_SIZE, scale_for(codes[0], self.step), 2 * _NEAR_SIZE)
        decoded = self.picture.decoded(self.picture.frame(codes, int(found.setting)))
        loss = 1 - self.scorer.mean(decoded)
        return max(1 - loss * math.pow(found.result / self.size, self.exponent), -1.0)


def _loss(score: float) -> float:
    return max(1 - score, _LEAST_LOSS)


def _is_exact(picture: Picture, frame: Frame) -> bool:
    return np.array_equal(picture.decoded(frame), picture.pixels)


def _coarsest_exact(picture: Picture, codes: Integers, exact: int) -> Frame:
    def attempt(scale: float) -> tuple[float, Frame]:
        frame = picture.frame(codes, int(scale))
        return 1.0 if _is_exact(picture, frame) else -1.0, frame

    knob = replace(_BY_LOSS, low=exact, resolution=SCALES_PER_OCTAVE // 8)
    return search(attempt, knob, exact, 0).result
