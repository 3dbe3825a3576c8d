"""The wavelet mode's `allocation`: where in the picture its quantiser steps are fine or coarse."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.request import Request
from ssimcodec._samples import Layout, colour_of, to_plane
from ssimcodec._util.arrays import Floats, Pixels

STRATEGIES = ("uniform", "variance", "ssim", "worst-window")

# x264's default adaptive quantisation: 1.04 QP for each doubling of a macroblock's energy, which
# counts as at least 1, where 6 QP double the step.
_MACROBLOCK, _VARIANCE_EXPONENT = 16, 1.0397 / 6
_BLOCK_SIDES = (1, 2, 4, 8, 16, 32, 64)


def check_step_map(allocation: object, tune: str | None, has_floor: bool) -> None:
    """Refuse a strategy that is not this mode's, or that a tune or a floor would overrule."""
    if not callable(allocation) and allocation not in STRATEGIES:
        raise ValueError(
            f"allocation does not apply to the wavelet mode as {allocation!r}: this mode takes "
            f"{', '.join(STRATEGIES)} or a function, and dct has strategies of its own"
        )
    searches = tune == "min-ssim" or has_floor
    if searches and allocation != "worst-window":
        raise ValueError("allocation does not apply to a search for Min-SSIM, which sets the steps")
    if allocation in ("ssim", "worst-window") and not searches and tune not in (None, "ssim"):
        raise ValueError(f"allocation={allocation!r} does not apply to tune={tune!r}")


def with_step_map(request: Request, samples: Pixels) -> Request:
    """Run the request's strategy on H×W×C samples."""
    strategy = request.allocation
    colour = colour_of(samples)
    if strategy == "worst-window":
        return replace(request, tune="min-ssim")
    if strategy == "uniform":
        steps = np.ones(samples.shape[:2], np.float32)
    elif strategy == "variance":
        steps = _by_variance(colour, request)
    elif callable(strategy):
        steps = strategy((colour if colour.shape[2] == 3 else colour[..., 0]).copy())
    else:
        return request
    return replace(request, step_octaves=_octaves(np.asarray(steps), *samples.shape[:2]))


def _by_variance(colour: Pixels, request: Request) -> Floats:
    luma = to_plane(colour, Layout.of(colour, request.sample_range).white, 0, request.threads)
    padded = np.pad(luma, [(0, -side % _MACROBLOCK) for side in luma.shape], mode="symmetric")
    blocks = padded.reshape(len(padded) // _MACROBLOCK, _MACROBLOCK, -1, _MACROBLOCK)
    steps: Floats = np.maximum(blocks.var((1, 3)) * _MACROBLOCK**2, 1) ** _VARIANCE_EXPONENT
    return steps


def _octaves(steps: NDArray[Any], height: int, width: int) -> Floats:
    """Steps for pixels, or for square blocks with or without the partial ones, as H×W octaves."""
    if steps.dtype.kind not in "buif":
        raise ValueError(f"a strategy must return an array of numbers, not of {steps.dtype}")
    for side in _BLOCK_SIDES:
        whole, partial = (height // side, width // side), (-(-height // side), -(-width // side))
        if steps.size and steps.shape in (whole, partial):
            break
    else:
        raise ValueError(
            f"a strategy must return a step for each pixel, in shape {(height, width)}, or for "
            f"each block of 2, 4, 8, 16, 32 or 64 pixels a side; got shape {steps.shape}"
        )
    if not (steps.min() > 0 and np.isfinite(steps.max())):
        raise ValueError("a strategy's steps must be finite and above 0")
    rows = np.minimum(np.arange(height) // side, steps.shape[0] - 1)
    columns = np.minimum(np.arange(width) // side, steps.shape[1] - 1)
    octaves: Floats = np.log2(steps, dtype=np.float64).astype(np.float32)[np.ix_(rows, columns)]
    return octaves
