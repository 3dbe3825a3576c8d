"""One lossy pass over the screen layer: a palette, and then a choice for each pixel."""

import math
from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet.screen import depth, error_model
from ssimcodec._modes.wavelet.screen.palette import Palette
from ssimcodec._modes.wavelet.screen.payload import region_count
from ssimcodec._native import core
from ssimcodec._optimiser import at_centres, dilate, spread
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Doubles, Mask, Pixels

# In bits; tuned on rendered pages.
_PALETTE_BONUS, _SHORTCUT_SLACK, _ESCAPE_COST = 2.0, 10.0, 7.0
# The most that one pixel may cost the SSIM windows over it, all told. It keeps faint detail beside
# a strong edge, where the tolerance is wide, and makes files 1% larger.
_WORST_LOSS = 1.0


@dataclass(frozen=True)
class Pass:
    """The regions' streams, and the samples that they decode to."""

    streams: list[bytes]
    decoded: Pixels


class LossyPage:
    def __init__(self, pixels: Pixels, photos: Mask | None, request: Request) -> None:
        self._layout, self._threads = Layout.of(pixels, request.sample_range), request.threads
        codes = depth.nearest_codes(pixels, self._layout.white)
        (self._page,), self.top = codes.pages, codes.top
        self._skipped = np.zeros(pixels.shape[:2], np.bool) if photos is None else photos
        white = max(round(self._layout.white * 255 / self.top), 1)
        self._tolerances = error_model.tolerances(self._page)
        self._weights = error_model.error_weights(self._page, white, request)
        self._worst_loss = math.inf if request.tune == "psnr" else _WORST_LOSS
        self._palette = Palette(self._page, ~self._skipped, self._tolerances, self._weights)

    def code(self, lambda_: float) -> Pass:
        """`lambda_` is the bits that it is worth to lower one pixel's loss by one."""
        page, colours = self._page, self._palette.reduce(lambda_)
        streams = core.encode_screen_lossy(
            page, self._skipped.view(np.uint8), region_count(*page.shape[:2]), colours,
            self._tolerances, self._weights, lambda_, _PALETTE_BONUS, _SHORTCUT_SLACK, _ESCAPE_COST,
            self._worst_loss, self._threads,
        )  # fmt: skip
        if self._layout.depth == 8:
            return Pass(streams, np.minimum(colours, self._layout.ceiling, out=colours))
        return Pass(streams, np.minimum(depth.to_samples(colours, self.top), self._layout.ceiling))

    def tighten(self, scores: list[Doubles], least: float, reach: int) -> None:
        """Halve the tolerances within `reach` of windows below `least`."""
        shape = self._skipped.shape
        near = np.zeros(shape, np.bool)
        for plane, windows in enumerate(scores):
            failing = at_centres(windows < least, shape, halved=plane > 0)
            near |= dilate(dilate(spread(dilate(failing), 1, shape))) if plane else failing
        for _ in range(reach):
            near = dilate(near)
        self._tolerances[near] //= 2
