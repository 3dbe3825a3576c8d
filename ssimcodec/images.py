"""Reading and writing ordinary image files, with their depth, alpha and metadata."""

from ssimcodec._images import Picture, load, save

__all__ = ["Picture", "load", "save"]
