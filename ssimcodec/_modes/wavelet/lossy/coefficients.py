"""The exact wavelet coefficients that quantised values aim for."""

import numpy as np

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import analyse
from ssimcodec._modes.wavelet.lossy.colour_mix import ColourMix
from ssimcodec._optimiser import Background
from ssimcodec._samples import blend_planes
from ssimcodec._util.arrays import Floats, Pixels

# A larger picture's are made again at each use: a few percent more time, for a fifth less memory.
_MOST_KEPT_PIXELS = 8_000_000


class Coefficients:
    """Gives each coded channel's, by its index."""

    def __init__(
        self, pixels: Pixels, white: int, mix: ColourMix, pyramid: Pyramid, threads: int
    ) -> None:
        self._pixels, self._white, self._pyramid, self._threads = pixels, white, pyramid, threads
        self._shares = np.linalg.inv(mix.matrix).astype(np.float64)
        self._overshoot: tuple[Background, float] | None = None
        self._kept: dict[int, Floats] = {}

    def aim_past(self, background: Background, step: float) -> None:
        self._overshoot = background, step
        self._kept.pop(0, None)

    def __getitem__(self, channel: int) -> Floats:
        if channel in self._kept:
            return self._kept[channel]
        plane = blend_planes(self._pixels, self._white, self._shares[channel], self._threads)
        if channel == 0 and self._overshoot:
            background, step = self._overshoot
            plane += background.overshoot(step)
        bands = analyse(plane, self._pyramid, self._threads)
        if bands.size <= _MOST_KEPT_PIXELS:
            self._kept[channel] = bands
        return bands
