"""The exact wavelet coefficients that quantised values aim for."""

import numpy as np

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import analyse
from ssimcodec._modes.wavelet.lossy.colour_mix import ColourMix
from ssimcodec._optimiser import Background
from ssimcodec._samples import blend_planes, is_large, release_spare_memory
from ssimcodec._util.arrays import Floats, Pixels


class Coefficients:
    """Gives each coded channel's, by its index.

    A large picture's are made again at each use: a tenth more time, for a fifth less memory.
    """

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

    def keep(self, channel: int) -> Floats:
        """A channel's coefficients, for the caller to change."""
        return self._kept.setdefault(channel, self[channel])

    def __getitem__(self, channel: int) -> Floats:
        if channel in self._kept:
            return self._kept[channel]
        plane = blend_planes(self._pixels, self._white, self._shares[channel], self._threads)
        if channel == 0 and self._overshoot:
            background, step = self._overshoot
            plane += background.overshoot(step)
        release_spare_memory(plane)
        bands = analyse(plane, self._pyramid, self._threads)
        if not is_large(bands):
            self._kept[channel] = bands
        return bands
