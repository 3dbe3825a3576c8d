"""Between samples that end at a file's maxval and samples that fill their type."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._native import core
from ssimcodec._util.arrays import Pixels


def to_full_range(samples: NDArray[Any], maxval: int) -> Pixels:
    """Stretch 0..maxval over all of uint8, or of uint16 if it does not fit."""
    dtype, peak = (np.uint8, 255) if maxval < 256 else (np.uint16, 65535)
    if maxval == peak:
        return samples.astype(dtype, copy=False)
    stretched: Pixels = np.minimum(samples, maxval).astype(dtype, order="C", copy=False)
    core.stretch(stretched.reshape(-1), maxval)
    return stretched


def from_full_range(pixels: Pixels, maxval: int) -> Pixels:
    """The nearest samples on a scale of 0..maxval, in the same type; undoes `to_full_range`."""
    peak = int(np.iinfo(pixels.dtype).max)
    table = (np.arange(peak + 1, dtype=np.int64) * maxval + peak // 2) // peak
    samples: Pixels = table.astype(pixels.dtype)[pixels]
    return samples
