"""Image quality metrics, SSIM bounds and the SSIM rate-distortion function, on arrays."""

from ssimcodec._metrics.appearance import displayed, has_alpha, over
from ssimcodec._metrics.bjontegaard import LEAST_OVERLAP, bd_rate, bd_rate_and_overlap
from ssimcodec._metrics.blocks import block_ssim, check_constants, coefficient_ssim, finite_array
from ssimcodec._metrics.bounds import SsimBounds, ssim_bounds, variance_quantiles
from ssimcodec._metrics.pair import C1, C2, PLANE_SHARES, Pair, alpha_differs
from ssimcodec._metrics.rdf import (
    HIGH_RATE_BPP,
    LOW_RATE_NOTE,
    is_low_rate,
    klt_entropy,
    luma_blocks,
    mean_sensitivity,
    sensitivity_matrix,
)
from ssimcodec._metrics.reliability import ReliabilityWarning
from ssimcodec._metrics.sources import optimal_step, source_named
from ssimcodec._metrics.subbands import dss
from ssimcodec._metrics.windows import (
    SCALE_WEIGHTS,
    min_ssim,
    ms_ssim,
    plane_means,
    psnr,
    ssim,
    ssim_map,
    window_maps,
    window_variances,
)
