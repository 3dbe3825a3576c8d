"""Plain SPIHT's encoder: pixels to integer coefficients, and those to a payload."""

import numpy as np

from ssimcodec._modes.classic.decoder import Decoder
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.scheme import MAX_PLANES
from ssimcodec._samples import to_plane
from ssimcodec._util.arrays import Integers, Pixels
from ssimcodec.errors import TargetError


class Coder(Decoder):
    """Both directions, since the encoder scores what it writes."""

    def quantise(self, pixels: Pixels) -> Integers:
        """C×H×W coefficients. Y, Cb and Cr share a step: each weighs about the same in RGB."""
        layout = self.layout
        values = np.empty((layout.channels, layout.height, layout.width), np.int32)
        for channel, plane in enumerate(values):
            bands = self._wavelet.analyse(to_plane(pixels, layout.white, channel, self.threads))
            bands *= self.scale
            if self.wavelet_name and max(bands.max(), -bands.min()) >= 1 << MAX_PLANES:
                raise TargetError(
                    f"{self.wavelet_name} amplifies this image past {MAX_PLANES} bit planes; "
                    "the default wavelet can code it"
                )
            np.rint(bands, out=plane, casting="unsafe")
        return values

    def write(
        self, values: Integers, limit: int | None = None, progress: Progress = ignore_progress
    ) -> bytes:
        """The payload, or its first `limit` bytes."""
        head = bytes([len(self.wavelet_name)]) + self.wavelet_name.encode()
        return (head + encode_stream(values, self._scheme, limit, self.threads, progress))[:limit]

    def size_at(self, values: Integers, threshold: float) -> int:
        """The bytes it takes to code every magnitude down to `threshold`."""
        coarse = np.empty_like(values)
        np.divide(values, threshold, out=coarse, casting="unsafe")
        return len(self.write(coarse))
