"""`save`: fit a picture to what a format can hold, and say what that cost."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from ssimcodec._images import iptc as _iptc
from ssimcodec._images.picture import LOSSY_QUALITY, Picture
from ssimcodec._images.pillow import COMMENT, info_from_metadata
from ssimcodec._images.read import Source, load
from ssimcodec._images.targets import FORMATS, Target, fitted
from ssimcodec._util.atomic import write_atomically
from ssimcodec.errors import ImageError

__all__ = ["FORMATS", "extension_of", "save", "to_bytes"]

_GIF_COLORS = 256


def save(
    image: Source, destination: str | os.PathLike[str] | IO[bytes], *, format: str | None = None
) -> tuple[str, ...]:
    """Write an image file, and return a sentence for each thing that its format cannot hold.

    PNG holds everything. A path is written beside its name and renamed, replacing any file there.

    Parameters
    ----------
    image
        A `Picture`, or anything else that `load` takes.
    destination
        A path or a binary stream.
    format
        ``"png"``, ``"tiff"``, ``"jpeg"``, ``"webp"``, ``"avif"``, ``"jxl"``, ``"jp2"``,
        ``"j2k"``, ``"bmp"``, ``"gif"``, ``"pnm"`` or ``"pam"``. The default is the path's
        extension, and PNG for a stream.

    Raises
    ------
    ImageError
        If the picture is too large for the format.

    Examples
    --------
    >>> picture = Picture(ssimcodec.decode(data), ssimcodec.info(data).metadata)
    >>> save(picture, "photo.png")
    ()
    """
    picture = load(image, max_pixels=sys.maxsize)
    if isinstance(destination, str | os.PathLike):
        data, notices = to_bytes(picture, format or Path(destination).suffix)
        write_atomically(destination, data)
    else:
        data, notices = to_bytes(picture, format or "png")
        _write_all(destination, data)
    return notices


def extension_of(format: str) -> str:
    extension = format.lower().removeprefix(".")
    if extension not in FORMATS:
        raise ValueError(f"cannot write the format '{format}'; choose from {', '.join(FORMATS)}")
    return extension


def to_bytes(picture: Picture, format: str) -> tuple[bytes, tuple[str, ...]]:
    target = FORMATS[extension_of(format)]
    height, width = picture.pixels.shape[:2]
    if max(width, height) > target.max_side:
        raise ImageError(
            f"{target.name} holds at most {target.max_side:,} pixels a side, not {width}×{height}"
        )
    notices: list[str] = []
    picture = fitted(picture, target, notices)
    if target.name in ("JPEG", "AVIF"):
        notices.append(f"{target.name} adds its own loss (quality {LOSSY_QUALITY}); PNG does not")
    write = _writer(target.name)
    try:
        data = write(picture) if write else _write_with_pillow(picture, target, notices)
    except (OSError, ValueError, RuntimeError, SyntaxError) as error:
        raise ImageError(f"cannot write {target.name}: {error}") from error
    return data, tuple(notices)


def _writer(name: str) -> Callable[[Picture], bytes] | None:
    match name:
        case "PNG":
            from ssimcodec._images.png_writer import write
        case "TIFF":
            from ssimcodec._images.tiff_writer import write
        case "AVIF":
            from ssimcodec._images.avif_writer import write
        case "JPEG XL":
            from ssimcodec._images.jpegxl import write
        case "JPEG 2000":
            from ssimcodec._images.jpeg2000_writer import write
        case "JPEG 2000 codestream":
            from ssimcodec._images.jpeg2000_writer import write_codestream as write
        case "PNM":
            from ssimcodec._images.pnm import write_pnm as write
        case "PAM":
            from ssimcodec._images.pnm import write_pam as write
        case _:
            return None
    return write


def _write_all(stream: IO[bytes], data: bytes) -> None:
    written = stream.write(data)
    # An unbuffered file may take only a part.
    while isinstance(stream, io.RawIOBase) and written != len(data):
        if not (more := stream.write(data[written or 0 :])):
            raise OSError("the stream takes no more bytes")
        written = (written or 0) + more


def _write_with_pillow(picture: Picture, target: Target, notices: list[str]) -> bytes:
    image, metadata = Image.fromarray(picture.pixels), picture.metadata
    options = info_from_metadata(metadata)
    if metadata.text:
        options["comment"] = metadata.text[COMMENT].encode()
    if target.name == "JPEG":
        options["quality"] = LOSSY_QUALITY
        if image.mode != "L":
            options["subsampling"] = "4:4:4"
        if metadata.iptc:
            options["extra"] = _iptc.as_jpeg_segments(metadata.iptc)
    elif target.name == "WebP":
        options |= {"lossless": True, "exact": True}
    elif target.name == "GIF" and image.mode != "L":
        image = _with_palette(image, notices)
    stream = io.BytesIO()
    image.save(stream, target.name, **options)
    return stream.getvalue()


def _with_palette(image: Image.Image, notices: list[str]) -> Image.Image:
    alpha = np.asarray(image.convert("RGBA").getchannel("A"))
    if np.any((alpha > 0) & (alpha < 255)):
        notices.append("GIF cannot hold partial transparency; each pixel is now clear or opaque")
    clear = alpha < 128
    room = _GIF_COLORS - bool(clear.any())
    color = image.convert("RGB")
    if color.getcolors(room) is None:
        notices.append(f"GIF holds {_GIF_COLORS} colours; the picture was reduced to them")
    indexed = color.quantize(room)
    if clear.any():
        palette = indexed.getpalette() or []
        indexed.putpalette(palette + [0] * (3 * _GIF_COLORS - len(palette)))
        indexed.paste(room, Image.fromarray(clear))
        indexed.info["transparency"] = room
    return indexed
