"""`save`: fit a picture to what a format can hold, and say what that cost."""

import io
import os
import sys
from pathlib import Path
from typing import IO

from ssimcodec._images.fitting import fitted
from ssimcodec._images.formats import FORMATS, extension_of, gif
from ssimcodec._images.picture import LOSSY_QUALITY, Picture, color_of
from ssimcodec._images.read import Source, load
from ssimcodec._util.atomic import write_atomically
from ssimcodec.errors import ImageError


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


def to_bytes(picture: Picture, format: str) -> tuple[bytes, tuple[str, ...]]:
    target = FORMATS[extension_of(format)]
    picture = fitted(picture, target)
    notices = list(picture.notices)
    if target.name == "JPEG" or (target.name == "AVIF" and color_of(picture.pixels).shape[2] > 1):
        notices.append(f"{target.name} adds its own loss (quality {LOSSY_QUALITY}); PNG does not")
    elif target.name == "GIF":
        notices += gif.losses(picture)
    try:
        return target.write(picture), tuple(notices)
    except (OSError, ValueError, RuntimeError, SyntaxError) as error:
        raise ImageError(f"cannot write {target.name}: {error}") from error


def _write_all(stream: IO[bytes], data: bytes) -> None:
    written = stream.write(data)
    # An unbuffered file may take only a part.
    while isinstance(stream, io.RawIOBase) and written != len(data):
        if not (more := stream.write(data[written or 0 :])):
            raise OSError("the stream takes no more bytes")
        written = (written or 0) + more
