"""How much of a page's text and graphics another coding has lost."""

import numpy as np

from ssimcodec._modes.wavelet.screen.classifier import Mask
from ssimcodec._util.arrays import Pixels

_LEAST_STEP = 8 / 255  # of white: smaller steps between neighbours are gradients, not strokes
_ROWS_AT_ONCE = 256


def edge_damage(original: Pixels, decoded: Pixels, white: int, photos: Mask | None) -> float:
    """The squared error in the steps from pixel to pixel at edges, over those steps' own energy.

    It is 0 for an exact page and 1 for a blank one. Unlike SSIM, it counts colour like brightness,
    and is not flattered by an empty background.
    """
    lost = total = 0.0
    for top in range(0, len(original), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        steps = np.diff(original[rows].astype(np.float32), axis=1)
        edges = np.abs(steps) >= _LEAST_STEP * white
        if photos is not None:
            edges[photos[rows, 1:] | photos[rows, :-1]] = False
        errors = np.diff(decoded[rows].astype(np.float32), axis=1) - steps
        lost += np.square(errors[edges]).sum(dtype=float)
        total += np.square(steps[edges]).sum(dtype=float)
    return lost / total if total else 0.0
