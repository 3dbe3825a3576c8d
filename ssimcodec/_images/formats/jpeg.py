"""JPEG by Pillow, or by libjpeg directly if it has more than 8 bits."""

import re
import struct
from dataclasses import dataclass, replace

from PIL import Image

from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.info import aspect_of, comment_text
from ssimcodec._images.picture import LOSSY_QUALITY, Picture
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes, reading_of
from ssimcodec._images.reading import Reading
from ssimcodec.errors import ImageError

_MARKER = re.compile(rb"\xff[^\0\x01\xd0-\xd8\xff]")  # of a segment that has a length
_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_LS, _START_OF_SCAN, _END_OF_IMAGE = 0xF7, 0xDA, 0xD9
# Only the appended picture's own XMP says what it is, in Apple's files.
_GAIN_MAP_MARKS = (b":aux:hdrgainmap", b"HDRGainMapVersion", b"hdrgm:GainMapMax")


@dataclass(frozen=True)
class Frame:
    bits_offset: int
    bits: int
    height: int
    width: int


def frame_of(data: bytes) -> Frame:
    position = 2
    while marker := _MARKER.search(data, position):
        kind, body = marker[0][1], marker.end() + 2
        if kind in _FRAME_MARKERS:
            return Frame(body, *struct.unpack_from(">BHH", data, body))
        if kind == _JPEG_LS:
            raise ImageError("JPEG-LS files are not read; convert it to PNG or TIFF first")
        if kind in (_START_OF_SCAN, _END_OF_IMAGE):
            break
        position = marker.end() + max(2, int.from_bytes(data[marker.end() : body]))
    raise ImageError("the JPEG data is damaged or cut short: it has no frame header")


def read(data: bytes, max_pixels: int) -> Reading:
    frame = frame_of(data)
    if frame.bits == 8:
        image = open_file(data, "JPEG", max_pixels)
        reading = from_pillow(image)
    else:
        import imagecodecs

        # Pillow refuses other depths, but reads the segments if it is not told.
        at = frame.bits_offset
        image = open_file(data[:at] + b"\x08" + data[at + 1 :], "JPEG", max_pixels)
        if image.mode == "CMYK":
            raise ImageError(f"{frame.bits}-bit CMYK JPEG files are not read")
        if b"\xff\xd9" not in data[at:]:  # libjpeg would fill the rest with gray
            raise ImageError("the JPEG file is cut short")
        reading = reading_of(image, imagecodecs.jpeg8_decode(data), more_frames=False)
        reading = replace(reading, maxval=(1 << frame.bits) - 1)
    comments = [body for name, body in getattr(image, "applist", ()) if name == "COM"]
    appended_map = "mp" in image.info and any(mark in data for mark in _GAIN_MAP_MARKS)
    unitless = image.info.get("jfif_unit") == 0
    return replace(
        reading,
        pixel_aspect=aspect_of(image.info.get("jfif_density")) if unitless else 1,
        gain_map=reading.gain_map or appended_map,
        metadata=replace(reading.metadata, text=comment_text(comments)),
    )


def write(picture: Picture) -> bytes:
    image, metadata = Image.fromarray(picture.pixels), picture.metadata
    extra = iptc.as_jpeg_segments(metadata.iptc) if metadata.iptc else b""
    return pillow_bytes(image, "JPEG", metadata, quality=LOSSY_QUALITY, subsampling=0, extra=extra)
