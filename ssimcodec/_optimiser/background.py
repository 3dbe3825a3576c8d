"""Keep pure white and black backgrounds pure.

Coarse errors reach far from an object, and would leave a faint stain on the page around it.
So the encoder aims past white there, or past black, and the decoder's clipping removes the errors.
"""

from dataclasses import dataclass

import numpy as np

from ssimcodec._optimiser.cells import CELL_LEVEL, dilate, pool_max, spread
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Floats, Mask, Pixels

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

    def overshoot(self, step: float) -> Floats:
        """What to add to luma at a base step."""
        margin = _LEAST_OVERSHOOT + _OVERSHOOT_PER_STEP * step
        return np.float32(min(margin, _MOST_OVERSHOOT)) * self.ramp

    def clip(self, luma: Floats, original: Floats, step: float) -> tuple[Floats, Mask]:
        """Decoded luma as the loss should see it, and where clipping hides its error."""
        seen = luma - np.float32(_KEPT_OVERSHOOT) * self.overshoot(step)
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
        near = pool_max((pixels != value).any(axis=2), CELL_LEVEL)
        distance = np.zeros(near.shape, np.float32)
        for _ in range(_RAMP_CELLS):
            near = dilate(near)
            distance += ~near * np.float32(sign / _RAMP_CELLS)
        if 1 - near.mean() >= _LEAST_SHARE:
            ramp = distance if ramp is None else ramp + distance
    if ramp is None:
        return None
    return Background(_smooth(spread(ramp, CELL_LEVEL, pixels.shape)))


def _smooth(plane: Floats) -> Floats:
    """A triangle filter that reaches less than a cell each way."""
    for _ in range(2):
        padded = np.pad(plane, [(3, 3), (0, 0)], mode="edge")
        for gap in (1, 1, 2, 2):
            padded = padded[gap:] + padded[:-gap]
        plane = padded.T / np.float32(16)
    return np.ascontiguousarray(plane)
