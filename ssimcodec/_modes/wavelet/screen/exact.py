"""An exact screen payload, for colour or for alpha."""

import sys

import numpy as np

from ssimcodec._modes.request import OverLimitError, Request
from ssimcodec._modes.wavelet.screen.depth import exact_codes
from ssimcodec._modes.wavelet.screen.payload import Packer, region_count
from ssimcodec._modes.wavelet.screen.photo_layer import PhotoLayer
from ssimcodec._native import core
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Mask, Pixels


def encode(
    pixels: Pixels,
    request: Request,
    photos: Mask | None = None,
    *,
    alpha: bool = False,
    limit: int = sys.maxsize,
) -> bytes:
    """Code H×W×C samples; gives up early, with OverLimitError, on passing `limit` bytes."""
    codes = exact_codes(pixels, Layout.of(pixels, request.sample_range).white)
    skipped = np.zeros(pixels.shape[:2], np.uint8) if photos is None else photos.view(np.uint8)
    regions = region_count(*skipped.shape)
    by_page = [
        core.encode_screen_exact(page, skipped, regions, limit, request.threads)
        for page in codes.pages
    ]
    streams = [stream for region in zip(*by_page, strict=True) for stream in region]
    request.progress(0.5)
    room = limit - sum(map(len, streams))
    mask, photo = None, b""
    if photos is not None and room >= 0:
        layer = PhotoLayer(pixels, photos, request.during(0.5, 1), exact=True)
        mask, photo = (
            layer.coded_mask(),
            layer.encode_exactly(min(room + 1, 8 * pixels.nbytes + 4096)),
        )
    if len(photo) > room:
        raise OverLimitError
    return Packer(pixels, request, codes.top, mask, alpha).pack(streams, photo)
