"""Tell the photographs in a page from its text and graphics.

Small patterns of pixels repeat exactly in what a computer draws, and hardly ever in a photograph.
"""

from functools import cached_property

import numpy as np

from ssimcodec._modes.wavelet.screen.rectangles import cover
from ssimcodec._modes.wavelet.screen.strokes import BLOCK_LEVEL, block_sums, lettered_blocks
from ssimcodec._native import core
from ssimcodec._optimiser import dilate, pool_max, spread
from ssimcodec._util.arrays import Bytes, Mask

_FLAT, _REPEATED, _UNIQUE = range(3)

# All tuned on rendered pages with photographs in them.
_SQUARES = {1: 4, 3: 3}  # a pattern's side, by channels: small gray patterns repeat by chance
_SHARP_STEP = 24  # between neighbouring samples
_SHARP_PER_PHOTO_PIXEL = 0.004  # with fewer repeated sharp edges, the layer has nothing to gain
_LEAST_LETTERED = 2  # blocks; about one word
_DRAWN_FLAT_SHARE, _DRAWN_UNIQUE_SHARE = 0.2, 0.1
# The share of unique patterns from which a block is part of a photograph. When nothing may be
# lost, the pixel coder keeps up with the wavelet for longer.
_LOSSY_SHARE, _EXACT_SHARE = 0.6, 0.9
# Text on a gradient repeats only once its low bits are dropped, which lossy coding may do.
_DROPPED_BITS = 4
# What the wavelet gains by taking a pixel whose pattern is flat, repeated, unique, or unique even
# without its low bits; in the second row, at a sharp edge. The penalty is for each rectangle.
_LOSSY_GAINS, _LOSSY_PENALTY = np.array([[-2, -1, 1, 8], [-16, -24, -24, 6]], np.int8), 3000
_EXACT_GAINS, _EXACT_PENALTY = np.array([[-8, -4, 1, 1], [-16, -32, 1, 1]], np.int8), 1500


class Survey:
    """What an H×W×C page is made of.

    Attributes
    ----------
    promising
        Whether the screen layer is worth a try.
    """

    def __init__(self, page: Bytes) -> None:
        self._page = page
        areas = block_sums(np.ones(page.shape[:2], np.bool))
        self._novelty = block_sums(self._kinds == _UNIQUE) / areas
        photos = self._photo_blocks(_LOSSY_SHARE)
        repeated_edges = block_sums(self._sharp & (self._kinds == _REPEATED))[~photos].sum()
        self.promising = bool(repeated_edges >= _SHARP_PER_PHOTO_PIXEL * areas[photos].sum())

    @cached_property
    def captions(self) -> Mask | None:
        """The pixels around any text on a flat or shaded ground, however little there is."""
        blocks = lettered_blocks(self._page, self._sharp, self._novelty <= _LOSSY_SHARE)
        if blocks.sum() >= _LEAST_LETTERED:
            return spread(blocks, BLOCK_LEVEL, self._page.shape[:2])
        if not self.promising:  # a plain photograph, whose encoder needs the memory
            del self._kinds, self._sharp
        return None

    @property
    def is_drawn(self) -> bool:
        """Whether it is flat in many places, or repeats nearly everywhere as a dense table does.

        Dithering and noise do neither.
        """
        flat, unique = (self._kinds == _FLAT).mean(), (self._kinds == _UNIQUE).mean()
        return bool(flat >= _DRAWN_FLAT_SHARE or unique <= _DRAWN_UNIQUE_SHARE)

    def photos(self, exact: bool) -> Mask | None:
        """The pixels to give to the wavelet, if there are any.

        Blocks say where the photographs are, and rectangles then find their edges to the pixel.
        """
        blocks = self._photo_blocks(_EXACT_SHARE if exact else _LOSSY_SHARE)
        if not blocks.any():
            return None
        # A pixel beside a photograph is in patterns that reach into it, but not in those alone.
        kinds, reach = self._kinds.copy(), _SQUARES[self._page.shape[2]] - 1
        kinds[:-reach, :-reach] = np.minimum(kinds[:-reach, :-reach], kinds[reach:, reach:])
        if not exact:
            coarse = self._page >> np.uint8(_DROPPED_BITS)
            kinds += (kinds == _UNIQUE) & (_pattern_kinds(coarse) == _UNIQUE)
        table, penalty = (_EXACT_GAINS, _EXACT_PENALTY) if exact else (_LOSSY_GAINS, _LOSSY_PENALTY)
        gains = table.ravel()[kinds + self._sharp * np.uint8(table.shape[1])]
        np.minimum(gains, -1, out=gains, where=~spread(dilate(blocks), BLOCK_LEVEL, kinds.shape))
        mask = np.zeros(kinds.shape, np.bool)
        for top, bottom, left, right in cover(gains, penalty):
            mask[top:bottom, left:right] = True
        if not exact and not (self.promising and self.is_drawn) and self.captions is not None:
            mask &= ~self.captions
            if not self.promising:  # the photograph's calm parts are no text
                rows = pool_max(self.captions, BLOCK_LEVEL).max(1, keepdims=True)
                lines = np.broadcast_to(dilate(dilate(rows)), blocks.shape)
                mask |= ~spread(lines, BLOCK_LEVEL, mask.shape)
        return mask if mask.any() else None

    @cached_property
    def _kinds(self) -> Bytes:
        return _pattern_kinds(self._page)

    @cached_property
    def _sharp(self) -> Mask:
        return _sharp_edges(self._page)

    def _photo_blocks(self, share: float) -> Mask:
        """Lone blocks are headings and icons, and small holes are a photograph's calm parts."""
        opened = dilate(~dilate(self._novelty <= share))
        closed: Mask = ~dilate(~dilate(opened))
        return closed


def _pattern_kinds(page: Bytes) -> Bytes:
    kinds = np.empty(page.shape[:2], np.uint8)
    core.classify_patterns(page, _SQUARES[page.shape[2]], kinds)
    return kinds


def _sharp_edges(page: Bytes) -> Mask:
    sharp = np.zeros(page.shape[:2], np.bool)
    left, right = page[:, :-1], page[:, 1:]
    steps = np.maximum(left, right) - np.minimum(left, right) >= _SHARP_STEP
    for channel in range(page.shape[2]):
        sharp[:, 1:] |= steps[..., channel]
    return sharp
