"""`load`: any source to a `Picture`, with the format found by content."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile

from ssimcodec._format.container import info
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec.errors import Error, ImageError
from ssimcodec.images._exif import upright
from ssimcodec.images._picture import Picture, check_metadata_size, check_size, checked_pixels
from ssimcodec.images._pillow import from_pillow, open_file

Source: TypeAlias = (
    NDArray[Any] | Image.Image | Picture | str | os.PathLike[str] | bytes | bytearray | memoryview
)

SIGNATURE_BYTES = 64
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(....)*?avi[fs]",
    "BMP": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "PNM": rb"P[1-6f][\s#]",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "ssimcodec": rb"\x89SSC",
}
# Pillow opens these with more than 8 bits in colour, and narrows them as it loads.
_NARROWED_FORMATS = ("PNG", "TIFF", "PPM", "AVIF", "JPEG2000", "SSC")
_PNG_DEPTH_OFFSET = 24

# Without a handler, Python prints these libraries' remarks on harmless oddities to stderr.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class MissingImageError(ImageError, FileNotFoundError):
    """Callers reasonably expect either."""


def load(source: Source, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read an image with all its bits, its alpha and its metadata.

    Palettes and colour keys are expanded, CMYK becomes RGB, and the Exif orientation is applied
    and reset. What was converted or left out is in the result's `notices`; nothing is warned.

    Parameters
    ----------
    source
        A uint8 or uint16 array, which keeps its shape; a Pillow image; a `Picture`; or the path
        or bytes of a PNG, JPEG, TIFF, WebP, AVIF, BMP, GIF, PNM, JPEG 2000 or .ssc file.
    max_pixels
        A larger image is refused from its header.

    Raises
    ------
    ImageError
        If the image cannot be read, has floating-point samples or is over a limit.
    FormatError
        If it is a damaged .ssc file.

    Examples
    --------
    >>> load("corpus/coffee.png").pixels.shape
    (400, 600, 3)
    """
    if isinstance(source, np.ndarray):
        return Picture(checked_pixels(source, max_pixels))
    if isinstance(source, Picture):
        picture = source
    elif isinstance(source, Image.Image):
        picture = _read_pillow(source, max_pixels)
    elif isinstance(source, bytes | bytearray | memoryview):
        picture = _read_bytes(bytes(source), max_pixels)
    elif isinstance(source, str | os.PathLike):
        picture = _read_bytes(_read_path(Path(source)), max_pixels)
    else:
        raise TypeError(
            "an image is an array, a Pillow image, a path or a file's bytes, "
            f"not {type(source).__name__}"
        )
    metadata = picture.metadata
    parts = (metadata.icc_profile, metadata.exif, metadata.xmp)
    check_metadata_size(sum(len(part) for part in parts if part))
    return upright(replace(picture, pixels=checked_pixels(picture.pixels, max_pixels)))


def format_of(head: bytes) -> str | None:
    """Name the format of a file from its first SIGNATURE_BYTES."""
    head = head[:SIGNATURE_BYTES]
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.S)), None)


def read_stream(stream: IO[bytes]) -> bytes:
    """All of an image file, without seeking; of anything else, only enough to refuse it."""
    head = stream.read(SIGNATURE_BYTES)
    return head + stream.read() if format_of(head) else head


def _read_path(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return read_stream(stream)
    except FileNotFoundError as error:
        raise MissingImageError(error.errno, error.strerror, str(path)) from None
    except OSError as error:
        raise ImageError(f"cannot read {path}: {error.strerror}") from error


def _read_bytes(data: bytes, max_pixels: int) -> Picture:
    name = format_of(data)
    if name is None:
        known = ", ".join(_SIGNATURES)
        raise ImageError(
            f"not an image in a known format ({known})" if data else "the file is empty"
        )
    if name == "ssimcodec":
        from ssimcodec._encoding.encode import decode

        return Picture(decode(data, max_pixels=max_pixels), info(data).metadata)
    try:
        return _read_format(name, data, max_pixels)
    except (Error, MemoryError, ImportError):
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        raise ImageError(f"cannot read the {name} file: {error}") from error


def _read_format(name: str, data: bytes, max_pixels: int) -> Picture:
    # Imported on demand: imagecodecs and tifffile are slow to load, and a JPEG needs neither.
    match name:
        case "PNG":
            from ssimcodec.images._png import read
        case "TIFF":
            from ssimcodec.images._tiff import read
        case "PNM":
            from ssimcodec.images._pnm import read
        case "WebP":
            from ssimcodec.images._webp import read
        case "AVIF":
            from ssimcodec.images._deep import read_avif as read
        case "JPEG 2000":
            from ssimcodec.images._deep import read_jpeg2000 as read
        case _:
            return from_pillow(open_file(data, name, max_pixels))
    return read(data, max_pixels)


def _read_pillow(image: Image.Image, max_pixels: int) -> Picture:
    check_size(*image.size, max_pixels)
    try:
        data = _unread_file(image)
        if data is not None:
            return _read_bytes(data, max_pixels)
        return from_pillow(image)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise ImageError(f"cannot read the image: {error}") from error


def _unread_file(image: Image.Image) -> bytes | None:
    """The file behind an image whose pixels Pillow has not loaded yet, and might spoil."""
    if not isinstance(image, ImageFile.ImageFile) or image.format not in _NARROWED_FORMATS:
        return None
    if not image.tile or image.fp is None or image.tell() != 0:
        return None
    position = image.fp.tell()
    image.fp.seek(0)
    data = image.fp.read()
    image.fp.seek(position)
    return data if _would_be_spoilt(image, data) else None


def _would_be_spoilt(image: Image.Image, data: bytes) -> bool:
    match format_of(data):
        case "PNG":
            # Besides narrowing, Pillow misses the colour key of 2- and 4-bit gray.
            bits = data[_PNG_DEPTH_OFFSET]
            return bits == 16 or (bits < 8 and image.mode == "L" and "transparency" in image.info)
        case "TIFF":
            return 16 in np.ravel(image.getexif().get(ExifTags.Base.BitsPerSample, 1))
        case "ssimcodec":
            described = info(data)
            drafted = image.size != (described.width, described.height)
            return described.depth == 16 and not drafted and len(data) == described.size
        case "AVIF":
            from ssimcodec.images._deep import avif_bits

            return avif_bits(data) > 8
        case "JPEG 2000":
            from ssimcodec.images._deep import jpeg2000_bits

            return jpeg2000_bits(data) > 8
        case name:
            return name == "PNM"  # which has no metadata that the caller could have edited
