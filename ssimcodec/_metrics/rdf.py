"""The high-resolution SSIM rate-distortion function (Østergaard, Derpich, Channappayya 2011)."""

import math
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.blocks import block_ssim, check_constants, finite_array, split_blocks
from ssimcodec._metrics.pair import C1, C2, PEAK, Pair
from ssimcodec._util.arguments import number
from ssimcodec._util.arrays import Doubles

HIGH_RATE_BPP = 0.5  # the paper trusts its formula above about this rate

# With no more blocks than dimensions the KLT has empty components; near that, it overfits.
_BLOCKS_PER_DIMENSION = 2
_TIE_IN_STEPS = 1e-9  # above the KLT's rounding error, below the spacing of distinct values
_DITHER_SEED = 0


@dataclass(frozen=True)
class SsimRdf:
    """An estimate of the least rate at which an image's luma can be coded, in bits per pixel.

    It is not a hard limit. The formula is asymptotic, so it is unreliable (even negative) under
    `HIGH_RATE_BPP`; and where `entropy` is too high, a good codec can come in under the curve.

    Attributes
    ----------
    sensitivity : float
        E[log₂ det B] / 2n + log₂ N, for the sensitivity matrices B of N×N blocks of n pixels.
    entropy : float
        Differential entropy per pixel: as given, or the mean over the blocks' KLT components.
    block, c1, c2
        The settings of the `block_ssim` that the curve is for.
    """

    sensitivity: float
    entropy: float
    block: int
    c1: float
    c2: float

    @overload
    def rate(self, ssim: float) -> float: ...
    @overload
    def rate(self, ssim: ArrayLike) -> Doubles | float: ...
    def rate(self, ssim: Any) -> Any:
        """Return the rate at a mean block SSIM, or at each of an array of them."""
        scores = finite_array(ssim, "ssim")
        if ((scores < -1) | (scores >= 1)).any():
            raise ValueError("ssim must be from −1 to below 1; at 1 the rate is infinite")
        return self.mse_rate(1 - scores) + self.sensitivity

    @overload
    def mse_rate(self, mse: float) -> float: ...
    @overload
    def mse_rate(self, mse: ArrayLike) -> Doubles | float: ...
    def mse_rate(self, mse: Any) -> Any:
        """Return the rate at a mean squared error (of samples from 0 to 255), or at each."""
        errors = finite_array(mse, "mse")
        if (errors <= 0).any():
            raise ValueError("mse must be positive; at 0 the rate is infinite")
        rates = self.entropy - np.log2(2 * math.pi * math.e * errors) / 2
        return rates if rates.ndim else float(rates)

    def gap(
        self,
        original: Any,
        decoded: Any,
        bpp: float,
        *,
        data_range: float | None = None,
    ) -> float:
        """Return `rdf_gap` against this curve, without estimating it again and without warning."""
        if not 0 <= bpp < math.inf:
            raise ValueError(f"bpp must be finite and not negative, not {bpp}")
        x, y, data_range = self._read_pair(original, decoded, data_range)
        score = block_ssim(x, y, self.block, data_range=data_range, c1=self.c1, c2=self.c2)
        if score >= 1:
            raise ValueError("the luma is exact, and the SSIM-RDF is infinite there")
        return bpp - self.rate(score)

    @staticmethod
    def _read_pair(x: Any, y: Any, data_range: float | None) -> tuple[Any, Any, float | None]:
        """Here the images are arrays; the public class reads files too."""
        return x, y, data_range


def ssim_rdf(
    image: ArrayLike,
    block: int = 8,
    c1: float = C1,
    c2: float = C2,
    *,
    data_range: float | None = None,
    entropy: float | None = None,
) -> SsimRdf:
    """The curve of an array; `analysis.ssim_rdf` explains the arguments."""
    if entropy is not None:
        entropy = number("entropy", entropy)
    pair = Pair.of(image, image, data_range)
    blocks = split_blocks(pair.lumas()[0], block).reshape(-1, block * block)
    count, dimensions = blocks.shape
    if count < (least := _BLOCKS_PER_DIMENSION * dimensions):
        raise ValueError(
            f"too few blocks for the SSIM-RDF: {count} of {block}×{block}, where {least} are needed"
        )
    of_mean, of_rest = _sensitivities(blocks, c1, c2)
    log_determinant = (np.log2(of_mean) + (dimensions - 1) * np.log2(of_rest)).mean()
    sensitivity = float(log_determinant) / (2 * dimensions) + math.log2(block)
    if entropy is None:
        entropy = _entropy(blocks, PEAK / (pair.data_range if pair.x.dtype.kind == "u" else 65535))
    return SsimRdf(sensitivity, entropy, block, c1, c2)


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


def _entropy(blocks: Doubles, sample_step: float) -> float:
    """Bits per sample, by the Kozachenko-Leonenko estimate of each KLT component."""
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
