"""WebP. Pillow's reader applies its own pixel limit, so stills go to libwebp directly."""

import imagecodecs
from PIL import Image

from ssimcodec._images.metadata.info import metadata_from_info
from ssimcodec._images.picture import Picture, check_size
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes
from ssimcodec._images.reading import Reading, layout_by_count
from ssimcodec.errors import ImageError

_INFO_KEYS = {b"ICCP": "icc_profile", b"EXIF": "exif", b"XMP ": "xmp"}
_SIDE_MASK = (1 << 14) - 1


def read(data: bytes, max_pixels: int) -> Reading:
    check_size(*size_of(data), max_pixels)
    end = 8 + _number(data[4:8])
    if end > len(data):
        raise ImageError("the WebP file is cut short")
    info, start = {}, 12
    while start + 8 <= end:
        kind, size = data[start : start + 4], _number(data[start + 4 : start + 8])
        if kind == b"ANIM":
            return from_pillow(open_file(data, "WEBP", max_pixels))
        if kind in _INFO_KEYS:
            info[_INFO_KEYS[kind]] = data[start + 8 : start + 8 + size]
        start += 8 + size + size % 2
    samples = imagecodecs.webp_decode(data)
    model, extras = layout_by_count(samples.shape[2])
    return Reading(
        samples=samples,
        maxval=255,
        model=model,
        extras=extras,
        metadata=metadata_from_info(info),
    )


def write(picture: Picture) -> bytes:
    image = Image.fromarray(picture.pixels)
    return pillow_bytes(image, "WebP", picture.metadata, lossless=True, exact=True)


def size_of(data: bytes) -> tuple[int, int]:
    kind, body = data[12:16], data[20:30]
    if len(body) < 10:
        raise ImageError("the WebP file is cut short")
    if kind == b"VP8X":
        return _number(body[4:7]) + 1, _number(body[7:10]) + 1
    if kind == b"VP8L":
        bits = _number(body[1:5])
        return (bits & _SIDE_MASK) + 1, (bits >> 14 & _SIDE_MASK) + 1
    return _number(body[6:8]) & _SIDE_MASK, _number(body[8:10]) & _SIDE_MASK


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")
