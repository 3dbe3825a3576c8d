"""What each format that we write can hold, and fitting a picture to that."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_CODES, expanded
from ssimcodec._images.data_range import find_data_range
from ssimcodec._images.jpegxl_header import PRIMARIES, TRANSFERS
from ssimcodec._images.picture import (
    Picture,
    lies_on_lattice,
    with_channel_axis,
    without_single_channel,
)
from ssimcodec._images.pillow import COMMENT
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import to_full_range

_FIELD_NAMES = {
    "icc_profile": "the colour profile",
    "exif": "Exif",
    "xmp": "XMP",
    "dpi": "the resolution",
    "gamma": "gamma",
    "chromaticities": "chromaticities",
    "srgb_intent": "the sRGB intent",
    "cicp": "the CICP colour codes (so colours may look different)",
    "iptc": "IPTC",
    "text": "text",
}
_ANNOTATIONS = ("icc_profile", "exif", "xmp")
_JPEG_SEGMENT_BYTES = 65_504  # a segment's room, after the XMP namespace
_PER_METRE = (0.0254, 0.0254 * (2**31 - 1000))  # the dpi that a signed 32-bit count can stand for
_PNG_FRACTIONS = 21_474  # the largest gamma or chromaticity: 2³¹ over 100,000
_PNG_KEYWORD_BYTES = 79
_BLACK_RANGE = 4095  # unscaled, a picture of such counts would stay below 16 of 255
_HALF_RANGE = 32767  # what the encoder finds in any dim photograph; no common sensor has 15 bits


@dataclass(frozen=True)
class Target:
    name: str
    fields: tuple[str, ...] = ()
    depths: tuple[int, ...] = (8,)
    alpha: bool = False
    rgb_only_channels: tuple[int, ...] = ()  # gray layouts that it stores as RGB
    max_side: int = 2**31 - 1
    dpi_range: tuple[float, float] = _PER_METRE


_DEEP = (8, 16)
_JPEG = Target(
    "JPEG", (*_ANNOTATIONS, "dpi", "iptc", "text"), max_side=65_500, dpi_range=(1, 65_535)
)
_TIFF = Target(
    "TIFF", (*_ANNOTATIONS, "dpi", "iptc"), _DEEP, alpha=True, dpi_range=(1e-6, 2**32 - 1)
)
_PNM = Target("PNM", ("text",), _DEEP)
FORMATS = {
    "png": Target("PNG", tuple(_FIELD_NAMES), _DEEP, alpha=True, max_side=1_000_000),
    "jpg": _JPEG,
    "jpeg": _JPEG,
    "tif": _TIFF,
    "tiff": _TIFF,
    "webp": Target("WebP", _ANNOTATIONS, alpha=True, rgb_only_channels=(1, 2), max_side=16_383),
    "avif": Target("AVIF", (*_ANNOTATIONS, "cicp"), (8, 10, 12), alpha=True, max_side=32_768),
    "jxl": Target("JPEG XL", ("exif", "xmp", "cicp"), _DEEP, alpha=True, max_side=2**30),
    "jp2": Target("JPEG 2000", (*_ANNOTATIONS, "dpi", "iptc"), _DEEP, alpha=True),
    "j2k": Target("JPEG 2000 codestream", (), _DEEP),
    "bmp": Target("BMP", ("dpi",)),
    "gif": Target("GIF", ("text",), alpha=True, max_side=65_535),
    "pnm": _PNM,
    "pgm": _PNM,
    "ppm": _PNM,
    "pam": Target("PAM", ("text",), _DEEP, alpha=True),
}


def fitted(picture: Picture, target: Target, notices: list[str]) -> Picture:
    """The picture as the format can hold it. Each change adds a notice."""
    picture = replace(picture, pixels=with_channel_axis(picture.pixels))
    if picture.pixels.shape[2] % 2 == 0 and not target.alpha:
        picture = _on_white(picture, target, notices)
    cicp = picture.metadata.cicp
    if target.name == "AVIF" and cicp and not cicp[3]:
        # AVIF's own flag is about its YCbCr, from which decoders always make full-range RGB.
        notices.append("the narrow-range samples were expanded to full range for AVIF")
        metadata = replace(picture.metadata, cicp=(cicp[0], cicp[1], 0, 1))
        picture = replace(
            picture,
            pixels=expanded(picture.pixels, np.iinfo(picture.pixels.dtype).max),
            metadata=metadata,
        )
    if picture.pixels.itemsize == 2 and 16 not in target.depths:
        picture = _reduced(picture, target, notices)
    metadata = _fitted_metadata(picture.metadata, target, picture.pixels.shape[2], notices)
    return replace(picture, pixels=without_single_channel(picture.pixels), metadata=metadata)


def shown_white(picture: Picture) -> int:
    """The sample to show as white. Brightening a picture that is merely dark would be wrong."""
    peak, metadata = int(np.iinfo(picture.pixels.dtype).max), picture.metadata
    if metadata.cicp:  # the codes fix what each sample means
        return peak
    white = find_data_range(picture)[0]
    if picture.data_range is None:
        return white if white <= _BLACK_RANGE and not metadata.icc_profile else peak
    return peak if white == _HALF_RANGE else white


def rounded(pixels: Pixels, white: int, maxval: int = 255) -> Pixels:
    """16-bit H×W×C samples on a scale of 0..maxval. Alpha is never counts."""
    tops = np.full(pixels.shape[2], white, np.uint32)
    if pixels.shape[2] % 2 == 0:
        tops[-1] = 65535
    scaled = (np.minimum(pixels, tops) * np.uint32(maxval) + tops // 2) // tops
    result: Pixels = scaled.astype(np.uint8 if maxval == 255 else np.uint16)
    return result


def _on_white(picture: Picture, target: Target, notices: list[str]) -> Picture:
    top, white = np.iinfo(picture.pixels.dtype).max, shown_white(picture)
    color, alpha = picture.pixels[..., :-1], picture.pixels[..., -1:]
    if alpha.min() < top:
        notices.append(f"{target.name} cannot hold alpha; the picture was laid on white")
        ink = white - np.minimum(color, white).astype(np.uint32)
        color = white - (ink * alpha + top // 2) // top
    return replace(picture, pixels=color.astype(picture.pixels.dtype))


def _reduced(picture: Picture, target: Target, notices: list[str]) -> Picture:
    """At the least depth of the format that holds the samples, or else at its greatest."""
    pixels, white = picture.pixels, shown_white(picture)
    for bits in target.depths:
        maxval = (1 << bits) - 1
        if white < 65535 or picture.maxval:
            enough = (picture.maxval or white) <= maxval
        else:
            enough = lies_on_lattice(pixels, maxval) if bits > 8 else not (pixels % 257).any()
        if enough:
            break
    if white < 65535:
        notices.append(
            f"{target.name} is written with {bits} bits; "
            f"the 16-bit samples were scaled so that {white} is white"
        )
    elif not enough or bits == 8:
        notices.append(
            f"{target.name} is written with {bits} bits; the 16-bit samples were rounded"
        )
    pixels = to_full_range(rounded(pixels, white, maxval), maxval)
    return replace(picture, pixels=pixels, data_range=None, maxval=maxval if bits > 8 else None)


def _fitted_metadata(
    metadata: Metadata, target: Target, channels: int, notices: list[str]
) -> Metadata:
    changes: dict[str, Any] = {}
    lost = []
    for field, value in vars(metadata).items():
        if value is None:
            continue
        if field == "text":
            kept = {key: text for key, text in value.items() if _holds_text(target, key, text)}
            changes[field] = kept
            if dropped := [ascii(key[:40]) for key in value if key not in kept]:
                lost.append(f"the text {', '.join(dropped[:5])}" + " and more" * (len(dropped) > 5))
        elif not _holds(target, field, value, channels):
            changes[field] = None
            # A file that names no colour space is shown as sRGB anyway.
            if field != "cicp" or tuple(value) != SRGB_CODES or metadata.icc_profile:
                lost.append(_FIELD_NAMES[field])
    if lost:
        notices.append(f"dropped, since {target.name} cannot hold it here: {', '.join(lost)}")
    return replace(metadata, **changes)


def _holds(target: Target, field: str, value: Any, channels: int) -> bool:
    if field not in target.fields:
        return False
    match field:
        case "icc_profile" if channels in target.rgb_only_channels:
            return False  # a gray profile on RGB pixels is invalid
        case "icc_profile" if target is _JPEG:
            return len(value) <= 255 * _JPEG_SEGMENT_BYTES
        case "exif" | "xmp" if target is _JPEG:
            return len(value) <= _JPEG_SEGMENT_BYTES
        case "dpi":
            return all(target.dpi_range[0] <= dpi <= target.dpi_range[1] for dpi in value)
        case "gamma" | "chromaticities":
            return all(0 <= number <= _PNG_FRACTIONS for number in np.ravel(value))
        case "cicp" if target.name == "JPEG XL":
            return value[0] in PRIMARIES and value[1] in TRANSFERS and bool(value[3])
    return True


def _holds_text(target: Target, keyword: str, text: str) -> bool:
    if target.name == "PNG":
        printable = all(" " <= letter <= "~" or "¡" <= letter <= "ÿ" for letter in keyword)
        return printable and 0 < len(keyword) <= _PNG_KEYWORD_BYTES and "\0" not in text
    fits = target is not _JPEG or len(text.encode()) <= _JPEG_SEGMENT_BYTES
    return "text" in target.fields and keyword == COMMENT and fits
