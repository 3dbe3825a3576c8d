"""The wavelet mode's two entry points."""

import math

import numpy as np

from ssimcodec import _reversible
from ssimcodec._arrays import Pixels
from ssimcodec._color import to_pixels
from ssimcodec._request import Budget, ExactSoonerError, Layout, MeanSsim, MinSsim, Quality, Request
from ssimcodec._spiht.pyramid import MAX_LEVELS, Pyramid
from ssimcodec._spiht.stream import Rounding, decode_stream
from ssimcodec._varint import ByteReader, OutOfBytesError
from ssimcodec._wavelet.control import find_base, land, run_rounds
from ssimcodec._wavelet.gauges import BudgetGauge, SsimGauge
from ssimcodec._wavelet.optimiser import Optimiser
from ssimcodec._wavelet.picture import scheme_for, to_unfiltered
from ssimcodec._wavelet.preamble import read_preamble
from ssimcodec._wavelet.recipes import EFFORTS, RECIPES
from ssimcodec._wavelet.restoration import Coarseness, restore
from ssimcodec._wavelet.steps import BASE_OCTAVE

ROUNDING = Rounding(first=12, later=15, fraction_bits=3)
# Below this base step, on the 8-bit scale, lossless coding may fit the budget as well.
_NEAR_LOSSLESS_BASE = int(2.5 * BASE_OCTAVE)
_BUDGET_PER_BLOCK = 1.6  # bytes; with less, the step map takes larger blocks


def encode(pixels: Pixels, request: Request) -> bytes:
    layout, target, effort = Layout.of(pixels), request.target, EFFORTS[request.effort]
    recipe = RECIPES["psnr" if request.tune == "psnr" else "ssim", layout.channels]
    block_level = recipe.block_level
    if isinstance(target, Budget):
        if target.size == 0:
            return b""
        while (
            block_level < MAX_LEVELS
            and layout.height * layout.width / 4**block_level * _BUDGET_PER_BLOCK > target.size
        ):
            block_level += 1
    optimiser = Optimiser(pixels, recipe, block_level, request.importance, request.threads)
    tolerance = 0.012 if effort.rounds == 0 else 0.004 if request.effort < 7 else 0.002
    if isinstance(target, Budget):
        gauge = BudgetGauge(target, tolerance)
        slope = find_base(optimiser, gauge)
        if optimiser.steps.base < _NEAR_LOSSLESS_BASE:
            exact = _reversible.encode_samples(pixels, threads=request.threads, limit=target.size + 1)
            if len(exact) <= target.size:
                raise ExactSoonerError
        run_rounds(optimiser, effort, request.progress, gauge, slope)
        if not land(optimiser, gauge, effort, slope):
            raise ExactSoonerError
        return (optimiser.preamble() + gauge.stream)[: target.size]
    if isinstance(target, Quality):
        optimiser.set_base(BASE_OCTAVE * (8 - target.level / 20), fresh=True)
        run_rounds(optimiser, effort, request.progress)
    else:
        score = target.score if isinstance(target, MeanSsim) else 1 - (1 - target.floor) / 20
        if score == 1:
            raise ExactSoonerError
        ssim_gauge = SsimGauge(score, tolerance)
        slope = find_base(optimiser, ssim_gauge)
        run_rounds(optimiser, effort, request.progress, ssim_gauge, slope)
        if not land(optimiser, ssim_gauge, effort, slope):
            raise ExactSoonerError
    return optimiser.preamble() + optimiser.stream()


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    pyramid = Pyramid.for_size(layout.height, layout.width)
    reader = ByteReader(payload)
    try:
        preamble = read_preamble(reader, pyramid, layout.channels)
    except OutOfBytesError:
        blank = np.zeros((layout.channels, *pyramid.low_shape(reduce)), np.float32)
        return to_pixels(blank, layout.depth, threads)
    steps = preamble.steps
    scheme = scheme_for(steps.shape, layout.channels)
    values, stop = decode_stream(reader.rest(), scheme, ROUNDING, threads)
    planes = to_unfiltered(values, steps, threads, ROUNDING.fraction_bits, reduce)
    del values
    if reduce == 0:
        restore(planes, Coarseness.at(steps, stop), preamble.filtering, threads)
    return to_pixels(planes, layout.depth, threads)
