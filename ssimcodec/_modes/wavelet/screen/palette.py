"""Reduce a page's colours, so that shapes which are nearly alike become the same.

It is an entropy-constrained vector quantiser whose entries are colours of the page.
"""

import numpy as np

from ssimcodec._modes.wavelet.screen.error_model import pack_colours
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Floats, Mask

# In bits; tuned on rendered pages.
_NEW_ENTRY_PER_PIXEL, _NEW_ENTRY = 4.0, 60.0
_COMMON_COUNT = 20_000  # past this, a colour is no cheaper for being more common
_ITERATIONS = 3
# A gray in a shadow must change less than the same gray in a letter, so they count as two colours.
_TOLERANCE_CLASSES = np.digitize(np.arange(256), (1, 6, 16)).astype(np.uint32)


class Palette:
    def __init__(self, page: Bytes, coded: Mask, tolerances: Bytes, weights: Floats) -> None:
        """`coded` marks the pixels of the screen layer."""
        self._page = page
        # Backgrounds stay as they are, but a few of their pixels put them in the palette.
        listed = tolerances > 0
        listed[::4, ::4] = True
        self._places = np.flatnonzero(listed & coded)
        samples = page.reshape(-1, page.shape[2])[self._places]
        allowed = tolerances.ravel()[self._places]
        keys = pack_colours(samples) | _TOLERANCE_CLASSES[allowed] << 24
        keys, firsts, indices, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        order = np.argsort(-counts, kind="stable")
        self._indices = np.argsort(order).astype(np.int32)[indices]
        self._counts = counts[order]
        self._colours, self._samples = (
            (keys[order] & 0xFFFFFF).astype(np.uint32),
            samples[firsts[order]],
        )
        self._allowed = np.full(len(keys), 255, np.uint8)
        np.minimum.at(self._allowed, self._indices, allowed)
        self._weights = np.ones((len(keys), 3), np.float32)
        for channel, plane in enumerate(weights):
            sums = np.bincount(self._indices, plane.ravel()[self._places], len(keys))
            self._weights[:, channel] = sums / self._counts

    def reduce(self, lambda_: float) -> Bytes:
        """The page in the colours that are worth their bits."""
        channels = self._page.shape[2]
        colours = self._colours, self._weights * np.float32(lambda_), self._allowed, channels
        entries = np.zeros(len(self._counts), np.int32)
        thresholds = _NEW_ENTRY_PER_PIXEL + _NEW_ENTRY / self._counts
        core.found_palette(*colours, thresholds.astype(np.float32), entries)
        for _ in range(_ITERATIONS):
            uses = np.minimum(np.bincount(entries, self._counts, len(entries)), _COMMON_COUNT)
            costs = np.where(uses > 0, np.log2(_COMMON_COUNT / np.maximum(uses, 1)), np.inf)
            core.assign_palette(*colours, costs.astype(np.float32), entries)
        reduced = self._page.copy()
        reduced.reshape(-1, channels)[self._places] = self._samples[entries].take(self._indices, 0)
        return reduced
