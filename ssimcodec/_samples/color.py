"""Between pixels and the planes that the lossy modes code.

Planes are float32 luma, or BT.601 full-range YCbCr, on a 0..255 scale less 128 at any range.
"""

import numpy as np

from ssimcodec._native import core
from ssimcodec._samples.layout import Layout
from ssimcodec._util.arrays import Floats, Pixels


def to_planes(pixels: Pixels, white: int, threads: int = 1) -> Floats:
    """H×W×C pixels as C×H×W planes."""
    height, width, channels = pixels.shape
    planes = np.empty((channels, height, width), np.float32)
    for channel, plane in enumerate(planes):
        core.pixels_to_plane(pixels, white, channel, plane, threads)
    return planes


def to_plane(pixels: Pixels, white: int, channel: int, threads: int = 1) -> Floats:
    plane = np.empty(pixels.shape[:2], np.float32)
    core.pixels_to_plane(pixels, white, channel, plane, threads)
    return plane


def to_pixels(planes: Floats, layout: Layout, threads: int = 1) -> Pixels:
    """C×H×W planes, which may be reduced, as H×W×C pixels, rounded and clipped."""
    channels, height, width = planes.shape
    pixels = np.empty((height, width, channels), layout.dtype)
    core.planes_to_pixels(planes, layout.white, layout.ceiling, pixels, threads)
    return pixels
