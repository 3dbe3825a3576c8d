"""Finding the one factor by which all steps are scaled to meet a size or an SSIM."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.stream import MAX_SCALE, SCALES_PER_OCTAVE, Frame, scale_for
from ssimcodec._modes.request import Budget, BudgetTooSmallError
from ssimcodec._util.arrays import Integers
from ssimcodec.errors import TargetError

_SSIM_SLACK = 0.01  # of 1 − SSIM: about half a percent of the file
_MOST_SSIM_SLACK = 0.001
_LEAST_LOSS = 1e-12
# First guesses, from photographs: the step at 1 bpp, the step at an SSIM of 0.95, and the powers
# of the step that size and 1 − SSIM follow. Poor ones cost only passes.
_STEP_AT_1_BPP, _SIZE_POWER = 22.0, 0.85
_STEP_AT_LOSS, _TYPICAL_LOSS, _LOSS_POWER = 28.0, 0.05, 1.1
_INTERPOLATED_TRIES = 6  # then bisection, which always ends
_DEAD_ZONE_TRIES = 10
# Within this share of a size, SSIM is read off the curve's local slope instead of coding again.
_NEAR_SIZE = 0.04
_PROBE_FACTOR = 1.1  # on the steps, either way, to find that slope
_MOST_EXPONENT = 16.0  # steeper slopes come only from the jumps of tiny or exact images


def fit_budget(picture: Picture, codes: Integers, budget: Budget) -> tuple[Frame, bytes]:
    """The finest steps whose payload fits, or coarser ones if those are already exact."""
    payload = cache(lambda scale: picture.payload(picture.frame(codes, scale)))
    size = max(budget.size, 1)
    bpp = 8 * size / (picture.layout.height * picture.layout.width)
    scale = _solve(
        lambda scale: math.log(size / len(payload(scale))),
        start=scale_for(codes[0], _STEP_AT_1_BPP * bpp ** (-1 / _SIZE_POWER)),
        power=_SIZE_POWER,
        slack=math.log(size / max(budget.least, 1)),
    )
    if len(payload(scale)) > budget.size:
        raise BudgetTooSmallError(len(payload(scale)))
    if _is_exact(picture, picture.frame(codes, scale)):
        coarser = _coarsest_exact(picture, codes, scale)
        scale = min(scale, coarser, key=lambda scale: len(payload(scale)))
        return picture.frame(codes, scale), payload(scale)
    # In a small or regular image one notch can move more bytes than the budget leaves free.
    return picture.frame(codes, scale), payload(scale).ljust(budget.least, b"\0")


def fit_ssim(picture: Picture, codes: Integers, score: float) -> tuple[Frame, bytes]:
    """The coarsest steps at which the decoded image has at least this SSIM."""
    measured = cache(lambda scale: picture.ssim(picture.frame(codes, scale)))
    allowed = _loss(score)

    def margin(scale: int) -> float:
        distance = abs(math.log(allowed / _loss(measured(scale))))
        return distance if measured(scale) >= score else -max(distance, _LEAST_LOSS)

    step = _STEP_AT_LOSS * (allowed / _TYPICAL_LOSS) ** (1 / _LOSS_POWER)
    slack = min(_SSIM_SLACK, _MOST_SSIM_SLACK / allowed)
    scale = _solve(margin, scale_for(codes[0], step), -_LOSS_POWER, slack)
    if measured(scale) < score:
        raise TargetError(f"the dct mode reaches an SSIM of {measured(scale)} here, not {score}")
    if measured(scale) == 1:
        scale = _coarsest_exact(picture, codes, scale)
    elif measured(scale) > score + _MOST_SSIM_SLACK:
        picture = _widen_dead_zone(picture, picture.frame(codes, scale), score)
    frame = picture.frame(codes, scale)
    return frame, picture.payload(frame)


def _widen_dead_zone(picture: Picture, frame: Frame, score: float) -> Picture:
    """Give up surplus SSIM, which is left when one notch moves a whole flat area across a level."""
    failing = -1.0
    for _ in range(_DEAD_ZONE_TRIES):
        trial = replace(picture, rounding=(picture.rounding + failing) / 2)
        reached = trial.ssim(frame)
        if reached < score:
            failing = trial.rounding
            continue
        picture = trial
        if reached <= score + _MOST_SSIM_SLACK:
            break
    return picture


@dataclass(frozen=True)
class Yardstick:
    """Scores any steps at one payload size, mostly in a single pass."""

    picture: Picture
    size: int
    step: float  # the geometric mean of the luma's steps there
    exponent: float  # near that size, 1 − SSIM goes like size^−exponent

    @classmethod
    def at(cls, picture: Picture, frame: Frame) -> "Yardstick":
        step = float(np.exp(np.log(frame.steps[0]).mean()))
        finer, coarser = (
            picture.frame(frame.codes, scale_for(frame.codes[0], step * factor))
            for factor in (1 / _PROBE_FACTOR, _PROBE_FACTOR)
        )
        growth = math.log(len(picture.payload(finer)) / len(picture.payload(coarser)))
        gain = math.log(_loss(picture.ssim(coarser)) / _loss(picture.ssim(finer)))
        exponent = min(gain / growth, _MOST_EXPONENT) if min(gain, growth) > 0 else 1.0
        return cls(picture, len(picture.payload(frame)), step, exponent)

    def ssim(self, codes: Integers) -> float:
        size = cache(lambda scale: len(self.picture.payload(self.picture.frame(codes, scale))))
        scale = _solve(
            lambda scale: math.log(self.size / size(scale)) + _NEAR_SIZE,
            start=scale_for(codes[0], self.step),
            power=_SIZE_POWER,
            slack=2 * _NEAR_SIZE,
        )
        loss = 1 - self.picture.ssim(self.picture.frame(codes, scale))
        return max(1 - loss * math.pow(size(scale) / self.size, self.exponent), -1.0)


def _loss(score: float) -> float:
    return max(1 - score, _LEAST_LOSS)


def _solve(margin: Callable[[int], float], start: int, power: float, slack: float) -> int:
    """A scale whose margin is from 0 to `slack`; failing that, the best that was found.

    The margin is a logarithm that grows about like that of step^power, though not steadily.
    """
    slope = power * math.log(2) / SCALES_PER_OCTAVE
    low, high = -1, MAX_SCALE + 1  # what is sought lies strictly between
    scale, tries = start, 0
    previous: tuple[int, float] | None = None
    while True:
        value = margin(scale)
        if 0 <= value <= slack:
            return scale
        low, high = (low, scale) if (value >= 0) == (power > 0) else (scale, high)
        if high - low == 1:
            return min(high, MAX_SCALE) if power > 0 else max(low, 0)
        if previous and (value - previous[1]) * (scale - previous[0]) * power > 0:
            slope = (value - previous[1]) / (scale - previous[0])
        previous, tries = (scale, value), tries + 1
        scale = round(scale + (slack / 2 - value) / slope)
        if tries >= _INTERPOLATED_TRIES or not low < scale < high:
            # Far out the levels are huge or all zero, and tell nothing: widen by octaves.
            reach = SCALES_PER_OCTAVE << max(tries - _INTERPOLATED_TRIES, 0)
            scale = int(np.clip((low + high) // 2, previous[0] - reach, previous[0] + reach))


def _is_exact(picture: Picture, frame: Frame) -> bool:
    return np.array_equal(picture.decoded(frame), picture.pixels)


def _coarsest_exact(picture: Picture, codes: Integers, exact: int) -> int:
    inexact = MAX_SCALE + 1
    while inexact - exact > SCALES_PER_OCTAVE // 8:
        middle = (exact + inexact) // 2
        if _is_exact(picture, picture.frame(codes, middle)):
            exact = middle
        else:
            inexact = middle
    return exact
