"""A picture's samples: their layout, and the planes that the lossy modes code."""

from ssimcodec._samples.color import blend_planes, to_pixels, to_plane, to_planes
from ssimcodec._samples.layout import Layout, colour_of

__all__ = ["Layout", "blend_planes", "colour_of", "to_pixels", "to_plane", "to_planes"]
