"""The pixel coder takes bytes. This is how 16-bit samples become them."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._util.arrays import Bytes, Pixels

TWO_BYTES = 0


@dataclass(frozen=True)
class Codes:
    """H×W×C bytes that stand for samples.

    Attributes
    ----------
    pages
        One picture; or, if `top` is TWO_BYTES, the high bytes and then the low ones.
    top
        The sample that 255 stands for.
    """

    pages: tuple[Bytes, ...]
    top: int


def nearest_codes(pixels: Pixels, white: int) -> Codes:
    """256 even levels that include black and white, or reach as far above white as is needed."""
    if pixels.itemsize == 1:
        return Codes((pixels.view(np.uint8),), 255)
    return _scaled(pixels, max(white, int(pixels.max()), 255))


def exact_codes(pixels: Pixels, white: int) -> Codes:
    """One page if the samples came from 8 bits, by scaling or by a shift; else two."""
    if pixels.itemsize == 1:
        return nearest_codes(pixels, white)
    present = np.zeros(1 << 16, np.bool)
    present[pixels] = True
    levels = np.flatnonzero(present).astype(np.uint16)
    for top in (white, 65535, 255 * int(np.gcd.reduce(levels))):
        fits = max(levels[-1], 1) <= top <= 65535
        if fits and np.array_equal(to_samples(_scaled(levels, top).pages[0], top), levels):
            return _scaled(pixels, top)
    return Codes(((pixels >> 8).astype(np.uint8), pixels.astype(np.uint8)), TWO_BYTES)


def to_samples(codes: Bytes, top: int) -> Pixels:
    samples: Pixels = ((np.arange(256) * top + 127) // 255).astype(np.uint16)[codes]
    return samples


def _scaled(pixels: Pixels, top: int) -> Codes:
    table = ((np.arange(top + 1) * 255 + top // 2) // top).astype(np.uint8)
    return Codes((table[pixels],), top)
