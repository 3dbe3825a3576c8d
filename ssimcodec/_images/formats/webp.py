"""WebP. Pillow's reader applies its own pixel limit, so stills go to libwebp directly."""

from collections.abc import Iterator
from dataclasses import replace

import imagecodecs
from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata.info import metadata_from_info
from ssimcodec._images.picture import Picture, check_size, without_single_channel
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes
from ssimcodec._images.reading import Reading
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

_INFO_KEYS = {b"ICCP": "icc_profile", b"EXIF": "exif", b"XMP ": "xmp"}
# By effort. For lossless coding, libwebp's quality is a second measure of effort.
_METHODS = (2, 3, 4, 4, 6, 6, 6, 6, 6)
_LOSSLESS_SETTINGS = (
    (1, 20),
    (3, 50),
    (4, 80),
    (4, 80),
    (5, 90),
    (5, 90),
    (6, 90),
    (6, 90),
    (6, 100),
)
_SIDE_MASK = (1 << 14) - 1


def read(data: bytes, max_pixels: int) -> Reading:
    check_size(*size_of(data), max_pixels)
    chunks = dict(_chunks(data))
    if b"ANIM" in chunks:
        return from_pillow(open_file(data, "WEBP", max_pixels))
    info = {key: bytes(chunks[kind]) for kind, key in _INFO_KEYS.items() if kind in chunks}
    return replace(Reading.of(imagecodecs.webp_decode(data)), metadata=metadata_from_info(info))


def is_lossy(data: bytes) -> bool:
    # An animation's frame has its own chunks, after 16 bytes of place and time.
    frames = (body[16:20] for kind, body in _chunks(data) if kind == b"ANMF")
    return b"VP8 " in dict(_chunks(data)) or next(frames, b"VP8L") != b"VP8L"


def write(picture: Picture) -> bytes:
    return webp_bytes(picture.pixels, picture.metadata, None, effort=3)


def webp_bytes(pixels: Pixels, metadata: Metadata, quality: float | None, effort: int) -> bytes:
    """8-bit pixels at a quality from 0 to 100, or exactly for None. Alpha is always exact.

    The other settings are libwebp's defaults: on six training photographs, sharp YUV, stronger
    noise shaping and the automatic filter each moved the size at equal SSIM by under 1%.
    """
    image = Image.fromarray(without_single_channel(pixels))
    if quality is None:
        method, zeal = _LOSSLESS_SETTINGS[effort - 1]
        return pillow_bytes(
            image, "WebP", metadata, lossless=True, exact=True, method=method, quality=zeal
        )
    return pillow_bytes(image, "WebP", metadata, quality=quality, method=_METHODS[effort - 1])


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


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    start, end = 12, 8 + _number(data[4:8])
    if end > len(data):
        raise ImageError("the WebP file is cut short")
    while start + 8 <= end:
        size = _number(data[start + 4 : start + 8])
        yield data[start : start + 4], memoryview(data)[start + 8 : start + 8 + size]
        start += 8 + size + size % 2


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")
