"""Image quality metrics, SSIM bounds and the SSIM rate-distortion function, for any codec."""

from ssimcodec.analysis._bd_rate import bd_rate
from ssimcodec.analysis._blocks import block_ssim, coefficient_ssim
from ssimcodec.analysis._bounds import SsimBounds, ssim_bounds
from ssimcodec.analysis._dss import dss
from ssimcodec.analysis._metrics import min_ssim, ms_ssim, psnr, ssim, ssim_map
from ssimcodec.analysis._rdf import HIGH_RATE_BPP, SsimRdf, rdf_gap, sensitivity_matrix, ssim_rdf
from ssimcodec.analysis._sources import optimal_step
from ssimcodec.analysis._warnings import ReliabilityWarning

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
