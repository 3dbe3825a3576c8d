"""The loss for seams: jumps of the error between blocks, which SSIM forgives and the eye does not.

A seam costs weight / C2 × its jump², smoothed along the block's edge.
"""

import math

import numpy as np

from ssimcodec._metrics import C2
from ssimcodec._modes.jpeg.curvature import SIDE, ZIGZAG
from ssimcodec._util.arrays import Doubles, Floats

# The levels from which seams begin to count, and count in full: about qualities 85 and 20.
_UNSEEN_LEVEL, _GLARING_LEVEL = -1.8, 0.0


def seam_visibility(price: float) -> float:
    """From 0 to 1. In a fine picture seams are too faint to be worth any bits."""
    return float(np.interp(math.log(price, 4), (_UNSEEN_LEVEL, _GLARING_LEVEL), (0, 1)))


def seam_energies(weight: float, span: int) -> Doubles:
    """The loss that each basis function brings at the four edges of its block."""
    angles = ZIGZAG * np.pi / (2 * SIDE)
    at_edge = np.where(ZIGZAG, 2, 1) / SIDE * np.cos(angles) ** 2
    along = np.cos(angles) ** 8
    energies: Doubles = 2 * span * weight / C2 * (at_edge * along[::-1]).sum(axis=0)
    return energies


def add_seam_gradient(
    gradient: Floats, original: Floats, decoded: Floats, weights: Floats, span: int
) -> None:
    """`weights` has one for each block. Enlarged chroma spreads a jump over four pixels."""
    side, wider = SIDE * span, span - 1
    for _ in range(2):
        after = slice(side + wider, None, side)
        before = slice(side - 1 - wider, max(len(decoded) - 1 - 2 * wider, 0), side)
        jumps = (decoded[after] - original[after]) - (decoded[before] - original[before])
        for _ in range(2):
            padded = np.hstack([jumps[:, :1]] * span + [jumps] + [jumps[:, -1:]] * span)
            jumps = (padded[:, : -2 * span] + padded[:, 2 * span :]) / 4 + jumps / 2
        lesser = np.minimum(weights[:-1], weights[1:])[: len(jumps)]
        jumps *= (lesser * np.float32(2 / C2)).repeat(side, axis=1)[:, : jumps.shape[1]]
        gradient[after] += jumps
        gradient[before] -= jumps
        gradient, original, decoded, weights = gradient.T, original.T, decoded.T, weights.T
