"""`load`: any source to a `Picture`, with the format found by content."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ssimcodec._decoding import decode_pixels
from ssimcodec._format.info import info
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._format.metadata import Metadata
from ssimcodec._images.formats import SIGNATURE_BYTES, TABLE, format_of
from ssimcodec._images.formats.refused import checked_format
from ssimcodec._images.geometry import upright
from ssimcodec._images.picture import Picture, check_metadata_size, check_size, checked_pixels
from ssimcodec._images.pillow import from_pillow, what_pillow_overlooks
from ssimcodec._images.pillow_origin import origin_of
from ssimcodec._images.reading import CameraRawError, interpret
from ssimcodec.errors import Error, ImageError

Source: TypeAlias = (
    NDArray[Any]
    | Image.Image
    | Picture
    | str
    | os.PathLike[str]
    | bytes
    | bytearray
    | memoryview
    | IO[bytes]
)

# Without a handler, Python prints these libraries' remarks on harmless oddities to stderr.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class MissingImageError(ImageError, FileNotFoundError):
    """Callers reasonably expect either."""


def load(source: Source, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read an image with all its bits, its alpha and its metadata.

    Palettes and colour keys are expanded, CMYK becomes RGB, and the crop and orientation are
    applied. What was converted or left out is in the result's `notices`; nothing is warned.

    Parameters
    ----------
    source
        A uint8 or uint16 array, which keeps its shape; a Pillow image; a `Picture`; or a PNG,
        JPEG, TIFF, WebP, AVIF, HEIC, BMP, GIF, PNM, PAM, JPEG 2000, JPEG XL or .ssc file. A file
        is its path, its bytes, or a binary file object, which is read from where it stands.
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
        picture = read_pillow(source, max_pixels)
    elif isinstance(source, bytes | bytearray | memoryview):
        picture = _read_bytes(bytes(source), max_pixels)
    elif isinstance(source, str | os.PathLike):
        picture = _read_bytes(_read_path(Path(source)), max_pixels)
    elif hasattr(source, "read"):
        picture = _read_bytes(read_stream(source), max_pixels)
    else:
        raise TypeError(
            "an image is an array, a Pillow image, a path, a binary file object or a file's "
            f"bytes, not {type(source).__name__}"
        )
    metadata = picture.metadata
    parts = (metadata.icc_profile, metadata.exif, metadata.xmp, metadata.iptc)
    check_metadata_size(sum(len(part) for part in parts if part))
    return upright(replace(picture, pixels=checked_pixels(picture.pixels, max_pixels)))


def read_stream(stream: IO[bytes]) -> bytes:
    """All of an image file, without seeking; of anything else, only enough to refuse it."""
    if isinstance(stream.read(0), str):
        raise TypeError("the file is open in text mode; open it with 'rb'")
    head = b""
    # An unbuffered pipe gives only what has arrived.
    while len(head) < SIGNATURE_BYTES and (more := stream.read(SIGNATURE_BYTES - len(head))):
        head += more
    return head + stream.read() if format_of(head) else head


def read_pillow(
    image: Image.Image,
    max_pixels: int,
    edit: Callable[[Metadata], Metadata] = lambda metadata: metadata,
) -> Picture:
    """The image by way of its file if it still shows that, since Pillow overlooks much."""
    check_size(*image.size, max_pixels)
    try:
        notices = what_pillow_overlooks(image)
        if origin := origin_of(image):
            data, changed = origin
            try:
                return _read_bytes(data, max_pixels, lambda found: edit(replace(found, **changed)))
            except CameraRawError:
                raise
            except Error as error:  # Pillow puts up with more, such as a cut file on request
                notices = (f"the picture is as Pillow shows it, since {error}",)
        reading = from_pillow(image)
        metadata, notices = edit(reading.metadata), notices + reading.notices
        return interpret(replace(reading, metadata=metadata, notices=notices))
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise ImageError(f"cannot read the image: {error}") from error


def _read_path(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return read_stream(stream)
    except FileNotFoundError as error:
        raise MissingImageError(error.errno, error.strerror, str(path)) from None
    except OSError as error:
        raise ImageError(f"cannot read {path}: {error.strerror}") from error


def _read_bytes(
    data: bytes, max_pixels: int, edit: Callable[[Metadata], Metadata] = lambda metadata: metadata
) -> Picture:
    name = checked_format(data)
    if name == "ssimcodec":
        described, pixels = info(data), decode_pixels(data, max_pixels=max_pixels)
        return Picture(pixels, edit(described.metadata), (), described.data_range, described.maxval)
    try:
        reading = TABLE[name].read(data, max_pixels)
        return interpret(replace(reading, metadata=edit(reading.metadata)))
    except (Error, MemoryError, ImportError):
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        reason = " ".join(str(error).split())
        raise ImageError(f"cannot read the {name} file: {reason}") from error
