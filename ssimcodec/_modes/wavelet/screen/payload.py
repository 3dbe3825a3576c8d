"""Write the screen payload around its streams, with a preview for whoever gets only a prefix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssimcodec._format.interleave import pack_round
from ssimcodec._format.varint import varint
from ssimcodec._modes.request import ExactSoonerError, Request
from ssimcodec._modes.spiht.pyramid import low_size
from ssimcodec._modes.wavelet import lossless
from ssimcodec._native import core
from ssimcodec._optimiser import Budget
from ssimcodec._util.arrays import Pixels

# Each region learns the fonts anew, so only pages past a 4K screen are split.
_REGION_AREA, _MOST_REGIONS = 9_000_000, 256
# The preview is pure overhead in a whole file. This much shows the page's layout.
_PREVIEW_SHARE, _LEAST_PREVIEW = 0.03, 24
_PIXELS_PER_PREVIEW_BYTE = 12  # at least; a larger preview would only take longer to code
_LARGEST_PREVIEW_LEVEL = 24


def region_count(height: int, width: int) -> int:
    return min(math.ceil(height * width / _REGION_AREA), height, _MOST_REGIONS)


@dataclass(frozen=True)
class Packer:
    """Packs payloads of one page.

    Attributes
    ----------
    top
        The sample that a coded 255 stands for.
    mask
        The coded mask, if there is a photo layer.
    alpha
        Whether the page is an alpha channel.
    """

    pixels: Pixels
    request: Request
    top: int
    mask: bytes | None = None
    alpha: bool = False

    def size(self, streams: Sequence[bytes], photo: bytes = b"") -> int:
        """The payload's size, at most, with the usual preview."""
        body = len(self._body(streams, photo))
        preview = _usual_preview_size(body)
        return 1 + len(varint(preview)) + preview + body

    def pack(self, streams: Sequence[bytes], photo: bytes = b"") -> bytes:
        body = self._body(streams, photo)
        size = _usual_preview_size(len(body))
        level = self._level_for(size)
        return _with_preview(level, self._preview(level, size), body)

    def fill(self, budget: Budget, streams: Sequence[bytes], photo: bytes = b"") -> bytes:
        """A payload whose preview takes what the streams leave of the budget."""
        body = self._body(streams, photo)
        room = budget.size - len(body) - 1
        size = room - len(varint(room))
        for level in range(self._level_for(size), -1, -1):
            if len(preview := self._preview(level, size)) == size:
                # One byte is left over where a longer preview would need a longer varint.
                return _with_preview(level, preview, body).ljust(budget.least, b"\0")
        raise ExactSoonerError

    def _body(self, streams: Sequence[bytes], photo: bytes) -> bytes:
        settings = varint(self.top) if self.pixels.itemsize == 2 else b""
        settings += bytes([region_count(*self.pixels.shape[:2]) - 1])
        if self.mask is None:
            return settings + pack_round(streams)
        return settings + varint(len(self.mask)) + self.mask + pack_round([photo, *streams])

    def _level_for(self, size: int) -> int:
        height, width, _ = self.pixels.shape
        levels = math.log(max(height * width / (_PIXELS_PER_PREVIEW_BYTE * size), 1), 4)
        return min(int(levels), _LARGEST_PREVIEW_LEVEL)

    def _preview(self, level: int, size: int) -> bytes:
        height, width, channels = self.pixels.shape
        shape = low_size(height, level), low_size(width, level), channels
        small = np.empty(shape, self.pixels.dtype)
        core.shrink_page(self.pixels, level, small)
        return lossless.encode(small, self.request.hastily(), alpha=self.alpha, limit=size)


def _usual_preview_size(body_size: int) -> int:
    return max(int(_PREVIEW_SHARE * body_size), _LEAST_PREVIEW)


def _with_preview(level: int, preview: bytes, body: bytes) -> bytes:
    return bytes([level]) + varint(len(preview)) + preview + body
