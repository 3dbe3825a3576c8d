"""The high-resolution SSIM rate-distortion function (Østergaard, Derpich, Channappayya 2011)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.blocks import check_constants, finite_array, split_blocks
from ssimcodec._metrics.pair import C1, C2, PEAK, Pair
from ssimcodec._util.arrays import Doubles

HIGH_RATE_BPP = 0.5  # the paper trusts its formula above about this rate
LOW_RATE_NOTE = f"the SSIM-RDF is a high-rate formula, unreliable under {HIGH_RATE_BPP} bpp"

# With no more blocks than dimensions the KLT has empty components; near that, it overfits.
_BLOCKS_PER_DIMENSION = 2
_TIE_IN_STEPS = 1e-9  # above the KLT's rounding error, below the spacing of distinct values
_DITHER_SEED = 0


def is_low_rate(bpp: float, gap: float) -> bool:
    """Whether a file, or the curve at its SSIM, is under `HIGH_RATE_BPP`."""
    return min(bpp, bpp - gap) < HIGH_RATE_BPP


def luma_blocks(pair: Pair, side: int) -> Doubles:
    """A row of samples for each whole block of the first image."""
    blocks = split_blocks(pair.lumas()[0], side).reshape(-1, side * side)
    if (count := len(blocks)) < (least := _BLOCKS_PER_DIMENSION * side * side):
        raise ValueError(
            f"too few blocks for the SSIM-RDF: {count} of {side}×{side}, where {least} are needed"
        )
    return blocks


def mean_sensitivity(blocks: Doubles, c1: float, c2: float) -> float:
    dimensions = blocks.shape[1]
    of_mean, of_rest = _sensitivities(blocks, c1, c2)
    log_determinant = (np.log2(of_mean) + (dimensions - 1) * np.log2(of_rest)).mean()
    return float(log_determinant / (2 * dimensions) + math.log2(dimensions) / 2)


def sensitivity_matrix(block: ArrayLike, *, c1: float = C1, c2: float = C2) -> Doubles:
    """Return B, for which 1 − SSIM(x, x + e) ≈ eᵀ B e when e is small.

    Parameters
    ----------
    block : array
        The n samples of x, in any shape; B is n×n, in their raster order.
    c1, c2 : float
        SSIM's constants; the defaults suit samples from 0 to 255.
    """
    samples = finite_array(block, "block").reshape(1, -1)
    count = samples.size
    if count < 2:
        raise ValueError("a block needs at least 2 samples")
    of_mean, of_rest = _sensitivities(samples, c1, c2)
    return np.asarray(of_rest * np.eye(count) + (of_mean - of_rest) / count)


def _sensitivities(blocks: Doubles, c1: float, c2: float) -> tuple[Doubles, Doubles]:
    """The eigenvalues of each B: one along the mean, and one shared by all other directions."""
    check_constants(c1, c2)
    count = blocks.shape[1]
    brightness = 2 * blocks.mean(axis=1) ** 2 + c1
    contrast = 2 * blocks.var(axis=1, ddof=1) + c2
    if min(brightness.min(), contrast.min()) == 0:
        raise ValueError("a flat or black block is infinitely sensitive unless c1 and c2 exceed 0")
    return 1 / (count * brightness), 1 / ((count - 1) * contrast)


def klt_entropy(blocks: Doubles, pair: Pair) -> float:
    """Bits per sample, by the Kozachenko-Leonenko estimate of each KLT component."""
    sample_step = PEAK / (pair.data_range if pair.x.dtype.kind == "u" else 65535)
    centred = blocks - blocks.mean(axis=0)
    _, axes = np.linalg.eigh(centred.T @ centred)
    random = np.random.default_rng(_DITHER_SEED)
    tie = _TIE_IN_STEPS * sample_step
    log_distances = []
    for component in axes.T @ centred.T:
        # Equal values would be neighbours at distance zero. A sample stands for a cell one step
        # wide, so spreading them over that cell breaks the ties without inventing detail.
        values = np.sort(component)
        tied = _nearest_distances(values) < tie
        values[tied] += sample_step * random.uniform(-0.5, 0.5, tied.sum())
        nearest = np.maximum(_nearest_distances(np.sort(values)), tie)
        log_distances.append(np.log2(2 * nearest).mean())
    harmonic_number = float((1 / np.arange(1, len(blocks))).sum())
    return float(np.mean(log_distances)) + harmonic_number / math.log(2)


def _nearest_distances(ascending: Doubles) -> Doubles:
    gaps = np.diff(ascending, prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])
