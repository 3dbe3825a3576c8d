"""`save`: fit a picture to what a format can hold, and say what that cost."""

import io
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.atomic import write_atomically
from ssimcodec.errors import ImageError
from ssimcodec.images._picture import Picture, with_channel_axis, without_single_channel
from ssimcodec.images._pillow import info_from_metadata
from ssimcodec.images._read import Source, load

_FIELD_NAMES = {
    "icc_profile": "the colour profile",
    "exif": "Exif",
    "xmp": "XMP",
    "dpi": "the resolution",
    "gamma": "gamma",
    "chromaticities": "chromaticities",
    "srgb_intent": "the sRGB intent",
}
_ANNOTATIONS = ("icc_profile", "exif", "xmp")
_LOSSY_QUALITY = 95  # the file is a view of a decoded picture, so it should add little loss
_JPEG_SEGMENT_BYTES = 65_504  # a segment's room, after the XMP namespace
_GIF_COLORS = 256


@dataclass(frozen=True)
class _Format:
    name: str
    fields: tuple[str, ...] = ()
    deep: bool = False
    alpha: bool = False
    rgb_only_channels: tuple[int, ...] = ()  # gray layouts that it stores as RGB
    max_side: int = 2**31 - 1


_JPEG = _Format("JPEG", (*_ANNOTATIONS, "dpi"), max_side=65_500)
_TIFF = _Format("TIFF", (*_ANNOTATIONS, "dpi"), deep=True, alpha=True)
_PNM = _Format("PNM", deep=True)
FORMATS = {
    "png": _Format("PNG", tuple(_FIELD_NAMES), deep=True, alpha=True, max_side=1_000_000),
    "jpg": _JPEG,
    "jpeg": _JPEG,
    "tif": _TIFF,
    "tiff": _TIFF,
    "webp": _Format("WebP", _ANNOTATIONS, alpha=True, rgb_only_channels=(1, 2), max_side=16_383),
    "avif": _Format("AVIF", _ANNOTATIONS, alpha=True, rgb_only_channels=(2,), max_side=32_768),
    "bmp": _Format("BMP", ("dpi",)),
    "gif": _Format("GIF", alpha=True, max_side=65_535),
    "pnm": _PNM,
    "pgm": _PNM,
    "ppm": _PNM,
}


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
        ``"png"``, ``"tiff"``, ``"jpeg"``, ``"webp"``, ``"avif"``, ``"bmp"``, ``"gif"`` or
        ``"pnm"``. The default is the path's extension, and PNG for a stream.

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
        destination.write(data)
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
    pixels = _fit_pixels(with_channel_axis(picture.pixels), target, notices)
    metadata = _fit_metadata(picture.metadata, target, pixels.shape[2], notices)
    fitted = Picture(without_single_channel(pixels), metadata)
    match target.name:
        case "PNG":
            from ssimcodec.images._png import write
        case "TIFF":
            from ssimcodec.images._tiff_writer import write
        case "PNM":
            from ssimcodec.images._pnm import write
        case _:
            return _write_with_pillow(fitted, target, notices), tuple(notices)
    return write(fitted), tuple(notices)


def eight_bit(pixels: Pixels) -> Pixels:
    if pixels.itemsize == 1:
        return pixels
    return ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)


def _fit_pixels(pixels: Pixels, target: _Format, notices: list[str]) -> Pixels:
    if pixels.shape[2] in (2, 4) and not target.alpha:
        top = np.iinfo(pixels.dtype).max
        color, alpha = pixels[..., :-1], pixels[..., -1:]
        if alpha.min() < top:
            notices.append(f"{target.name} cannot hold alpha; the picture was laid on white")
            color = top - (((top - color).astype(np.uint32) * alpha + top // 2) // top)
        pixels = color.astype(pixels.dtype)
    if pixels.itemsize == 2 and not target.deep:
        notices.append(f"{target.name} is written with 8 bits; the 16-bit samples were rounded")
        pixels = eight_bit(pixels)
    return pixels


def _fit_metadata(
    metadata: Metadata, target: _Format, channels: int, notices: list[str]
) -> Metadata:
    def fits(field: str, value: Any) -> bool:
        if field == "icc_profile" and channels in target.rgb_only_channels:
            return False  # a gray profile on RGB pixels is invalid
        if target is _JPEG and field in ("exif", "xmp"):
            return len(value) <= _JPEG_SEGMENT_BYTES
        return field in target.fields

    lost = [field for field, value in vars(metadata).items() if value is not None]
    lost = [field for field in lost if not fits(field, getattr(metadata, field))]
    if lost:
        names = ", ".join(_FIELD_NAMES[field] for field in lost)
        notices.append(f"dropped, since {target.name} cannot hold it here: {names}")
    cleared: dict[str, Any] = dict.fromkeys(lost)
    return replace(metadata, **cleared)


def _write_with_pillow(picture: Picture, target: _Format, notices: list[str]) -> bytes:
    image = Image.fromarray(picture.pixels)
    options = info_from_metadata(picture.metadata)
    if target.name in ("JPEG", "AVIF"):
        notices.append(f"{target.name} adds its own loss (quality {_LOSSY_QUALITY}); PNG does not")
        options["quality"] = _LOSSY_QUALITY
        if image.mode != "L":
            options["subsampling"] = "4:4:4"
    elif target.name == "WebP":
        options |= {"lossless": True, "exact": True}
    elif target.name == "GIF" and image.mode != "L":
        image = _with_palette(image, notices)
    stream = io.BytesIO()
    try:
        image.save(stream, target.name, **options)
    except (OSError, ValueError, RuntimeError, SyntaxError) as error:
        raise ImageError(f"cannot write {target.name}: {error}") from error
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
