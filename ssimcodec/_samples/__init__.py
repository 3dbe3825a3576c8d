"""A picture's samples: their layout, and the planes that the lossy modes code."""

from ssimcodec._samples.color import blend_planes, to_pixels, to_plane, to_planes
from ssimcodec._samples.layout import Layout, colour_of
from ssimcodec._samples.memory import is_large, release_spare_memory

__all__ = [
    "Layout",
    "blend_planes",
    "colour_of",
    "is_large",
    "release_spare_memory",
    "to_pixels",
    "to_plane",
    "to_planes",
]
