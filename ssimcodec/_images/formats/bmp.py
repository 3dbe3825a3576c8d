"""BMP by Pillow, with the header fields that it passes over."""

import struct
from dataclasses import replace

from PIL import Image

from ssimcodec._images.picture import Picture
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes
from ssimcodec._images.reading import Reading

_BMP_HEADER = 14  # the offsets below count from here, as the profile's own does
_V4_BYTES, _V5_BYTES = 108, 124
_COLOR_SPACE, _ENDPOINTS, _PROFILE = 56, 60, 112
_CALIBRATED, _LINKED, _EMBEDDED = bytes(4), b"KNIL", b"DEBM"


def read(data: bytes, max_pixels: int) -> Reading:
    reading = from_pillow(open_file(data, "BMP", max_pixels))
    (size,) = struct.unpack_from("<I", data, _BMP_HEADER)
    header = data[_BMP_HEADER : _BMP_HEADER + size]
    space = header[_COLOR_SPACE:_ENDPOINTS] if size >= _V4_BYTES else None
    if space == _EMBEDDED and size >= _V5_BYTES:
        start, length = struct.unpack_from("<II", header, _PROFILE)
        profile = data[_BMP_HEADER + start : _BMP_HEADER + start + length]
        if 0 < length == len(profile):
            return replace(reading, metadata=replace(reading.metadata, icc_profile=profile))
        return replace(reading, left_out=("a colour profile that is cut short",))
    if space == _LINKED:
        return replace(reading, left_out=("a link to a colour profile in another file",))
    if space == _CALIBRATED and any(header[_ENDPOINTS:_V4_BYTES]):
        return replace(reading, left_out=("the header's colour primaries and gamma",))
    return reading


def write(picture: Picture) -> bytes:
    return pillow_bytes(Image.fromarray(picture.pixels), "BMP", picture.metadata)
