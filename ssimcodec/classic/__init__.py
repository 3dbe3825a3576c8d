"""The classic mode: SPIHT with raw bits, and the Min-SSIM trimming of Wang, Li and Shang 2007."""

from ssimcodec.classic._trim import Iteration, Trimming, trim

__all__ = ["Iteration", "Trimming", "trim"]
