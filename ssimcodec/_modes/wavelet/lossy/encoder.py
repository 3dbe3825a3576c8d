"""From a request to a payload: which search runs for which goal and tune."""

import math
from dataclasses import replace

import numpy as np

from ssimcodec._modes.request import Coded, ExactSoonerError, OverLimitError, Request
from ssimcodec._modes.spiht.pyramid import MAX_LEVELS
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.exact_trial import is_far_too_large
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.final_correction import correct_rate
from ssimcodec._modes.wavelet.lossy.floor import FloorSearch
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_control import run_rdoq
from ssimcodec._modes.wavelet.lossy.rate_targets import RateTarget, SizeTarget, SsimTarget
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, NEUTRAL_LEVEL, OCTAVE, SMALLEST_BASE
from ssimcodec._modes.wavelet.lossy.tuning import EFFORTS, QUALITY_LEVELS, TUNINGS, Effort, Tuning
from ssimcodec._optimiser import Budget, Scores, clip
from ssimcodec._util.arrays import Floats, Pixels

# Below this base step lossless coding may be the smaller, above all on graphics.
_NEAR_LOSSLESS_BASE = 3 * BASE_OCTAVE
_PLAIN_BYTES, _PLAIN_BPP = 200, 0.1  # and so it may for a picture as plain as a ramp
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
# By how far a floor search has come: the least share of its estimated size that it ended at, on
# rendered pages.
_LEAST_OF_ESTIMATE = (0.0, 0.15), (0.65, 0.85)
_LOOK_SHARE = 0.2  # of the time, when a floor follows


def encode(pixels: Pixels, request: Request) -> Coded:
    goal = request.goal
    if goal.needs_exact_copy:
        raise ExactSoonerError
    if goal.cap and goal.cap.size == 0:
        return Coded(b"")
    quantiser = Quantiser(pixels, _tuning(pixels, request), request)
    if goal.cap:
        return Coded(_for_budget(quantiser, goal.cap, request))

    if goal.floor is not None or (goal.ssim is not None and not request.scorer.count_blank):
        # SSIM hardly sees a slow change of tint, and would pass a gradient as one flat colour.
        quantiser.coarsest = _base_for(quantiser, 0)
    look = request.during(0, _LOOK_SHARE if goal.floor else 1)
    if goal.ssim is not None:
        _for_mean(quantiser, goal.ssim, look)
    elif goal.quality is not None:
        _for_quality(quantiser, goal.quality, look)
    worst = None if goal.floor is None else _raise_weak_spots(quantiser, goal.floor, request)
    payload = quantiser.frame_header() + quantiser.stream()
    _prefer_lossless(quantiser, len(payload), request)
    return Coded(payload, Scores(None if goal.ssim is None else quantiser.mean_ssim(), worst))


def own_step_map(pixels: Pixels, request: Request) -> Floats:
    """The relative step of each block of 16×16 pixels, as the encoder would choose it."""
    step_map = Quantiser(pixels, _tuning(pixels, request), request).steps.map
    return np.exp2((step_map.grid - np.float32(NEUTRAL_LEVEL)) * np.float32(step_map.unit / OCTAVE))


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
    if quantiser.steps.base == quantiser.coarsest:
        run_rdoq(quantiser, effort, request.progress)
        if quantiser.mean_ssim() >= score:
            return
        quantiser.set_base(quantiser.coarsest, fresh=True)
    _control_rate(quantiser, target, slope, request)


def _base_for(quantiser: Quantiser, level: float) -> int:
    octaves = np.interp(level, list(QUALITY_LEVELS), list(QUALITY_LEVELS.values()))
    return round(BASE_OCTAVE * float(octaves + quantiser.tuning.quality_offset))


def _for_quality(quantiser: Quantiser, level: float, request: Request) -> None:
    quantiser.set_base(_base_for(quantiser, level), fresh=True)
    if request.tune != "min-ssim":
        run_rdoq(quantiser, _effort(quantiser, request), request.progress)
        return
    (scores,) = request.scorer.window_maps(quantiser.decoded(), chroma=False)
    floor = 1 - clip(_FLOOR_PER_MEAN_LOSS * (1 - float(scores.mean())), 1e-3, 0.9)
    find_base(quantiser, SsimTarget(_background_for(floor, request), 0.0))
    _meet_floor(quantiser, floor, request, chroma=False)


def _raise_weak_spots(quantiser: Quantiser, floor: float, request: Request) -> float:
    """Meet the floor from the look's values, if there is a look; returns the worst window."""
    goal, background = request.goal, _background_for(floor, request)
    has_look = goal.ssim is not None or goal.quality is not None
    if has_look:
        if (worst := request.scorer.worst(quantiser.decoded())) >= floor:
            return worst
        quantiser.coarsest, request = quantiser.steps.base, request.during(_LOOK_SHARE, 1)
    if not has_look or quantiser.mean_ssim() < background:
        find_base(quantiser, SsimTarget(background, 0.0))
    worst = _meet_floor(quantiser, floor, request, chroma=True)
    # Seldom, moving bits to the weak spots leaves the mean a little short.
    stride = BASE_OCTAVE // 16
    while goal.ssim is not None and quantiser.mean_ssim() < goal.ssim:
        if quantiser.steps.base == SMALLEST_BASE:
            raise ExactSoonerError
        quantiser.set_base(quantiser.steps.base - stride, fresh=True)
        worst, stride = _meet_floor(quantiser, floor, request, chroma=True), 2 * stride
    return worst


def _background_for(floor: float, request: Request) -> float:
    return 1 - _MEAN_SHARES[request.tune] * (1 - floor)


def _meet_floor(quantiser: Quantiser, floor: float, request: Request, chroma: bool) -> float:
    def watch(fraction: float) -> None:
        least = np.interp(fraction, *_LEAST_OF_ESTIMATE) * quantiser.estimated_bits() / 8
        if least > (request.limit or math.inf):
            raise OverLimitError
        request.progress(fraction)

    watch(0)
    search = FloorSearch(
        quantiser, _effort(quantiser, request), watch if request.limit else request.progress, chroma
    )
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
    plain = (
        size < _PLAIN_BYTES + _PLAIN_BPP / 8 * quantiser.pixels[..., 0].size
        and not request.goal.cap
    )
    if plain or quantiser.steps.base < _NEAR_LOSSLESS_BASE:
        trial = request.during(1, 1) if plain else request.hastily()
        if not plain and is_far_too_large(quantiser.pixels, size, trial):
            return
        exact = lossless.encode(quantiser.pixels, trial, limit=size + 1)
        if len(exact) <= size:
            raise ExactSoonerError
