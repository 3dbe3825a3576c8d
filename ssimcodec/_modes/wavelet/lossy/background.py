"""Keep pure white and black backgrounds pure.

Coarse wavelet errors reach far from an object, and would leave a faint stain on the page around it.
So the encoder aims past white there, or past black, and the decoder's clipping removes the errors.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.layout import Layout
from ssimcodec._modes.wavelet.lossy.cells import dilate, pool_max, spread
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE
from ssimcodec._util.arrays import Floats, Pixels

_CELL_LEVEL = 2  # distances are counted in cells of 4×4
_RAMP_CELLS = 3  # so that the overshoot is whole 16 pixels from an object
_LEAST_SHARE = 0.02  # of the picture, at full overshoot; less is a highlight, not a background
# About the least that kept training photographs, cut out on white and on black, pure at every
# quality. They cost no bits there.
_LEAST_OVERSHOOT, _OVERSHOOT_PER_STEP, _MOST_OVERSHOOT = 1.0, 0.3, 64.0
_KEPT_OVERSHOOT = 0.5  # the part that RDOQ defends; SSIM alone would not mind a faint stain


@dataclass(frozen=True)
class Background:
    """`ramp` is H×W: 1 deep in white and −1 deep in black, fading smoothly to 0 before the edge."""

    ramp: Floats

    def overshoot(self, base: int) -> Floats:
        """What to add to luma at a base step."""
        margin = _LEAST_OVERSHOOT + _OVERSHOOT_PER_STEP * 2 ** (base / BASE_OCTAVE)
        return np.float32(min(margin, _MOST_OVERSHOOT)) * self.ramp

    def clip(self, luma: Floats, original: Floats, base: int) -> tuple[Floats, NDArray[np.bool]]:
        """Decoded luma as the loss should see it, and where clipping hides its error."""
        seen = luma - np.float32(_KEPT_OVERSHOOT) * self.overshoot(base)
        clipped = (seen - original) * self.ramp > 0
        np.copyto(seen, original, where=clipped)
        return seen, clipped


def find_background(pixels: Pixels, layout: Layout) -> Background | None:
    if layout.ceiling != layout.white:
        return None  # nothing clips at white
    ramp = None
    for sign, value in ((1, layout.white), (-1, 0)):
        # Most photographs are ruled out by a glance.
        if (pixels[::8, ::8] == value).all(axis=2).mean() < _LEAST_SHARE:
            continue
        near = pool_max((pixels != value).any(axis=2), _CELL_LEVEL)
        distance = np.zeros(near.shape, np.float32)
        for _ in range(_RAMP_CELLS):
            near = dilate(near)
            distance += ~near * np.float32(sign / _RAMP_CELLS)
        if 1 - near.mean() >= _LEAST_SHARE:
            ramp = distance if ramp is None else ramp + distance
    if ramp is None:
        return None
    return Background(_smooth(spread(ramp, _CELL_LEVEL, pixels.shape)))


def _smooth(plane: Floats) -> Floats:
    """A triangle filter that reaches less than a cell each way."""
    for _ in range(2):
        padded = np.pad(plane, [(3, 3), (0, 0)], mode="edge")
        for gap in (1, 1, 2, 2):
            padded = padded[gap:] + padded[:-gap]
        plane = padded.T / np.float32(16)
    return np.ascontiguousarray(plane)
