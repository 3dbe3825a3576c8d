"""The classic mode: SPIHT with raw bits, and Min-SSIM trimming."""
