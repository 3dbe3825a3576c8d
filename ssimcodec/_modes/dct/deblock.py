"""Softening the steps that quantisation leaves between blocks.

Only elementwise float32 operations in a fixed order, so every machine gets the same samples.
"""

import numpy as np

from ssimcodec._modes.dct.transform import SIDE
from ssimcodec._util.arrays import Floats

# The share of a jump that each sample takes up, by its distance from the edge. Of five shapes
# tried on CID22 training images, this had the best SSIM BD-rate.
_SPREAD = (7 / 16, 3 / 16, 1 / 16)


def deblock(plane: Floats, thresholds: Floats) -> None:
    """Smooth, in place, jumps that are small beside the thresholds of the blocks on each side."""
    _smooth_vertical_edges(plane, thresholds)
    _smooth_vertical_edges(plane.T, thresholds.T)


def _smooth_vertical_edges(plane: Floats, thresholds: Floats) -> None:
    height, width = plane.shape
    edges = max(width - len(_SPREAD), 0) // SIDE

    def beside_edges(offset: int) -> Floats:
        return plane[:, SIDE + offset :: SIDE][:, :edges]

    limit = thresholds[:, :edges] + thresholds[:, 1 : edges + 1]
    limit_squared = np.repeat(limit * limit, SIDE, axis=0)[:height]
    # What is left of the difference across the edge once the slopes on both sides are taken out.
    jump = 1.5 * (beside_edges(0) - beside_edges(-1)) - 0.5 * (beside_edges(1) - beside_edges(-2))
    blocking = jump * limit_squared / (limit_squared + jump * jump)
    for distance, share in enumerate(_SPREAD):
        change = blocking * share
        beside_edges(-1 - distance)[...] += change
        beside_edges(distance)[...] -= change
