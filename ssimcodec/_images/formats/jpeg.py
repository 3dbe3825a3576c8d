"""JPEG by Pillow, or by libjpeg directly if it has more than 8 bits."""

import re
import struct
from dataclasses import dataclass, replace

from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import JPEG_PREFIX, resolution_in
from ssimcodec._images.metadata.info import COMMENT, aspect_of, comment_text
from ssimcodec._images.picture import LOSSY_QUALITY, Picture
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes, reading_of
from ssimcodec._images.reading import Reading
from ssimcodec.errors import ImageError

_MARKER = re.compile(rb"\xff[^\0\x01\xd0-\xd8\xff]")  # of a segment that has a length
_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_LS, _START_OF_SCAN, _END_OF_IMAGE = 0xF7, 0xDA, 0xD9
# Only the appended picture's own XMP says what it is, in Apple's files.
_GAIN_MAP_MARKS = (b":aux:hdrgainmap", b"HDRGainMapVersion", b"hdrgm:GainMapMax")
_LOSSLESS_FRAMES = (0xC3, 0xCB)
_APP0, _APP1, _APP2, _APP13, _COMMENT = 0xE0, 0xE1, 0xE2, 0xED, 0xFE
_XMP_PREFIX, _PROFILE_PREFIX = b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0"
_SEGMENT = 65_533
_PROFILE_PART = _SEGMENT - len(_PROFILE_PREFIX) - 2
# The most bytes of each field of `Metadata`.
ROOM = {
    "icc_profile": 255 * _PROFILE_PART,
    "exif": _SEGMENT - len(JPEG_PREFIX),
    "xmp": _SEGMENT - len(_XMP_PREFIX),
    "text": _SEGMENT,
}


@dataclass(frozen=True)
class Frame:
    marker: int
    bits_offset: int
    bits: int
    height: int
    width: int


def frame_of(data: bytes) -> Frame:
    position = 2
    while marker := _MARKER.search(data, position):
        kind, body = marker[0][1], marker.end() + 2
        if kind in _FRAME_MARKERS:
            return Frame(kind, body, *struct.unpack_from(">BHH", data, body))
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
    # Without a JFIF unit, Pillow reports 72 dpi where Exif has none, and 1 where it has no unit.
    stated = image.info.get("jfif_unit") in (1, 2)
    dpi = reading.metadata.dpi if stated else resolution_in(reading.metadata.exif)
    return replace(
        reading,
        pixel_aspect=1 if stated else aspect_of(image.info.get("jfif_density")),
        gain_map=reading.gain_map or appended_map,
        metadata=replace(reading.metadata, dpi=dpi, text=comment_text(comments)),
    )


def is_lossy(data: bytes) -> bool:
    return frame_of(data).marker not in _LOSSLESS_FRAMES


def write(picture: Picture) -> bytes:
    image = Image.fromarray(picture.pixels)
    bare = pillow_bytes(image, "JPEG", Metadata(), quality=LOSSY_QUALITY, subsampling=0)
    return with_segments(bare, picture.metadata)


def with_segments(bare: bytes, metadata: Metadata) -> bytes:
    """A gray or YCbCr file with a JFIF header of ours, and metadata that fits its segments."""
    start = 4 + int.from_bytes(bare[4:6]) if bare[3] == _APP0 else 2
    density = [round(dpi) for dpi in metadata.dpi or (1, 1)]
    segments = [(_APP0, struct.pack(">7s?HH2x", b"JFIF\0\1\1", bool(metadata.dpi), *density))]
    if metadata.exif:
        segments.append((_APP1, JPEG_PREFIX + metadata.exif))
    if metadata.xmp:
        segments.append((_APP1, _XMP_PREFIX + metadata.xmp))
    profile = metadata.icc_profile or b""
    starts = range(0, len(profile), _PROFILE_PART)
    for number, at in enumerate(starts, 1):
        part = profile[at : at + _PROFILE_PART]
        segments.append((_APP2, _PROFILE_PREFIX + bytes([number, len(starts)]) + part))
    if metadata.iptc:
        segments += [(_APP13, part) for part in iptc.as_jpeg_segments(metadata.iptc)]
    if metadata.text:
        segments.append((_COMMENT, metadata.text[COMMENT].encode()))
    packed = (struct.pack(">BBH", 255, marker, len(body) + 2) + body for marker, body in segments)
    return b"".join([bare[:2], *packed, bare[start:]])
