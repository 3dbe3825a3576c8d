"""The SSIM rate-distortion function of any kind of image, and a file's gap to it."""

import warnings

from ssimcodec import _metrics
from ssimcodec._metrics import C1, C2, HIGH_RATE_BPP, ReliabilityWarning
from ssimcodec.analysis._arguments import ImageLike, read_pair


class SsimRdf(_metrics.SsimRdf):
    __doc__ = _metrics.SsimRdf.__doc__
    _read_pair = staticmethod(read_pair)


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
    curve = _metrics.ssim_rdf(samples, block, c1, c2, data_range=data_range, entropy=entropy)
    return SsimRdf(**vars(curve))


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
    if min(bpp, bpp - gap) < HIGH_RATE_BPP:
        message = f"the SSIM-RDF is a high-rate formula, unreliable under {HIGH_RATE_BPP} bpp"
        warnings.warn(message, ReliabilityWarning, stacklevel=2)
    return gap
