"""Raise the worst windows of a quantised picture."""

from ssimcodec._modes.wavelet.lossy.floor.search import FloorSearch

__all__ = ["FloorSearch"]
