"""Image quality metrics, SSIM bounds and the SSIM rate-distortion function, for any codec."""

from ssimcodec.analysis._metrics import min_ssim, ms_ssim, psnr, ssim, ssim_map

__all__ = ["min_ssim", "ms_ssim", "psnr", "ssim", "ssim_map"]
