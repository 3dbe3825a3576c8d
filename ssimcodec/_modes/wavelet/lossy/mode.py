"""The wavelet mode's two entry points."""

import numpy as np

from ssimcodec._format.varint import ByteReader, OutOfBytesError
from ssimcodec._modes.color import to_pixels
from ssimcodec._modes.request import Layout
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.stream import Rounding, decode_stream
from ssimcodec._modes.wavelet.lossy.encoder import encode
from ssimcodec._modes.wavelet.lossy.picture import scheme_for, to_unfiltered
from ssimcodec._modes.wavelet.lossy.preamble import read_preamble
from ssimcodec._modes.wavelet.lossy.restoration import Coarseness, restore
from ssimcodec._util.arrays import Pixels

__all__ = ["ROUNDING", "decode", "encode"]

ROUNDING = Rounding(first=12, later=15, fraction_bits=3)


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    pyramid = Pyramid.for_size(layout.height, layout.width)
    reader = ByteReader(payload)
    try:
        preamble = read_preamble(reader, pyramid, layout.channels)
    except OutOfBytesError:
        blank = np.zeros((layout.channels, *pyramid.low_shape(reduce)), np.float32)
        return to_pixels(blank, layout.depth, threads)
    steps = preamble.steps
    scheme = scheme_for(steps.shape, layout.channels)
    values, stop = decode_stream(reader.rest(), scheme, ROUNDING, threads)
    planes = to_unfiltered(values, steps, threads, ROUNDING.fraction_bits, reduce, consume=True)
    if reduce == 0:
        restore(planes, Coarseness.at(steps, stop), preamble.filtering, threads)
    return to_pixels(planes, layout.depth, threads)
