"""A file's pixels. libssc does the work, and calls back for the classic and DCT modes' colour."""

from collections.abc import Callable

import numpy as np

from ssimcodec._format import container
from ssimcodec._format.limits import MAX_PIXELS, MAX_SIDE
from ssimcodec._format.source import Source, read_source
from ssimcodec._modes.classic import decoder as classic
from ssimcodec._modes.dct import decoder as dct
from ssimcodec._modes.spiht.pyramid import low_size
from ssimcodec._native import core
from ssimcodec._samples import Layout
from ssimcodec._util import arguments
from ssimcodec._util.arrays import Pixels

_DECODERS: dict[str, Callable[[bytes, Layout, int, int], Pixels]] = {
    "classic": classic.decode,
    "dct": dct.decode,
}
_MOST_PIXELS = MAX_SIDE**2


def decode_pixels(
    data: Source,
    partial: bool = False,
    reduce: int = 0,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
) -> Pixels:
    partial = arguments.flag("partial", partial)
    reduce = min(arguments.integer("reduce", reduce, 0), MAX_SIDE.bit_length())
    max_pixels = min(arguments.integer("max_pixels", max_pixels, 1), _MOST_PIXELS)
    thread_count = arguments.thread_count(threads)
    file = read_source(data)
    envelope = container.read_envelope(file)
    envelope.native.check_pixel_limit(max_pixels)
    payload, header = container.read_payload(file, envelope, partial), envelope.header
    colours = header.channels - header.has_alpha
    layout = Layout(header.height, header.width, colours, header.depth, header.sample_range)

    def decode_colour(colour_payload: bytes) -> Pixels:
        return _DECODERS[header.coding](colour_payload, layout, reduce, thread_count)

    shape = low_size(header.height, reduce), low_size(header.width, reduce), header.channels
    pixels = np.empty(shape, layout.dtype)
    core.decode_payload(payload, envelope.native, reduce, thread_count, decode_colour, pixels)
    return pixels[..., 0] if header.channels == 1 and not header.channel_axis else pixels
