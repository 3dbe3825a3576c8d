"""The photographs of a page, as one smaller picture for the wavelet, and the mask to place it."""

from dataclasses import replace

import numpy as np

from ssimcodec._format import container
from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.inpainting import fill_hidden
from ssimcodec._modes.wavelet.lossy import encoder as lossy
from ssimcodec._native import core
from ssimcodec._optimiser import Goal
from ssimcodec._util.arrays import Mask, Pixels


class PhotoLayer:
    """The page less the rows and columns that have no photograph."""

    def __init__(self, page: Pixels, mask: Mask, request: Request, exact: bool) -> None:
        self.mask = mask
        lines = np.ix_(mask.any(1), mask.any(0))
        self._visible = mask[lines]
        self.visible_share = float(self._visible.mean())
        self.pixels = np.ascontiguousarray(page[lines])
        if exact:
            # A smooth fill would cost its rounding errors.
            self.pixels[~self._visible] = self.pixels[self._visible].mean(0)
        else:
            self.pixels = fill_hidden(self.pixels, self._visible)
        importance = None if request.importance is None else request.importance[lines]
        self.scorer = replace(request.scorer, source=self.pixels, decoded_alpha=None)
        self._request = replace(request, scorer=self.scorer, importance=importance)

    def coded_mask(self) -> bytes:
        mask = self.mask
        rows = np.r_[True, (mask[1:] != mask[:-1]).any(1)]
        columns = np.r_[True, (mask[:, 1:] != mask[:, :-1]).any(0)]
        cells = np.ascontiguousarray(mask[np.ix_(rows, columns)], np.uint8)
        return core.encode_photo_mask(rows.astype(np.uint8), columns.astype(np.uint8), cells)

    def encode_exactly(self, limit: int | None) -> bytes:
        return lossless.encode(self.pixels, self._request, limit=limit)

    def encode(self, goal: Goal, quick: bool = False) -> bytes:
        request = replace(self._request, goal=goal)
        if quick:
            tune = "ssim" if request.tune == "min-ssim" else request.tune
            request = replace(request.hastily(), tune=tune)
        return lossy.encode(self.pixels, request).payload

    def decode(self, payload: bytes) -> Pixels:
        height, width, channels = self.pixels.shape
        request, used = self._request, self._request.sample_range
        header = container.Header(
            "wavelet", request.model, width, height, channels, 8 * self.pixels.itemsize,
            sample_range=used and replace(used, stretched=False),
        )  # fmt: skip
        native, decoded = core.Header(container.pack(header, b"", b"")), np.empty_like(self.pixels)
        core.decode_payload(payload, native, 0, request.threads, lambda _: decoded, decoded)
        return decoded

    def paint(self, decoded: Pixels, page: Pixels) -> None:
        page[self.mask] = decoded[self._visible]
