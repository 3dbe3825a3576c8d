"""Image quality metrics, SSIM bounds and the SSIM rate-distortion function, for any codec."""

from ssimcodec import _metrics
from ssimcodec._metrics import (
    HIGH_RATE_BPP,
    ReliabilityWarning,
    SsimBounds,
    bd_rate,
    coefficient_ssim,
    optimal_step,
    sensitivity_matrix,
    ssim_bounds,
)
from ssimcodec.analysis._arguments import reading_images
from ssimcodec.analysis._rdf import SsimRdf, rdf_gap, ssim_rdf

ssim = reading_images(_metrics.ssim)
ssim_map = reading_images(_metrics.ssim_map)
min_ssim = reading_images(_metrics.min_ssim)
ms_ssim = reading_images(_metrics.ms_ssim)
psnr = reading_images(_metrics.psnr)
dss = reading_images(_metrics.dss)
block_ssim = reading_images(_metrics.block_ssim)

__all__ = [
    "HIGH_RATE_BPP",
    "ReliabilityWarning",
    "SsimBounds",
    "SsimRdf",
    "bd_rate",
    "block_ssim",
    "coefficient_ssim",
    "dss",
    "min_ssim",
    "ms_ssim",
    "optimal_step",
    "psnr",
    "rdf_gap",
    "sensitivity_matrix",
    "ssim",
    "ssim_bounds",
    "ssim_map",
    "ssim_rdf",
]
