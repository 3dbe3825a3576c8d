"""Between pixels and the planes that the lossy modes code.

Planes are float32 luma, or BT.601 full-range YCbCr, on a 0..255 scale less 128 at any range.
"""

import numpy as np

from ssimcodec._native import core
from ssimcodec._samples.layout import Layout
from ssimcodec._util.arrays import Doubles, Floats, Pixels

# Y, Cb and Cr from red, green, blue and one.
_FROM_RGB = np.array(
    [(0.299, 0.587, 0.114, -128), (-0.168736, -0.331264, 0.5, 0), (0.5, -0.418688, -0.081312, 0)]
)


def to_planes(pixels: Pixels, white: int, threads: int = 1) -> Floats:
    """H×W×C pixels as C×H×W planes."""
    height, width, channels = pixels.shape
    planes = np.empty((channels, height, width), np.float32)
    for channel, plane in enumerate(planes):
        core.pixels_to_plane(pixels, white, _FROM_RGB[channel].tolist(), plane, threads)
    return planes


def to_plane(pixels: Pixels, white: int, channel: int, threads: int = 1) -> Floats:
    return blend_planes(pixels, white, np.eye(3)[channel], threads)


def blend_planes(pixels: Pixels, white: int, shares: Doubles, threads: int = 1) -> Floats:
    """The sum of these shares of Y, Cb and Cr; of gray pixels, their only plane."""
    plane = np.empty(pixels.shape[:2], np.float32)
    core.pixels_to_plane(
        pixels, white, (shares[:, None] * _FROM_RGB).sum(0).tolist(), plane, threads
    )
    return plane


def to_pixels(planes: Floats, layout: Layout, threads: int = 1) -> Pixels:
    """C×H×W planes, which may be reduced, as H×W×C pixels, rounded and clipped."""
    channels, height, width = planes.shape
    pixels = np.empty((height, width, channels), layout.dtype)
    core.planes_to_pixels(planes, layout.white, layout.ceiling, pixels, threads)
    return pixels
