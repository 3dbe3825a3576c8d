"""Tell the photographs in a page from its text and graphics."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.wavelet.lossy.cells import dilate, spread
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Floats

Mask: TypeAlias = NDArray[np.bool]

_FLAT, _REPEATED, _UNIQUE = range(3)
# Tuned on rendered pages with photographs in them.
_BLOCK_LEVEL = 4
_SQUARES = {1: 4, 3: 3}  # a pattern's side, by channels: small gray patterns repeat by chance
# The share of unique patterns from which a block is a photograph. When nothing may be lost, the
# pixel coder keeps up with the wavelet for longer.
_LOSSY_SHARE, _EXACT_SHARE = 0.6, 0.9
_SHARP_STEP = 24  # between neighbouring samples
_SHARP_PER_PHOTO_PIXEL = 0.004  # with fewer repeated sharp edges, the layer has nothing to gain


@dataclass(frozen=True)
class Survey:
    """What a page is made of.

    Attributes
    ----------
    kinds
        H×W: whether the pattern at each pixel is flat, repeated or unique.
    novelty
        Each block's share of unique patterns.
    promising
        Whether the screen layer is worth a try.
    """

    kinds: Bytes
    novelty: Floats
    promising: bool

    def photos(self, exact: bool) -> Mask | None:
        """The pixels to give to the wavelet, if there are any."""
        blocks = _photo_blocks(self.novelty, _EXACT_SHARE if exact else _LOSSY_SHARE)
        return spread(blocks, _BLOCK_LEVEL, self.kinds.shape) if blocks.any() else None


def survey(page: Bytes) -> Survey:
    kinds = np.empty(page.shape[:2], np.uint8)
    core.classify_patterns(page, _SQUARES[page.shape[2]], kinds)
    areas = _block_sums(np.ones(kinds.shape, np.bool))
    novelty = (_block_sums(kinds == _UNIQUE) / areas).astype(np.float32)
    photos = _photo_blocks(novelty, _LOSSY_SHARE)

    sharp = np.zeros(kinds.shape, np.bool)
    for channel in range(page.shape[2]):
        plane = np.ascontiguousarray(page[..., channel])
        left, right = plane[:, :-1], plane[:, 1:]
        sharp[:, 1:] |= np.maximum(left, right) - np.minimum(left, right) >= _SHARP_STEP
    repeated_edges = _block_sums(sharp & (kinds == _REPEATED))[~photos].sum()
    return Survey(kinds, novelty, repeated_edges >= _SHARP_PER_PHOTO_PIXEL * areas[photos].sum())


def _photo_blocks(novelty: Floats, share: float) -> Mask:
    """Lone blocks are headings and icons, and small holes are a photograph's calm parts."""
    opened = dilate(~dilate(novelty <= share))
    return ~dilate(~dilate(opened))


def _block_sums(flags: Mask) -> NDArray[Any]:
    side = 1 << _BLOCK_LEVEL
    padded = np.pad(flags, [(0, -length % side) for length in flags.shape]).view(np.uint8)
    columns = padded.reshape(-1, side, padded.shape[1]).sum(1, np.uint8)
    sums: NDArray[Any] = columns.reshape(len(columns), -1, side).sum(2, np.int64)
    return sums
