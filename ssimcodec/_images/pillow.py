"""Pillow as a reader and a writer: its images in every mode, and what it knows of them."""

import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageFile

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import Model
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import from_pillow_tags, with_named_profile
from ssimcodec._images.metadata.info import (
    COMMENT,
    aspect_of,
    info_from_metadata,
    metadata_from_info,
)
from ssimcodec._images.metadata.tiff_tags import iptc_in, uncarried_tags
from ssimcodec._images.picture import FLOAT_ADVICE, check_size
from ssimcodec._images.reading import Reading
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

_PLAIN_MODES = {"1": "L", "La": "LA", "PA": "RGBA", "RGBa": "RGBA"}
_KEYED_MODES = {"1": "LA", "L": "LA", "P": "RGBA", "RGB": "RGBA"}
_ISO_GAIN_MAP = b"urn:iso:std:iso:ts:21496:-1"
_OVERLOOKED = {
    "AVIF": "any crop, colour codes and bits past 8",
    "JPEG2000": "any profile and depths other than 8 bits",
    "SGI": "any bits past 8",
    "DDS": "any bits past 8 and further surfaces",
    "FITS": "the samples' sign and scale",
}


def open_file(data: bytes, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """Parse a header. `Image.open` would put Pillow's process-wide pixel limit before ours."""
    Image.preinit()
    if name not in Image.OPEN:
        Image.init()
    image = Image.OPEN[name][0](io.BytesIO(data), "")
    check_size(*image.size, max_pixels)
    return image


def pillow_bytes(image: Image.Image, name: str, metadata: Metadata, **options: Any) -> bytes:
    if metadata.text:
        options["comment"] = metadata.text[COMMENT].encode()
    stream = io.BytesIO()
    image.save(stream, name, **info_from_metadata(metadata), **options)
    return stream.getvalue()


def from_pillow(image: Image.Image) -> Reading:
    """The current frame as Pillow decodes it."""
    frames = frames_of(image)
    image.load()
    return reading_of(image, _samples_of(image), frames)


def what_pillow_overlooks(image: Image.Image) -> tuple[str, ...]:
    """Notices for an image that has to be taken without its file."""
    if image.format in _OVERLOOKED:
        return (
            f"the {image.format} image is taken as Pillow holds it, which overlooks "
            f"{_OVERLOOKED[str(image.format)]}; pass the file itself to be sure",
        )
    bits = np.max(getattr(image, "tag_v2", {}).get(ExifTags.Base.BitsPerSample, 8))
    narrowed = bits > 8 and not image.mode.startswith("I")
    return (f"Pillow has reduced the {bits}-bit samples to 8 bits",) if narrowed else ()


def reading_of(image: Image.Image, samples: Pixels, frames: int | None = 1) -> Reading:
    """What Pillow knows about these samples. A format's reader adds what it overlooks."""
    reading, metadata = Reading.of(samples), metadata_of(image)
    if image.mode == "RGB" and image.format in ("JPEG", "MPO", "TIFF"):
        metadata = with_named_profile(metadata)
    if image.mode == "CMYK":
        reading = replace(reading, model=Model.CMYK, extras=())
    elif image.mode == "LAB":
        metadata = replace(metadata, icc_profile=None)
        reading = replace(reading, notices=("Lab colour was converted to sRGB",))
    tags = getattr(image, "tag_v2", {})
    left_out = uncarried_tags(tags)
    if tags.get(ExifTags.Base.SamplesPerPixel, 0) > np.atleast_3d(samples).shape[2]:
        left_out += ("the extra bands that are not alpha",)
    return replace(
        reading,
        pixel_aspect=1 if metadata.dpi else _pixel_aspect(image.info),
        frames=frames,
        gain_map=any(body.startswith(_ISO_GAIN_MAP) for body in _segments(image, "APP2")),
        metadata=metadata,
        left_out=left_out,
    )


def frames_of(image: Image.Image) -> int | None:
    """For `Reading.frames`. A caller who has moved to a frame has chosen it."""
    if image.format == "MPO":
        # A camera's further frames are previews or depth maps of one still, unless named views.
        entries = (getattr(image, "mpinfo", None) or {}).get(0xB002, ())
        return None if any("Multi-Frame" in x["Attribute"]["MPType"] for x in entries) else 1
    # Photoshop's frames are its layers, of which the picture is the sum.
    if image.format == "PSD" or not getattr(image, "is_animated", False) or image.tell():
        return 1
    # To count these, Pillow would walk through the file.
    return None if image.format in ("GIF", "TIFF") else getattr(image, "n_frames", None)


def metadata_of(image: Image.Image) -> Metadata:
    info = dict(image.info)
    if image.format == "TIFF":
        info.setdefault("exif", from_pillow_tags(image.getexif(), descriptive=True))
        info.setdefault("iptc", iptc_in(getattr(getattr(image, "tag_v2", None), "_tagdata", {})))
        if "resolution" in info:  # without a unit, which Pillow reports as 1 dpi
            info.pop("dpi", None)
    elif image.format == "PNG":
        strings = {key: str(value) for key, value in info.items() if isinstance(value, str)}
        packed = ("XML:com.adobe.xmp", "Raw profile type ")
        info["text"] = {k: v for k, v in strings.items() if not str(k).startswith(packed)}
        info.setdefault("iptc", iptc.from_hex(strings.get("Raw profile type iptc", "")))
    elif image.format in ("JPEG", "MPO"):
        info.setdefault("iptc", iptc.from_jpeg_segments(_segments(image, "APP13")))
    return metadata_from_info(info)


def _segments(image: Image.Image, marker: str) -> list[bytes]:
    return [body for name, body in getattr(image, "applist", ()) if name == marker]


def _pixel_aspect(info: Mapping[Any, Any]) -> float:
    densities = (info.get(key) for key in ("jfif_density", "aspect", "resolution"))
    return aspect_of(next((pair for pair in densities if isinstance(pair, tuple)), None))


def _samples_of(image: Image.Image) -> Pixels:
    if image.mode == "F":
        raise ImageError(FLOAT_ADVICE)
    if image.mode.startswith("I"):
        return _deep_gray(image)
    if image.mode in _KEYED_MODES and image.has_transparency_data:
        mode = _KEYED_MODES[image.mode]
    elif image.mode in ("L", "LA", "RGB", "RGBA", "CMYK"):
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
