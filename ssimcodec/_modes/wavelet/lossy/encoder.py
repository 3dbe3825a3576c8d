"""From a request to a payload: which search runs for which target and tune."""

import math
from dataclasses import replace

import numpy as np

from ssimcodec import analysis
from ssimcodec._modes.request import Budget, ExactSoonerError, MeanSsim, MinSsim, Quality, Request
from ssimcodec._modes.spiht.pyramid import MAX_LEVELS
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.floor import meet_floor, raise_floor
from ssimcodec._modes.wavelet.lossy.gauges import BudgetGauge, Gauge, SsimGauge
from ssimcodec._modes.wavelet.lossy.landing import land
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser
from ssimcodec._modes.wavelet.lossy.recipes import EFFORTS, QUALITY_LEVELS, RECIPES
from ssimcodec._modes.wavelet.lossy.rounds import run_rounds
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE
from ssimcodec._util.arrays import Pixels

# Below this base step lossless coding may be the smaller, above all on graphics.
_NEAR_LOSSLESS_BASE = 3 * BASE_OCTAVE
# When no rounds follow to drop the values that are not worth their bits, a wider dead zone does,
# and a quality level needs finer steps for the same SSIM.
_DEAD_ZONE_ROUNDING, _DEAD_ZONE_OCTAVES = 0.34, -0.35
_DEEP_FILTER_EFFORT = 7  # from here on, a smaller file is worth slower decoding
_BYTES_PER_BLOCK = 2.0  # with less, the step map takes larger blocks
# Under a floor, the background's mean loss as a share of the worst allowed.
_MEAN_SHARES = {"ssim": 0.25, "psnr": 0.25, "min-ssim": 0.42}
# With tune="min-ssim", a quality level's floor allows this many times its mean loss.
_FLOOR_PER_MEAN_LOSS = 2.5


def encode(pixels: Pixels, request: Request) -> bytes:
    target = request.target
    if target in (MeanSsim(1.0), MinSsim(1.0)):
        raise ExactSoonerError
    if isinstance(target, Budget) and target.size == 0:
        return b""
    recipe = RECIPES["psnr" if request.tune == "psnr" else "ssim", pixels.shape[2]]
    block_level = recipe.block_level
    if isinstance(target, Budget):
        affordable = pixels.shape[0] * pixels.shape[1] * _BYTES_PER_BLOCK / target.size
        block_level = min(max(block_level, math.ceil(math.log(affordable, 4))), MAX_LEVELS)
    if EFFORTS[request.effort].rounds == 0:
        offset = recipe.quality_offset + _DEAD_ZONE_OCTAVES
        recipe = replace(recipe, rounding=_DEAD_ZONE_ROUNDING, quality_offset=offset)
    if request.effort >= _DEEP_FILTER_EFFORT and request.tune != "psnr":
        recipe = replace(recipe, filter_name=f"{recipe.filter_name}-deep")
    optimiser = Optimiser(pixels, recipe, block_level, request.importance, request.threads)
    if isinstance(target, Budget):
        return _for_budget(optimiser, target, request)

    effort = EFFORTS[request.effort]
    if isinstance(target, MeanSsim):
        gauge = SsimGauge(target.score, effort.tolerance)
        slope = find_base(optimiser, gauge, gauge.fall if effort.rounds else 0.0)
        _steer(optimiser, gauge, slope, request)
    elif isinstance(target, MinSsim):
        _to_floor(optimiser, target.floor, request)
    else:
        assert isinstance(target, Quality)
        _for_quality(optimiser, target.level, request)
    payload = optimiser.preamble() + optimiser.stream()
    _prefer_lossless(optimiser, len(payload))
    return payload


def _for_budget(optimiser: Optimiser, budget: Budget, request: Request) -> bytes:
    # A payload a little too long is cut, unless that could cost the worst window its bits.
    effort = EFFORTS[request.effort]
    tolerance = effort.tolerance
    below, above = (math.inf, 0.0) if request.tune == "min-ssim" else (2 * tolerance, tolerance)
    gauge = BudgetGauge(budget, below, above)
    slope = find_base(optimiser, gauge, gauge.fall if effort.rounds else gauge.most / 2)
    _prefer_lossless(optimiser, budget.size)
    _steer(optimiser, gauge, slope, request)
    return (optimiser.preamble() + optimiser.stream())[: budget.size]


def _for_quality(optimiser: Optimiser, level: float, request: Request) -> None:
    octaves = np.interp(level, list(QUALITY_LEVELS), list(QUALITY_LEVELS.values()))
    optimiser.set_base(BASE_OCTAVE * (octaves + optimiser.recipe.quality_offset), fresh=True)
    if request.tune != "min-ssim":
        return run_rounds(optimiser, EFFORTS[request.effort], request.progress)
    scores = analysis.ssim_map(optimiser.pixels, optimiser.decoded(), threads=request.threads)
    allowed = min(max(_FLOOR_PER_MEAN_LOSS * (1 - float(scores.mean())), 1e-3), 0.9)
    return _to_floor(optimiser, 1 - allowed, request)


def _to_floor(optimiser: Optimiser, floor: float, request: Request) -> None:
    effort, share = EFFORTS[request.effort], _MEAN_SHARES[request.tune]
    if not meet_floor(optimiser, floor, share, effort, request.progress):
        raise ExactSoonerError


def _steer(optimiser: Optimiser, gauge: Gauge, slope: float, request: Request) -> None:
    effort = EFFORTS[request.effort]
    if request.tune == "min-ssim":
        raise_floor(optimiser, gauge, effort, request.progress, isinstance(gauge, BudgetGauge))
    else:
        run_rounds(optimiser, effort, request.progress, gauge, slope)
    if not land(optimiser, gauge, effort, slope):
        raise ExactSoonerError


def _prefer_lossless(optimiser: Optimiser, size: int) -> None:
    if optimiser.steps.base < _NEAR_LOSSLESS_BASE:
        exact = lossless.encode_samples(optimiser.pixels, 1, optimiser.threads, limit=size + 1)
        if len(exact) <= size:
            raise ExactSoonerError
