"""The file behind a Pillow image, as long as the image still shows it unchanged."""

import io
from contextlib import suppress
from os import fsdecode
from pathlib import Path
from typing import Any

from PIL import Image, ImageFile

from ssimcodec._images.formats import format_of
from ssimcodec._images.pillow import metadata_of

# Pillow's names. Of WebP and of the formats that only Pillow reads, a file would tell no more.
_FORMATS = ("PNG", "JPEG", "MPO", "TIFF", "PPM", "AVIF", "HEIF", "JPEG2000", "BMP", "GIF", "SSC")


def origin_of(image: Image.Image) -> tuple[bytes, dict[str, Any]] | None:
    """The file, and the fields of `Metadata` that the caller changed in the image's `info`."""
    if not isinstance(image, ImageFile.ImageFile) or image.format not in _FORMATS or image.tell():
        return None
    # The file may have been closed, replaced or removed since.
    with suppress(OSError, SyntaxError, ValueError, EOFError, RuntimeError):
        data = _file_of(image)
        if format_of(data) and _shows(image, untouched := type(image)(io.BytesIO(data))):
            before, after = vars(metadata_of(untouched)), vars(metadata_of(image))
            return data, {key: after[key] for key in after if after[key] != before[key]}
    return None


def _file_of(image: ImageFile.ImageFile) -> bytes:
    # Loading drops `fp`, but the formats that have frames keep it as `_fp`.
    for stream in (getattr(image, "fp", None), getattr(image, "_fp", None)):
        if stream is not None:
            with suppress(ValueError):
                position = stream.tell()
                stream.seek(0)
                data: bytes = stream.read()
                stream.seek(position)
                return data
    path = Path(fsdecode(image.filename))
    return path.read_bytes() if path.is_file() else b""


def _shows(image: ImageFile.ImageFile, untouched: ImageFile.ImageFile) -> bool:
    if sorted(image.size) != sorted(untouched.size):  # loading a TIFF may turn it
        return False
    unloaded = bool(image.tile)
    if not unloaded and (image.tobytes(), image.getpalette()) != (
        untouched.tobytes(),
        untouched.getpalette(),
    ):
        return False
    keys = image.info.get("transparency"), untouched.info.get("transparency")
    return (image.size, image.mode, keys[0]) == (untouched.size, untouched.mode, keys[1])
