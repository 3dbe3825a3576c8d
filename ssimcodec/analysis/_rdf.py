"""The SSIM rate-distortion function of any kind of image, and a file's gap to it."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec import _metrics
from ssimcodec._metrics import C1, C2, ReliabilityWarning
from ssimcodec._util.arguments import number
from ssimcodec._util.arrays import Doubles
from ssimcodec.analysis._arguments import ImageLike, read_pair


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
        scores = _metrics.finite_array(ssim, "ssim")
        if ((scores < -1) | (scores >= 1)).any():
            raise ValueError("ssim must be from −1 to below 1; at 1 the rate is infinite")
        return self.mse_rate(1 - scores) + self.sensitivity

    @overload
    def mse_rate(self, mse: float) -> float: ...
    @overload
    def mse_rate(self, mse: ArrayLike) -> Doubles | float: ...
    def mse_rate(self, mse: Any) -> Any:
        """Return the rate at a mean squared error (of samples from 0 to 255), or at each."""
        errors = _metrics.finite_array(mse, "mse")
        if (errors <= 0).any():
            raise ValueError("mse must be positive; at 0 the rate is infinite")
        rates = self.entropy - np.log2(2 * math.pi * math.e * errors) / 2
        return rates if rates.ndim else float(rates)

    def gap(
        self, original: Any, decoded: Any, bpp: float, *, data_range: float | None = None
    ) -> float:
        """Return `rdf_gap` against this curve, without estimating it again and without warning."""
        if not 0 <= bpp < math.inf:
            raise ValueError(f"bpp must be finite and not negative, not {bpp}")
        x, y, data_range = read_pair(original, decoded, data_range)
        score = _metrics.block_ssim(x, y, self.block, data_range=data_range, c1=self.c1, c2=self.c2)
        if score >= 1:
            raise ValueError("the luma is exact, and the SSIM-RDF is infinite there")
        return bpp - self.rate(score)


def ssim_rdf(
    image: ImageLike,
    block: int = 8,
    c1: float = C1,
    c2: float = C2,
    *,
    data_range: float | None = None,
    entropy: float | None = None,
) -> SsimRdf:
    """Estimate the SSIM rate-distortion function of an image's luma.

    Parameters
    ----------
    image, data_range
        As for `ssim`. The image needs 2·block² whole blocks: about 96×96 pixels by default.
    block : int
        The side of the non-overlapping blocks.
    c1, c2 : float
        SSIM's constants, for samples scaled to 0..255. The paper's Table I needs 0.01 and 0.03.
    entropy : float
        Bits per pixel of the luma, scaled to 0..255, to use in place of the paper's estimate. The
        rate of a lossless file of the 8-bit luma is an upper bound, and usually the lower figure.
    """
    samples, _, data_range = read_pair(image, image, data_range)
    pair = _metrics.Pair.of(samples, samples, data_range)
    blocks = _metrics.luma_blocks(pair, block)
    entropy = _metrics.klt_entropy(blocks, pair) if entropy is None else number("entropy", entropy)
    return SsimRdf(_metrics.mean_sensitivity(blocks, c1, c2), entropy, block, c1, c2)


def rdf_gap(
    original: ImageLike,
    decoded: ImageLike,
    bpp: float,
    *,
    block: int = 8,
    data_range: float | None = None,
    entropy: float | None = None,
) -> float:
    """Return how many bits per pixel a codec spent above the SSIM-RDF; it can be negative.

    The curve is that of the luma, read at the pair's `block_ssim`. For a colour file, the bits
    spent on chroma count towards the gap. `entropy` is as for `ssim_rdf`.

    Warns
    -----
    ReliabilityWarning
        If `bpp`, or the curve at this SSIM, is under `HIGH_RATE_BPP`.
    """
    original, decoded, data_range = read_pair(original, decoded, data_range)
    curve = ssim_rdf(original, block, data_range=data_range, entropy=entropy)
    gap = curve.gap(original, decoded, bpp, data_range=data_range)
    if _metrics.is_low_rate(bpp, gap):
        warnings.warn(_metrics.LOW_RATE_NOTE, ReliabilityWarning, stacklevel=2)
    return gap
