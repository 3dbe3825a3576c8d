"""The classic mode's decoder: a payload to integer coefficients, and those to pixels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssimcodec._modes.classic.wavelets import NAMES, Wavelet
from ssimcodec._modes.spiht.decoder import Rounding, decode_stream
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._samples import Layout, to_pixels
from ssimcodec._util.arrays import Integers, Pixels
from ssimcodec.errors import FormatError

# Magnitudes thin out upward, so the best point of an interval is below its middle.
_ROUNDING = Rounding(first=13, later=15)
# A step of an eighth of a sample value leaves the noise in blue, the worst channel, seven
# deviations short of changing a pixel: a whole stream is exact.
_FRACTION_BITS = 3
_NAMED_FRACTION_BITS = 5  # biorthogonal filters can amplify that noise


@dataclass(frozen=True)
class Decoder:
    """What both ends agree on. `wavelet_name` is empty for CDF 9/7."""

    layout: Layout
    wavelet_name: str = ""
    threads: int = 1

    @cached_property
    def pyramid(self) -> Pyramid:
        return Pyramid.for_size(self.layout.height, self.layout.width)

    @property
    def scale(self) -> int:
        """Integer units in one unit of a coefficient, which is on the 0..255 scale."""
        fraction_bits = _NAMED_FRACTION_BITS if self.wavelet_name else _FRACTION_BITS
        return 1 << fraction_bits + max(self.layout.white.bit_length() - 8, 0)

    def read(self, payload: bytes, reduce: int = 0) -> Pixels:
        return self.render(self.read_values(payload)[0], reduce)

    def read_values(self, payload: bytes) -> tuple[Integers, int]:
        """The coefficients, and the threshold of the plane in which the payload ends."""
        stream = payload[1 + len(self.wavelet_name) :]
        values, last_plane = decode_stream(stream, self._scheme, _ROUNDING, self.threads)
        return values, 1 << last_plane

    def render(self, values: Integers, reduce: int = 0) -> Pixels:
        """Turn coefficients into pixels, using up their memory."""
        shape = len(values), *self.pyramid.low_shape(reduce)
        planes = np.empty(shape, np.float32) if reduce else values.view(np.float32)
        height, width = self.pyramid.low_shape(min(reduce, self.pyramid.levels))
        for channel, plane in enumerate(planes):
            bands = np.multiply(values[channel, :height, :width], 1 / self.scale, dtype=np.float32)
            self._wavelet.synthesise(bands, reduce, plane)
        return to_pixels(planes, self.layout, self.threads)

    @cached_property
    def _scheme(self) -> Scheme:
        return Scheme(self.pyramid, self.layout.channels)

    @property
    def _wavelet(self) -> Wavelet:
        return Wavelet(self.wavelet_name, self.pyramid, self.threads)


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    if not payload or len(payload) <= payload[0]:
        return Decoder(layout, "", threads).read(b"", reduce)
    name = payload[1 : 1 + payload[0]].decode("latin-1")
    if name and name not in NAMES:
        raise FormatError(f"the file is damaged: it names an unknown wavelet, {name[:16]!a}")
    return Decoder(layout, name, threads).read(payload, reduce)
