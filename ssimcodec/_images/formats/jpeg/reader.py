"""JPEG by Pillow, or by libjpeg directly if it has more than 8 bits."""

import re
from dataclasses import replace
from itertools import takewhile

import imagecodecs
import numpy as np
from PIL import Image

from ssimcodec._images.formats.jpeg.markers import (
    APP1,
    END_OF_IMAGE,
    START_OF_SCAN,
    Frame,
    frame_of,
    has_every_scan,
    segments,
)
from ssimcodec._images.metadata.exif import JPEG_PREFIX, resolution_in, with_named_profile
from ssimcodec._images.metadata.info import aspect_of, comment_text
from ssimcodec._images.pillow import from_pillow, open_file, reading_of
from ssimcodec._images.reading import Reading
from ssimcodec.errors import ImageError

_END, _FIRST_ARITHMETIC_FRAME = b"\xff\xd9", 0xC9
_FILLER = bytes(range(37, 251, 3))  # any bytes but zeros, which libjpeg itself would supply
_CUT_SHORT = "the JPEG file is cut short (truncated): part of its picture is missing"
_NO_END = "the JPEG file lacks its end marker, but all of its picture is there"
# Only the appended picture's own XMP says what it is, in Apple's files.
_GAIN_MAP_MARKS = (b":aux:hdrgainmap", b"HDRGainMapVersion", b"hdrgm:GainMapMax")


def read(data: bytes, max_pixels: int) -> Reading:
    data, exif = _without_exif(data)
    frame = frame_of(data)
    *_, (last, past_last) = segments(data)
    ended = last == END_OF_IMAGE
    body = data[: past_last - 4] if ended else data.rstrip(b"\xff")
    image, reading = _decoded(data if ended else body + _END, frame, max_pixels)
    # libjpeg paints missing blocks gray, and only warns. The last pixel shows when to look.
    suspect = np.abs(reading.samples[-1, -1] - reading.maxval / 2).max() < 1
    if not ended and not has_every_scan(body, frame):
        raise ImageError(_CUT_SHORT)
    if not ended or (suspect and frame.marker < _FIRST_ARITHMETIC_FRAME):
        _check_last_scan(body, frame, reading, max_pixels)
    comments = [body for name, body in getattr(image, "applist", ()) if name == "COM"]
    appended_map = "mp" in image.info and any(mark in data for mark in _GAIN_MAP_MARKS)
    stated = image.info.get("jfif_unit") in (1, 2)
    dpi = reading.metadata.dpi if stated else resolution_in(exif)
    metadata = replace(reading.metadata, exif=exif, dpi=dpi, text=comment_text(comments))
    return replace(
        reading,
        pixel_aspect=1 if stated else aspect_of(image.info.get("jfif_density")),
        notices=reading.notices + (_NO_END,) * (not ended),
        gain_map=reading.gain_map or appended_map,
        metadata=with_named_profile(metadata) if image.mode == "RGB" else metadata,
    )


def _without_exif(data: bytes) -> tuple[bytes, bytes | None]:
    """The file with its Exif segments renamed, and their data. Pillow would warn of any damage."""
    hidden, parts = bytearray(data), []
    for kind, body in takewhile(lambda segment: segment[0] != START_OF_SCAN, segments(data)):
        if kind == APP1 and data.startswith(JPEG_PREFIX, body):
            parts.append(
                data[body + len(JPEG_PREFIX) : body - 2 + int.from_bytes(data[body - 2 : body])]
            )
            hidden[body] = 0
    return bytes(hidden), b"".join(parts).removeprefix(JPEG_PREFIX) or None


def _decoded(data: bytes, frame: Frame, max_pixels: int) -> tuple[Image.Image, Reading]:
    if frame.bits == 8:
        image = open_file(data, "JPEG", max_pixels)
        return image, from_pillow(image)
    # Pillow refuses other depths, but reads the segments if it is not told.
    at = frame.bits_offset
    image = open_file(data[:at] + b"\x08" + data[at + 1 :], "JPEG", max_pixels)
    if image.mode == "CMYK":
        raise ImageError(f"{frame.bits}-bit CMYK JPEG files are not read")
    reading = reading_of(image, imagecodecs.jpeg8_decode(data))
    return image, replace(reading, maxval=(1 << frame.bits) - 1)


def _check_last_scan(body: bytes, frame: Frame, reading: Reading, max_pixels: int) -> None:
    """A whole scan decodes the same whatever follows it; a cut one takes that for its blocks."""
    scan = body[max(at for kind, at in segments(body) if kind == START_OF_SCAN) :]
    next_restart = bytes([255, 0xD0 + len(re.findall(rb"\xff[\xd0-\xd7]", scan)) % 8])
    try:
        _, again = _decoded(body + _FILLER + next_restart + _FILLER + _END, frame, max_pixels)
    except (OSError, RuntimeError) as error:
        raise ImageError(_CUT_SHORT) from error
    if not np.array_equal(again.samples, reading.samples):
        raise ImageError(_CUT_SHORT)
