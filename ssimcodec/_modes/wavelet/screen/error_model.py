"""How far each pixel may change, and what its change costs."""

import numpy as np
from numpy.typing import NDArray

from ssimcodec._metrics import C2
from ssimcodec._modes.request import Request
from ssimcodec._native import core
from ssimcodec._optimiser import BLUE_SHARE, RED_SHARE, dilate
from ssimcodec._samples import to_plane
from ssimcodec._util.arrays import Bytes, Floats

# No sample moves by more than this share of the contrast in its 3×3 neighbourhood. A stroke can
# then neither vanish nor appear.
_CONTRAST_SHARE = 0.25
_LEAST_TOLERANCE = 3  # so that shadows and gradients can be simplified
_BACKGROUND_SHARE = 0.01  # of the page: a flat colour that covers this much is kept exactly

# Tuned on rendered pages for size at equal SSIM, with SSIMULACRA2 as a guard.
_PLANE_WEIGHTS = (1.0, 0.125, 0.125)  # as in the colour SSIM
_SQUARED_WEIGHT = 0.005 / C2
_PSNR_WEIGHTS = (1.0, BLUE_SHARE, RED_SHARE)
_PSNR_SCALE = 0.1 / C2


def tolerances(page: Bytes) -> Bytes:
    """H×W: the most that any sample of each pixel may change."""
    contrast = np.zeros(page.shape[:2], np.uint8)
    for channel in range(page.shape[2]):
        plane = np.ascontiguousarray(page[..., channel])
        np.maximum(contrast, dilate(plane) - ~dilate(~plane), out=contrast)
    allowed = np.maximum(np.arange(256) * _CONTRAST_SHARE, _LEAST_TOLERANCE).astype(np.uint8)
    result: Bytes = allowed[contrast]
    colours, flat = pack_colours(page), contrast == 0
    # Every 8th row and column is enough to find the backgrounds.
    sample = colours[::8, ::8]
    common, counts = np.unique(sample[flat[::8, ::8]], return_counts=True)
    white = 0xFFFFFF if page.shape[2] == 3 else 0xFF
    for colour in {0, white, *common[counts >= _BACKGROUND_SHARE * sample.size].tolist()}:
        result[flat & (colours == colour)] = 0
    return result


def pack_colours(page: Bytes) -> NDArray[np.uint32]:
    """The pixel coder's form of each pixel: green, red and blue from the lowest byte up."""
    packed = np.zeros((*page.shape[:-1], 4), np.uint8)
    for place, channel in enumerate((1, 0, 2) if page.shape[-1] == 3 else (0,)):
        packed[..., place] = page[..., channel]
    return packed.view("<u4")[..., 0].astype(np.uint32, copy=False)


def error_weights(page: Bytes, white: int, request: Request) -> Floats:
    """For Y, Cb and Cr: the loss that a squared error of one in a byte makes at each pixel."""
    weights = np.empty((page.shape[2], *page.shape[:2]), np.float32)
    for channel, contrast in enumerate(weights):
        if request.tune == "psnr":
            contrast.fill(_PSNR_SCALE * _PSNR_WEIGHTS[channel])
            continue
        plane = to_plane(page, white, channel, request.threads)
        mean = np.empty_like(plane)
        core.ssim_curvature(plane, plane, None, contrast, mean, request.threads)
        contrast += mean
        contrast += _SQUARED_WEIGHT
        contrast *= _PLANE_WEIGHTS[channel]
    weights *= (255 / white) ** 2
    if request.importance is not None:
        weights *= request.importance
    return weights
