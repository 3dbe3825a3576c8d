"""Find out whether lossless coding would fit in a lossy file's bytes."""

import numpy as np

from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._util.arrays import Pixels

_SAMPLE_PIXELS, _STRIP_ROWS = 500_000, 128
_MARGIN = 2  # for strips that are busier than the rest, and for their seams


def is_far_too_large(pixels: Pixels, size: int, request: Request) -> bool:
    """Judged by a few strips: a whole trial would be the peak of a large picture's memory."""
    every = min(pixels[..., 0].size // _SAMPLE_PIXELS, len(pixels) // (4 * _STRIP_ROWS))
    if every <= _MARGIN:
        return False
    sample = pixels[np.arange(len(pixels)) // _STRIP_ROWS % every == every // 2]
    limit = _MARGIN * size * len(sample) // len(pixels) + 1
    return len(lossless.encode(sample, request, limit=limit)) >= limit
