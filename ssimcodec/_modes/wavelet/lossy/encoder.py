"""From a request to a payload: which search runs for which goal and tune."""

import math
from dataclasses import replace

import numpy as np

from ssimcodec._modes.request import Coded, ExactSoonerError, Request
from ssimcodec._modes.spiht.pyramid import MAX_LEVELS
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.final_correction import correct_rate
from ssimcodec._modes.wavelet.lossy.floor import FloorSearch
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_control import run_rdoq
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget, SizeTarget, SsimTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE
from ssimcodec._modes.wavelet.lossy.tuning import EFFORTS, QUALITY_LEVELS, TUNINGS, Effort, Tuning
from ssimcodec._optimiser import Budget, Scores, clip
from ssimcodec._util.arrays import Pixels

# Below this base step lossless coding may be the smaller, above all on graphics.
_NEAR_LOSSLESS_BASE = 3 * BASE_OCTAVE
# When no RDOQ follows to drop the values that are not worth their bits, a wider dead zone does,
# and a quality level needs finer steps for the same SSIM.
_DEAD_ZONE_ROUNDING, _DEAD_ZONE_OCTAVES = 0.34, -0.35
_SLOW_DECODING_EFFORT = 7  # from here on, a smaller file is worth slower decoding
_DEEP_FILTER_TUNES = ("ssim", "min-ssim")  # it was trained for their loss, and harms the others
_BYTES_PER_BLOCK = 2.0  # with less, the step map takes larger blocks
# Under a floor, the background's mean loss as a share of the worst allowed.
_MEAN_SHARES = {"ssim": 0.25, "ms-ssim": 0.25, "psnr": 0.25, "min-ssim": 0.42}
# With tune="min-ssim", a quality level's floor allows this many times its mean loss.
_FLOOR_PER_MEAN_LOSS = 2.5


def encode(pixels: Pixels, request: Request) -> Coded:
    goal = request.goal
    if goal.needs_exact_copy:
        raise ExactSoonerError
    if goal.cap and goal.cap.size == 0:
        return Coded(b"")
    quantiser = Quantiser(pixels, _tuning(pixels, request), request)
    if goal.cap:
        return Coded(_for_budget(quantiser, goal.cap, request))

    worst = None
    if goal.floor is not None:
        worst = _to_floor(quantiser, goal.floor, request, chroma=True)
    elif goal.ssim is not None:
        _for_mean(quantiser, goal.ssim, request)
    elif goal.quality is not None:
        _for_quality(quantiser, goal.quality, request)
    payload = quantiser.frame_header() + quantiser.stream()
    _prefer_lossless(quantiser, len(payload), request)
    return Coded(payload, Scores(None if goal.ssim is None else quantiser.mean_ssim(), worst))


def _tuning(pixels: Pixels, request: Request) -> Tuning:
    height, width, channels = pixels.shape
    tuning = TUNINGS["ssim" if request.tune == "min-ssim" else request.tune, channels]
    if cap := request.goal.cap:
        affordable = math.ceil(math.log(height * width * _BYTES_PER_BLOCK / cap.size, 4))
        tuning = replace(tuning, block_level=int(clip(affordable, tuning.block_level, MAX_LEVELS)))
    if EFFORTS[request.effort].iterations == 0:
        offset = tuning.quality_offset + _DEAD_ZONE_OCTAVES
        tuning = replace(tuning, rounding=_DEAD_ZONE_ROUNDING, quality_offset=offset)
    if request.effort >= _SLOW_DECODING_EFFORT:
        depth = "-deep" if request.tune in _DEEP_FILTER_TUNES else ""
        tuning = replace(tuning, filter_name=tuning.filter_name + depth, wide=True)
    return tuning


def _effort(quantiser: Quantiser, request: Request) -> Effort:
    effort, factor = EFFORTS[request.effort], quantiser.tuning.iteration_factor
    return replace(
        effort,
        iterations=factor * effort.iterations,
        filtered_iterations=factor * effort.filtered_iterations,
    )


def _for_budget(quantiser: Quantiser, budget: Budget, request: Request) -> bytes:
    # A payload a little too long is cut, unless that could cost the worst window its bits.
    effort = _effort(quantiser, request)
    tolerance = effort.tolerance
    below, above = (math.inf, 0.0) if request.tune == "min-ssim" else (2 * tolerance, tolerance)
    target = SizeTarget(budget, below, above)
    slope = find_base(quantiser, target, target.fall if effort.iterations else target.most / 2)
    _prefer_lossless(quantiser, budget.size, request)
    _control_rate(quantiser, target, slope, request)
    return (quantiser.frame_header() + quantiser.stream())[: budget.size]


def _for_mean(quantiser: Quantiser, score: float, request: Request) -> None:
    effort = _effort(quantiser, request)
    target = SsimTarget(score, effort.tolerance)
    slope = find_base(quantiser, target, target.fall if effort.iterations else 0.0)
    _control_rate(quantiser, target, slope, request)


def _for_quality(quantiser: Quantiser, level: float, request: Request) -> None:
    octaves = np.interp(level, list(QUALITY_LEVELS), list(QUALITY_LEVELS.values()))
    quantiser.set_base(BASE_OCTAVE * (octaves + quantiser.tuning.quality_offset), fresh=True)
    if request.tune != "min-ssim":
        run_rdoq(quantiser, _effort(quantiser, request), request.progress)
        return
    (scores,) = request.scorer.window_maps(quantiser.decoded(), chroma=False)
    allowed = clip(_FLOOR_PER_MEAN_LOSS * (1 - float(scores.mean())), 1e-3, 0.9)
    _to_floor(quantiser, 1 - allowed, request, chroma=False)


def _to_floor(quantiser: Quantiser, floor: float, request: Request, chroma: bool) -> float:
    find_base(quantiser, SsimTarget(1 - _MEAN_SHARES[request.tune] * (1 - floor), 0.0))
    search = FloorSearch(quantiser, _effort(quantiser, request), request.progress, chroma)
    if (worst := search.meet(floor)) is None:
        raise ExactSoonerError
    return worst


def _control_rate(quantiser: Quantiser, target: RateTarget, slope: float, request: Request) -> None:
    effort = _effort(quantiser, request)
    if request.tune == "min-ssim":
        fill = request.goal.cap is not None
        FloorSearch(quantiser, effort, request.progress).raise_within(target, fill)
    else:
        run_rdoq(quantiser, effort, request.progress, target, slope)
    if not correct_rate(quantiser, target, effort, slope):
        raise ExactSoonerError


def _prefer_lossless(quantiser: Quantiser, size: int, request: Request) -> None:
    if quantiser.steps.base < _NEAR_LOSSLESS_BASE:
        exact = lossless.encode(quantiser.pixels, request.hastily(), limit=size + 1)
        if len(exact) <= size:
            raise ExactSoonerError
