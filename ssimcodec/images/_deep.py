"""AVIF and JPEG 2000: Pillow reads the metadata, and the pixels too if they have 8 bits."""

from dataclasses import replace

import imagecodecs

from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError
from ssimcodec.images._picture import CODED_COLOR_NOTICE, Picture
from ssimcodec.images._pillow import frame_notices, from_pillow, metadata_of, open_file

_HIGH_BIT_DEPTH, _TWELVE_BIT = 0x40, 0x20  # in the third byte of AVIF's av1C box
# In AVIF's nclx box: primaries that mean sRGB, unspecified or BT.601; the PQ and HLG transfers.
_ORDINARY_PRIMARIES, _HDR_TRANSFERS = (1, 2, 5, 6), (16, 18)
_CODESTREAM_START = b"\xff\x4f\xff\x51"
_FIRST_PRECISION_OFFSET = 42  # Ssiz, from the start of the codestream


def avif_bits(data: bytes) -> int:
    flags = data[data.index(b"av1C") + 6]
    return 8 if not flags & _HIGH_BIT_DEPTH else 12 if flags & _TWELVE_BIT else 10


def jpeg2000_bits(data: bytes) -> int:
    # A signed sample sets this byte's top bit, and so fails the same test.
    bits = data[data.index(_CODESTREAM_START) + _FIRST_PRECISION_OFFSET] + 1
    if bits > 16:
        raise ImageError("only unsigned samples of up to 16 bits are supported")
    return bits


def read_avif(data: bytes, max_pixels: int) -> Picture:
    image = open_file(data, "AVIF", max_pixels)
    if (bits := avif_bits(data)) > 8:
        pixels = to_full_range(imagecodecs.avif_decode(data, index=0), (1 << bits) - 1)
        picture = Picture(pixels, metadata_of(image), frame_notices(image))
    else:
        picture = from_pillow(image)
    codes = data.partition(b"colrnclx")[2][:4]
    if len(codes) == 4 and not picture.metadata.icc_profile:
        primaries, transfer = codes[1], codes[3]
        if primaries not in _ORDINARY_PRIMARIES or transfer in _HDR_TRANSFERS:
            return replace(picture, notices=(*picture.notices, CODED_COLOR_NOTICE))
    return picture


def read_jpeg2000(data: bytes, max_pixels: int) -> Picture:
    image = open_file(data, "JPEG2000", max_pixels)
    if (bits := jpeg2000_bits(data)) <= 8:
        return from_pillow(image)
    pixels = to_full_range(imagecodecs.jpeg2k_decode(data), (1 << bits) - 1)
    return Picture(pixels, metadata_of(image))
