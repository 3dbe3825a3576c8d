"""TIFF by tifffile, which hands over samples as stored; this makes them gray or RGB."""

import io
import struct
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT, SAMPLEFORMAT, TiffPage

from ssimcodec._format.metadata import Metadata
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError
from ssimcodec.images._exif import DESCRIPTIVE_TAGS, descriptive_part, exif_bytes
from ssimcodec.images._picture import (
    FIRST_FRAME_NOTICE,
    FLOAT_ADVICE,
    Picture,
    check_size,
    without_single_channel,
)
from ssimcodec.images._pillow import from_cmyk, from_pillow, metadata_from_info, open_file

_COLOR_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_MAX_SAMPLES_PER_PIXEL = 8  # bounds the memory that a header can claim
_UNITS_PER_INCH = {RESUNIT.INCH: 1.0, RESUNIT.CENTIMETER: 2.54}


def read(data: bytes, max_pixels: int) -> Picture:
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        if not file.pages:
            raise ImageError("the TIFF file is damaged or cut short: it has no picture")
        page = file.pages.first
        _check(page, len(data), max_pixels)
        if _needs_libtiff(page):
            return from_pillow(open_file(data, "TIFF", max_pixels))
        picture = _interpret(page, _metadata_of(page, data))
        several = any(not other.aspage().is_reduced for other in file.pages[1:3])
    return replace(picture, notices=(FIRST_FRAME_NOTICE,) * several + picture.notices)


def _check(page: TiffPage, file_size: int, max_pixels: int) -> None:
    check_size(page.imagewidth, page.imagelength * page.imagedepth, max_pixels)
    if page.is_tiled:
        check_size(page.tilewidth, page.tilelength, max(max_pixels, 1 << 24))
    if page.sampleformat == SAMPLEFORMAT.IEEEFP:
        raise ImageError(FLOAT_ADVICE)
    if page.sampleformat != SAMPLEFORMAT.UINT or page.bitspersample not in range(1, 17):
        raise ImageError(
            f"{page.dtype} samples are not supported; convert them to unsigned 8 or 16 bits first"
        )
    if page.samplesperpixel > _MAX_SAMPLES_PER_PIXEL:
        raise ImageError(f"the TIFF file has {page.samplesperpixel} channels; an image has 1 to 4")
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(ends, default=file_size + 1) > file_size:
        raise ImageError("the TIFF file is cut short")


def _needs_libtiff(page: TiffPage) -> bool:
    """Whether the page is one of the rare kinds that tifffile does not turn into gray or RGB."""
    if page.photometric == PHOTOMETRIC.YCBCR:
        return page.compression != COMPRESSION.JPEG
    return page.photometric not in _COLOR_CHANNELS


def _interpret(page: TiffPage, metadata: Metadata) -> Picture:
    stored = page.asarray(squeeze=False)[:, 0]  # planes, rows, columns, interleaved samples
    samples = np.moveaxis(stored, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    count = _COLOR_CHANNELS[PHOTOMETRIC(page.photometric)]
    peak = (1 << page.bitspersample) - 1
    notices: tuple[str, ...] = ()

    if page.photometric == PHOTOMETRIC.PALETTE:
        color = _palette_of(page)[samples[..., 0]]
    else:
        color = to_full_range(samples[..., :count], peak)
    extras = page.extrasamples or (EXTRASAMPLE.UNASSALPHA,) * (samples.shape[2] - count)
    has_alpha = bool(extras) and extras[0] != EXTRASAMPLE.UNSPECIFIED
    # Many writers leave the one extra channel of RGBA, or of gray with alpha, unlabelled.
    has_alpha |= len(extras) == 1
    if len(extras) > has_alpha:
        notices += (f"{len(extras) - has_alpha} extra channels were left out",)
    alpha = to_full_range(samples[..., count : count + 1], peak) if has_alpha else None
    if alpha is not None and extras[0] == EXTRASAMPLE.ASSOCALPHA:
        color = _unpremultiplied(color, alpha)

    if page.photometric == PHOTOMETRIC.MINISWHITE:
        color = ~color
    elif page.photometric == PHOTOMETRIC.SEPARATED:
        if color.itemsize == 2:
            notices += ("16-bit CMYK was reduced to 8 bits",)
        inks = _as_depth(color, 1).tobytes()
        rgb = from_cmyk(Image.frombytes("CMYK", color.shape[1::-1], inks), metadata)
        color, metadata, notices = rgb.pixels, rgb.metadata, notices + rgb.notices
    if alpha is not None:
        color = np.concatenate([color, _as_depth(alpha, color.itemsize)], axis=2)
    return Picture(without_single_channel(color), metadata, notices)


def _palette_of(page: TiffPage) -> Pixels:
    if page.colormap is None:
        raise ImageError("the TIFF file is damaged: its palette is missing")
    entries: Pixels = page.colormap.T
    # Entries have 16 bits, but nearly always stand for 8; some old writers left them unscaled.
    return (entries >> 8 if entries.max() > 255 else entries).astype(np.uint8)


def _as_depth(samples: Pixels, itemsize: int) -> Pixels:
    return samples if samples.itemsize == itemsize else (samples >> 8).astype(np.uint8)


def _unpremultiplied(color: Pixels, alpha: Pixels) -> Pixels:
    top = np.iinfo(color.dtype).max
    straight = (color.astype(np.uint32) * top + alpha // 2) // np.maximum(alpha, 1)
    clipped: Pixels = np.minimum(straight, top).astype(color.dtype)
    return clipped


def _metadata_of(page: TiffPage, data: bytes) -> Metadata:
    info: dict[str, Any] = {"icc_profile": page.iccprofile, "xmp": page.tags.valueof("XMP")}
    if "XResolution" in page.tags and page.resolutionunit in _UNITS_PER_INCH:
        scale = _UNITS_PER_INCH[RESUNIT(page.resolutionunit)]
        info["dpi"] = tuple(value * scale for value in page.resolution)
    return metadata_from_info(info | {"exif": _exif_of(page, data)})


def _exif_of(page: TiffPage, data: bytes) -> bytes | None:
    tags = Image.Exif()
    tags.bigtiff, tags.endian = page.parent.is_bigtiff, page.parent.byteorder
    # Only Pillow can write the Exif and GPS directories again, but it misreads big-endian BigTIFF.
    if not (tags.bigtiff and tags.endian == ">"):
        with suppress(SyntaxError, ValueError, TypeError, struct.error):
            tags.load_from_fp(io.BytesIO(data), page.offset)
            return exif_bytes(descriptive_part(tags))
    tags = Image.Exif()
    values = {tag: page.tags.valueof(tag) for tag in DESCRIPTIVE_TAGS}
    tags.update({tag: value for tag, value in values.items() if isinstance(value, str | int)})
    return exif_bytes(tags)
