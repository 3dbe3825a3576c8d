"""Reading and writing ordinary image files, with their depth, alpha and metadata."""

from ssimcodec.images._picture import Picture
from ssimcodec.images._read import load
from ssimcodec.images._write import save

__all__ = ["Picture", "load", "save"]
