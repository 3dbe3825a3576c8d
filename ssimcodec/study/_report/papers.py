"""The papers whose figures the studies redraw."""

MIN_SSIM = (
    "Wang, Li and Shang 2007 (“Perceptual Image Coding Based on a Maximum of Minimal Structural "
    "Similarity Criterion”)"
)
RATE_BOUNDS = (
    "Channappayya, Bovik, Heath and Caramanis 2008 (“Rate Bounds on SSIM Index of Quantized Image "
    "DCT Coefficients”)"
)
SSIM_RDF = (
    "Østergaard, Derpich and Channappayya 2011 (“The High-Resolution Rate-Distortion Function "
    "under the Structural Similarity Index”)"
)
VIEWER = f"The report's error and SSIM maps redraw figure 1 of {MIN_SSIM}."
