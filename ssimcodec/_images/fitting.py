"""Fitting a picture to what a format can hold."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_CODES, expanded
from ssimcodec._images.data_range import shown_white
from ssimcodec._images.formats import Format
from ssimcodec._images.formats.jpeg.writer import JPEG_ROOM
from ssimcodec._images.formats.jpegxl.headers import PRIMARIES, TRANSFERS
from ssimcodec._images.metadata.info import COMMENT
from ssimcodec._images.metadata.light import is_gray
from ssimcodec._images.picture import (
    Picture,
    lies_on_lattice,
    peak_of,
    with_channel_axis,
    without_single_channel,
)
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError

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
_PNG_FRACTIONS = 21_474  # the largest gamma or chromaticity: 2³¹ over 100,000
_PNG_KEYWORD_BYTES = 79


def fitted(picture: Picture, target: Format) -> Picture:
    """The picture as the format can hold it. Its notices name the changes."""
    check_sides(picture, target)
    notices: list[str] = []
    picture = replace(picture, pixels=with_channel_axis(picture.pixels))
    if picture.pixels.shape[2] % 2 == 0 and not target.holds.alpha:
        picture = _on_white(picture, target, notices)
    # AVIF's own flag is about its YCbCr, from which decoders always make full-range RGB.
    if target.name == "AVIF":
        picture = at_full_range(picture, target, notices)
    if picture.pixels.itemsize == 2 and 16 not in target.holds.depths:
        picture = _reduced(picture, target, notices)
    metadata = fitted_metadata(picture.metadata, target, notices)
    pixels = without_single_channel(picture.pixels)
    return replace(picture, pixels=pixels, metadata=metadata, notices=tuple(notices))


def check_sides(picture: Picture, target: Format) -> None:
    height, width = picture.pixels.shape[:2]
    if max(width, height) > target.holds.max_side:
        raise ImageError(
            f"{target.name} holds at most {target.holds.max_side:,} pixels a side, "
            f"not {width}×{height}"
        )


def at_full_range(picture: Picture, target: Format, notices: list[str]) -> Picture:
    cicp = picture.metadata.cicp
    if not cicp or cicp[3]:
        return picture
    notices.append(f"the narrow-range samples were expanded to full range for {target.name}")
    pixels = expanded(with_channel_axis(picture.pixels), peak_of(picture.pixels))
    return replace(
        picture, pixels=pixels, metadata=replace(picture.metadata, cicp=(cicp[0], cicp[1], 0, 1))
    )


def rounded(pixels: Pixels, white: int, maxval: int = 255) -> Pixels:
    """16-bit H×W×C samples on a scale of 0..maxval. Alpha is never counts."""
    tops = np.full(pixels.shape[2], white, np.uint32)
    if pixels.shape[2] % 2 == 0:
        tops[-1] = 65535
    scaled = (np.minimum(pixels, tops) * np.uint32(maxval) + tops // 2) // tops
    result: Pixels = scaled.astype(np.uint8 if maxval == 255 else np.uint16)
    return result


def _on_white(picture: Picture, target: Format, notices: list[str]) -> Picture:
    top, white = peak_of(picture.pixels), shown_white(picture)
    color, alpha = picture.pixels[..., :-1], picture.pixels[..., -1:]
    if alpha.min() < top:
        notices.append(f"{target.name} cannot hold alpha; the picture was laid on white")
        ink = white - np.minimum(color, white).astype(np.uint32)
        color = white - (ink * alpha + top // 2) // top
    return replace(picture, pixels=color.astype(picture.pixels.dtype))


def _reduced(picture: Picture, target: Format, notices: list[str]) -> Picture:
    """At the least depth of the format that holds the samples, or else at its greatest."""
    pixels, white = picture.pixels, shown_white(picture)
    for bits in target.holds.depths:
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


def fitted_metadata(metadata: Metadata, target: Format, notices: list[str]) -> Metadata:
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
        elif not _holds(target, field, value):
            changes[field] = None
            # A file that names no colour space is shown as sRGB anyway.
            if field != "cicp" or tuple(value) != SRGB_CODES or metadata.icc_profile:
                lost.append(_FIELD_NAMES[field])
    if lost:
        notices.append(f"dropped, since {target.name} cannot hold it here: {', '.join(lost)}")
    return replace(metadata, **changes)


def _holds(target: Format, field: str, value: Any) -> bool:
    if field not in target.holds.fields:
        return False
    match field:
        case "icc_profile" if target.name == "WebP":
            return not is_gray(value)  # WebP stores gray as RGB
        case "icc_profile" | "exif" | "xmp" if target.name == "JPEG":
            return len(value) <= JPEG_ROOM[field]
        case "dpi":
            return all(target.holds.dpi[0] <= dpi <= target.holds.dpi[1] for dpi in value)
        case "gamma" | "chromaticities":
            return all(0 <= number <= _PNG_FRACTIONS for number in np.ravel(value))
        case "cicp" if target.name == "JPEG XL":
            return value[0] in PRIMARIES and value[1] in TRANSFERS and bool(value[3])
    return True


def _holds_text(target: Format, keyword: str, text: str) -> bool:
    if target.name == "PNG":
        printable = all(" " <= letter <= "~" or "¡" <= letter <= "ÿ" for letter in keyword)
        return printable and 0 < len(keyword) <= _PNG_KEYWORD_BYTES and "\0" not in text
    fits = target.name != "JPEG" or len(text.encode()) <= JPEG_ROOM["text"]
    return "text" in target.holds.fields and keyword == COMMENT and fits
