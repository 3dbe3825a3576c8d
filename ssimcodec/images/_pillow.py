"""Pillow images in every mode, and the file formats that Pillow reads without loss."""

import io
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageFile

from ssimcodec._format.metadata import Metadata
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError
from ssimcodec.images._exif import JPEG_PREFIX, descriptive_part, exif_bytes
from ssimcodec.images._picture import FIRST_FRAME_NOTICE, FLOAT_ADVICE, Picture, check_size

_PLAIN_MODES = {"1": "L", "La": "LA", "PA": "RGBA", "RGBa": "RGBA"}
_KEYED_MODES = {"1": "LA", "L": "LA", "P": "RGBA", "RGB": "RGBA"}


def open_file(data: bytes, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """Parse a header. `Image.open` would put Pillow's process-wide pixel limit before ours."""
    Image.preinit()
    if name not in Image.OPEN:
        Image.init()
    image = Image.OPEN[name][0](io.BytesIO(data), "")
    check_size(*image.size, max_pixels)
    return image


def from_pillow(image: Image.Image) -> Picture:
    """The current frame and its metadata, not yet turned upright."""
    notices = frame_notices(image)
    image.load()
    metadata = metadata_of(image)
    if image.mode == "CMYK":
        picture = from_cmyk(image, metadata)
        return replace(picture, notices=notices + picture.notices)
    if image.mode == "LAB":
        metadata = replace(metadata, icc_profile=None)
        notices += ("Lab colour was converted to sRGB",)
    return Picture(_pixels_of(image), metadata, notices)


def frame_notices(image: Image.Image) -> tuple[str, ...]:
    # The further frames of a camera's MPO file are previews or depth maps of one still.
    animated = image.format != "MPO" and getattr(image, "is_animated", False)
    return (FIRST_FRAME_NOTICE,) if animated and image.tell() == 0 else ()


def from_cmyk(image: Image.Image, metadata: Metadata) -> Picture:
    from PIL import ImageCms

    converted, notice = None, "CMYK was converted to sRGB through its colour profile"
    if metadata.icc_profile:
        try:
            source = ImageCms.ImageCmsProfile(io.BytesIO(metadata.icc_profile))
            target = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(image, source, target, outputMode="RGB")
        except (OSError, ImageCms.PyCMSError):
            pass
    if converted is None:
        converted = image.convert("RGB")
        notice = "CMYK was converted to RGB without a usable profile; colours are approximate"
    return Picture(np.array(converted), replace(metadata, icc_profile=None), (notice,))


def metadata_of(image: Image.Image) -> Metadata:
    info = dict(image.info)
    if image.format == "TIFF":
        info.setdefault("exif", exif_bytes(descriptive_part(image.getexif())))
        if "resolution" in info:  # without a unit, which Pillow reports as 1 dpi
            info.pop("dpi", None)
    return metadata_from_info(info)


def metadata_from_info(info: Mapping[Any, Any]) -> Metadata:
    """Read the keys that Pillow's plugins use in `Image.info`."""
    exif = info.get("exif")
    if isinstance(exif, Image.Exif):
        exif = exif_bytes(exif)
    xmp = info.get("xmp")
    chromaticities = info.get("chromaticity")
    return Metadata(
        icc_profile=_bytes_or_none(info.get("icc_profile")),
        exif=(_bytes_or_none(exif) or b"").removeprefix(JPEG_PREFIX) or None,
        xmp=_bytes_or_none(xmp.encode() if isinstance(xmp, str) else xmp),
        dpi=usable_dpi(info.get("dpi")),
        gamma=info.get("gamma") or None,
        chromaticities=tuple(chromaticities) if chromaticities else None,
        srgb_intent=info.get("srgb"),
    )


def info_from_metadata(metadata: Metadata) -> dict[str, Any]:
    info = {
        "icc_profile": metadata.icc_profile,
        "exif": metadata.exif and JPEG_PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "dpi": metadata.dpi,
        "gamma": metadata.gamma,
        "chromaticity": metadata.chromaticities,
        "srgb": metadata.srgb_intent,
    }
    return {key: value for key, value in info.items() if value is not None}


def usable_dpi(dpi: Any) -> tuple[float, float] | None:
    """Files say 0, or 0/0, when they do not know."""
    if dpi is None:
        return None
    across, down = map(float, dpi if isinstance(dpi, tuple | list) else (dpi, dpi))
    return (across, down) if 0 < across < math.inf and 0 < down < math.inf else None


def _bytes_or_none(value: object) -> bytes | None:
    return bytes(value) if isinstance(value, bytes | bytearray) and value else None


def _pixels_of(image: Image.Image) -> Pixels:
    if image.mode == "F":
        raise ImageError(FLOAT_ADVICE)
    if image.mode.startswith("I"):
        return _deep_gray(image)
    if image.mode in _KEYED_MODES and image.has_transparency_data:
        mode = _KEYED_MODES[image.mode]
    elif image.mode in ("L", "LA", "RGB", "RGBA"):
        mode = image.mode
    else:
        mode = _PLAIN_MODES.get(image.mode, "RGB")
    return np.array(image if mode == image.mode else image.convert(mode))


def _deep_gray(image: Image.Image) -> Pixels:
    samples = np.asarray(image)
    if samples.min() < 0 or samples.max() > 65535:
        raise ImageError("the 32-bit samples do not fit in 16 bits; scale them to 0..65535 first")
    gray = samples.astype(np.uint16)
    key = image.info.get("transparency")
    if key is None:
        return gray
    return np.dstack([gray, (gray != key) * np.uint16(65535)])
