"""The photographs of a page, as one smaller picture for the wavelet, and the mask to place it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssimcodec._format import container
from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._modes.wavelet.inpainting import fill_hidden
from ssimcodec._modes.wavelet.lossy import encoder as lossy
from ssimcodec._native import core
from ssimcodec._optimiser import CELL_LEVEL, Goal, Scorer, at_centres, dilate, pool_max, spread
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Doubles, Mask, Pixels

_REACH = 24  # pixels: past a window of chroma, and even, so that a crop keeps chroma's grid


@dataclass(frozen=True, eq=False, kw_only=True)
class _LayerScorer(Scorer):
    """Judges a floor where the layer lies in the page, whose other pixels can be made exact."""

    page: Scorer
    mask: Mask

    def window_maps(self, decoded: Pixels, chroma: bool = True) -> list[Doubles]:
        """A score for each pixel of the layer: its window's, or a worse one's just outside."""
        scorer, mask = self._surroundings
        lines, painted = np.ix_(mask.any(1), mask.any(0)), colour_of(scorer.source).copy()
        painted[mask] = decoded[mask[lines]]
        maps = []
        for plane, scores in enumerate(scorer.window_maps(painted, chroma)):
            halved = plane > 0
            losses = spread(at_centres(1 - scores, mask.shape, halved), halved, mask.shape)
            outside = pool_max(losses * ~mask, CELL_LEVEL)
            for _ in range(2 + halved):
                outside = dilate(outside)
            losses = np.maximum(losses, spread(outside, CELL_LEVEL, mask.shape)) * mask
            maps.append(1 - pool_max(losses[lines], halved))
        return maps

    def worst(self, decoded: Pixels, chroma: bool = True) -> float:
        return min(float(scores.min()) for scores in self.window_maps(decoded, chroma))

    @cached_property
    def _surroundings(self) -> tuple[Scorer, Mask]:
        used = (np.flatnonzero(self.mask.any(axis)) for axis in (1, 0))
        box = tuple(slice(max(at[0] // 2 * 2 - _REACH, 0), at[-1] + _REACH) for at in used)
        alpha, source = self.page.decoded_alpha, np.ascontiguousarray(self.page.source[box])
        return replace(
            self.page, source=source, decoded_alpha=None if alpha is None else alpha[box]
        ), self.mask[box]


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
        own = replace(request.scorer, source=self.pixels, decoded_alpha=None)
        self.scorer = _LayerScorer(**vars(own), page=request.scorer, mask=mask)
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
