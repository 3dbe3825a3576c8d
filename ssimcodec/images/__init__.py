"""Reading and writing ordinary image files, with their depth, alpha and metadata."""

from ssimcodec.images._picture import Picture
from ssimcodec.images._read import load

__all__ = ["Picture", "load"]
