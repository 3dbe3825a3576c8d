"""The classic mode: SPIHT with raw bits, and the Min-SSIM trimming of Wang, Li and Shang 2007."""
