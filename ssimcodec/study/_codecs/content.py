"""What kind of picture a peer is given, so that it gets the settings that suit it."""

import io

import numpy as np
from PIL import Image

from ssimcodec._util.arrays import Pixels

_WEBP_SIDE = 16383
_QUICK_EXCESS = 3  # quick lossless WebP is seldom even twice the best file, except on graphics
_PALETTE = 256  # colours, which cover 65% or more of the corpus's graphics, and 20% of a product


def could_fit_losslessly(pixels: Pixels, budget: int) -> bool:
    """A quick look, which spares a photograph the peers' slow lossless coders."""
    if max(pixels.shape) > _WEBP_SIDE or _is_graphic(pixels):
        return True
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "WEBP", lossless=True, method=1, quality=0)
    return file.tell() <= _QUICK_EXCESS * budget


def _is_graphic(pixels: Pixels) -> bool:
    """Mostly flat, and the rest in few colours. A product on white has only the first."""
    samples = np.atleast_3d(pixels)
    colours = samples @ (1 << 8 * np.arange(samples.shape[2], dtype=np.int32))
    inner = colours[1:, 1:]
    busy = inner[(inner != colours[1:, :-1]) | (inner != colours[:-1, 1:])]
    if 2 * busy.size > inner.size:
        return False
    counts = np.sort(np.unique(busy, return_counts=True)[1])
    return bool(2 * counts[-_PALETTE:].sum() >= busy.size)


def has_sharp_colour(pixels: Pixels) -> bool:
    return pixels.ndim == 3 and _is_graphic(pixels) and bool((pixels != pixels[..., :1]).any())
