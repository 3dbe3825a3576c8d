"""Reading TIFF by tifffile, which hands over samples as stored."""

import io
import struct
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import ExifTags
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, SAMPLEFORMAT, TIFF, TiffPage

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import BT601_WEIGHTS, Model, from_ycbcr
from ssimcodec._images.data_range import BLACK_RANGE
from ssimcodec._images.formats.tiff import ycbcr
from ssimcodec._images.formats.tiff.pages import Pages, check_segments
from ssimcodec._images.formats.tiff.stacks import for_one_plane
from ssimcodec._images.metadata.directories import Directory, parse
from ssimcodec._images.metadata.exif import (
    UNITS_PER_INCH,
    descriptive_part,
    exif_bytes,
    with_named_profile,
)
from ssimcodec._images.metadata.info import aspect_of, metadata_from_info
from ssimcodec._images.metadata.tiff_tags import iptc_in, uncarried_tags
from ssimcodec._images.picture import FLOAT_ADVICE, check_size
from ssimcodec._images.pillow import from_pillow, open_file
from ssimcodec._images.reading import (
    ALPHA,
    PREMULTIPLIED_ALPHA,
    UNSPECIFIED,
    Reading,
    check_channels,
)
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError

_Tag = ExifTags.Base
_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: Model.INVERTED_GRAY,
    PHOTOMETRIC.MINISBLACK: Model.GRAY,
    PHOTOMETRIC.PALETTE: Model.GRAY,  # until it is looked up
    PHOTOMETRIC.RGB: Model.RGB,
    PHOTOMETRIC.YCBCR: Model.RGB,  # once it is converted
    PHOTOMETRIC.SEPARATED: Model.CMYK,
}
_EXTRAS: dict[int, str] = {
    EXTRASAMPLE.ASSOCALPHA: PREMULTIPLIED_ALPHA,
    EXTRASAMPLE.UNASSALPHA: ALPHA,
}
_DEEP_SENSORS = (8191, 16383)


def read(data: bytes, max_pixels: int) -> Reading:
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        pages = Pages(file)
        page = pages.main
        _check(page, max_pixels)
        check_segments(page, data, max_pixels)
        metadata = _metadata_of(page, pages.first, data)
        if _needs_libtiff(page):
            reading = from_pillow(open_file(_starting_at(page, data), "TIFF", max_pixels))
            profile = reading.metadata.icc_profile
            # Pillow turns the picture as it loads it, by the page's own tag.
            orientation = 1 if _Tag.Orientation in page.tags else None
            if page.tags.valueof(_Tag.Orientation, 1) > 4:
                metadata = replace(metadata, dpi=metadata.dpi and metadata.dpi[::-1])
            metadata = replace(metadata, icc_profile=profile)
            reading = replace(reading, metadata=metadata, orientation=orientation)
        else:
            reading = _read_page(page, data, metadata)
        density = _numbers(page, _Tag.XResolution) + _numbers(page, _Tag.YResolution)
        preview = "the file marks its picture as a preview, and has no full one"
        reading = replace(
            reading,
            pixel_aspect=aspect_of(density) if len(density) == 2 and not metadata.dpi else 1,
            frames=pages.count,
            gain_map=pages.has_gain_map,
            left_out=reading.left_out + ("the transparency mask",) * pages.has_mask,
            notices=reading.notices + (preview,) * pages.only_previews,
        )
        return for_one_plane(reading, density)


def _check(page: TiffPage, max_pixels: int) -> None:
    check_size(page.imagewidth, page.imagelength * page.imagedepth, max_pixels)
    if page.sampleformat == SAMPLEFORMAT.IEEEFP:
        raise ImageError(FLOAT_ADVICE)
    if page.sampleformat != SAMPLEFORMAT.UINT or page.bitspersample not in range(1, 17):
        raise ImageError(
            f"{page.dtype} samples are not supported; convert them to unsigned 8 or 16 bits first"
        )
    check_channels(page.samplesperpixel)
    if page.photometric == PHOTOMETRIC.SEPARATED and page.tags.valueof(_Tag.InkSet, 1) != 1:
        raise ImageError("the TIFF file is separated into inks other than CMYK, which are not read")
    if page.photometric == PHOTOMETRIC.CIELAB and (page.bitspersample != 8 or page.extrasamples):
        raise ImageError("Lab TIFF is read only with 8 bits and no alpha; convert it to RGB first")
    if page.photometric not in (*_MODELS, PHOTOMETRIC.CIELAB):
        name = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"TIFF files with the photometric interpretation {name} are not read")


def _is_converted_by_libjpeg(page: TiffPage) -> bool:
    return page.compression == COMPRESSION.JPEG and page.planarconfig == 1 and not page.extrasamples


def _needs_libtiff(page: TiffPage) -> bool:
    """Whether the page is one of the rare kinds whose samples tifffile cannot give."""
    if (page.photometric, page.compression) == (PHOTOMETRIC.RGB, COMPRESSION.JPEG):
        return page.planarconfig != 1 and not page.extrasamples
    if page.photometric != PHOTOMETRIC.YCBCR:
        return page.photometric == PHOTOMETRIC.CIELAB
    if page.compression == COMPRESSION.NONE:
        return False
    if page.compression == COMPRESSION.JPEG:
        return page.planarconfig != 1 and page.subsampling != (1, 1)
    return page.subsampling != (1, 1) or page.compression in TIFF.IMAGE_COMPRESSIONS


def _starting_at(page: TiffPage, data: bytes) -> bytes:
    """The file with this page as its first, since Pillow cannot reach one that hangs below."""
    size = page.parent.tiff.offsetsize
    return data[:size] + struct.pack(page.parent.tiff.offsetformat, page.offset) + data[2 * size :]


def _samples_of(page: TiffPage, data: bytes) -> NDArray[Any]:
    raw_ycbcr = (page.photometric, page.compression) == (PHOTOMETRIC.YCBCR, COMPRESSION.NONE)
    if raw_ycbcr and ycbcr.is_packed(page):
        return ycbcr.unpacked(page, data)
    stored = page.asarray(squeeze=False)[:, 0]  # planes, rows, columns, interleaved samples
    samples = np.moveaxis(stored, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def _read_page(page: TiffPage, data: bytes, metadata: Metadata) -> Reading:
    samples = _samples_of(page, data)
    model, maxval = _MODELS[page.photometric], (1 << page.bitspersample) - 1
    count = samples.shape[2] - model.channels
    extras = tuple(_EXTRAS.get(kind, UNSPECIFIED) for kind in page.extrasamples)
    if not extras and count == 1:
        extras = (ALPHA,)  # old writers give RGBA no ExtraSamples tag
    notices: tuple[str, ...] = ()

    if page.photometric == PHOTOMETRIC.PALETTE:
        palette, notices = _palette_of(page)
        others = to_full_range(samples[..., 1:], maxval) >> 8 * (maxval > 255)
        samples = np.dstack([palette[samples[..., 0]], others.astype(np.uint8)])
        model, maxval = Model.RGB, 255
    elif page.photometric == PHOTOMETRIC.YCBCR and not _is_converted_by_libjpeg(page):
        weights = _numbers(page, _Tag.YCbCrCoefficients) or BT601_WEIGHTS
        levels = _numbers(page, _Tag.ReferenceBlackWhite)
        samples = np.dstack([from_ycbcr(samples, maxval, weights, levels), samples[..., 3:]])
    return Reading(
        samples=samples,
        maxval=maxval,
        data_range=_stated_white(page, samples[..., : model.channels]),
        model=model,
        extras=(extras + (UNSPECIFIED,) * count)[:count],
        metadata=metadata,
        left_out=uncarried_tags({tag.code for tag in page.tags}),
        notices=notices,
    )


def _numbers(page: TiffPage, code: int) -> tuple[float, ...]:
    """A numeric tag's values, with fractions worked out."""
    if (tag := page.tags.get(code)) is None:
        return ()
    values = np.ravel(tag.value).astype(float).tolist()
    if tag.dtype in (tifffile.DATATYPE.RATIONAL, tifffile.DATATYPE.SRATIONAL):
        return tuple(a / b if b else 0 for a, b in zip(values[::2], values[1::2], strict=True))
    return tuple(values)


def _stated_white(page: TiffPage, color: NDArray[Any]) -> int | None:
    """Writers also fill these tags with the type's peak, or with a value that is out of date."""
    stated = _numbers(page, _Tag.MaxSampleValue) or _numbers(page, _Tag.SMaxSampleValue)
    white = max(stated[: color.shape[2]], default=0)
    as_stored = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB)
    if not (as_stored and 255 <= white < 65535 and color.max() <= white):
        return None
    # TIFF 6.0 gives the tag no say in the look. A range has one, so only a sensor's is taken.
    return int(white) if white <= BLACK_RANGE or white in _DEEP_SENSORS else 65535


def _palette_of(page: TiffPage) -> tuple[NDArray[np.uint8], tuple[str, ...]]:
    if page.colormap is None:
        raise ImageError("the TIFF file is damaged: its palette is missing")
    entries = page.colormap.T
    # Entries have 16 bits, but nearly always stand for 8; some old writers left them unscaled.
    if entries.max() <= 255:
        return entries.astype(np.uint8), ()
    finer = bool((entries % 256).any() and (entries % 257).any())
    return (entries >> 8).astype(np.uint8), ("the 16-bit palette was reduced to 8 bits",) * finer


def _metadata_of(page: TiffPage, first: TiffPage, data: bytes) -> Metadata:
    """A file that starts with a preview describes its picture there."""
    info: dict[str, Any] = {}
    tags = Directory()
    for source in (page,) if page is first else (first, page):
        own = parse(data, source.offset) or Directory()
        found = {
            "icc_profile": source.iccprofile,
            "xmp": source.tags.valueof("XMP"),
            "iptc": iptc_in({tag: field.value for tag, field in own.fields.items()}),
        }
        info |= {key: value for key, value in found.items() if value}
        own = descriptive_part(own)
        tags = Directory(own.order, tags.fields | own.fields, tags.children | own.children)
    if "XResolution" in page.tags and page.resolutionunit in UNITS_PER_INCH:
        scale = UNITS_PER_INCH[page.resolutionunit]
        info["dpi"] = tuple(value * scale for value in page.resolution)
    points = _numbers(page, _Tag.WhitePoint) + _numbers(page, _Tag.PrimaryChromaticities)
    info["chromaticity"] = points if len(points) == 8 else None
    metadata = metadata_from_info(info | {"exif": exif_bytes(tags)})
    return with_named_profile(metadata) if page.photometric == PHOTOMETRIC.RGB else metadata
