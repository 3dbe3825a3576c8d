"""Pillow images in every mode, and the metadata in their `info`."""

import io
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageFile

from ssimcodec._format.metadata import Metadata
from ssimcodec._images import iptc as _iptc
from ssimcodec._images.color import Model, rgb_codes
from ssimcodec._images.exif import JPEG_PREFIX, descriptive_part, exif_bytes
from ssimcodec._images.picture import FLOAT_ADVICE, check_size
from ssimcodec._images.reading import Reading, layout_by_count
from ssimcodec._images.tiff_tags import iptc_in, uncarried_tags
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

COMMENT = "Comment"  # PNG's keyword, used for the comments of all formats
_PLAIN_MODES = {"1": "L", "La": "LA", "PA": "RGBA", "RGBa": "RGBA"}
_KEYED_MODES = {"1": "LA", "L": "LA", "P": "RGBA", "RGB": "RGBA"}
# In a copy's `info`, only PNG's registered keywords can be told from Pillow's own keys.
_PNG_KEYWORDS = (
    *("Title", "Author", "Description", "Copyright", "Creation Time"),
    *("Software", "Disclaimer", "Warning", "Source", COMMENT),
)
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


def from_pillow(image: Image.Image) -> Reading:
    """The current frame as Pillow decodes it."""
    more_frames = has_more_frames(image)
    image.load()
    return reading_of(image, _samples_of(image), more_frames)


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


def reading_of(image: Image.Image, samples: Pixels, more_frames: bool) -> Reading:
    """What Pillow knows about these samples. A format's reader adds what it overlooks."""
    metadata, notices = metadata_of(image), []
    model, extras = layout_by_count(np.atleast_3d(samples).shape[2])
    if image.mode == "CMYK":
        model, extras = Model.CMYK, ()
    elif image.mode == "LAB":
        metadata = replace(metadata, icc_profile=None)
        notices.append("Lab colour was converted to sRGB")
    tags = getattr(image, "tag_v2", {})
    left_out = uncarried_tags(tags)
    if tags.get(ExifTags.Base.SamplesPerPixel, 0) > model.channels + len(extras):
        left_out += ("the extra bands that are not alpha",)
    return Reading(
        samples=samples,
        maxval=int(np.iinfo(samples.dtype).max),
        data_range=None,
        model=model,
        extras=extras,
        crop=None,
        orientation=None,
        pixel_aspect=1 if metadata.dpi else _pixel_aspect(image.info),
        more_frames=more_frames,
        gain_map=any(body.startswith(_ISO_GAIN_MAP) for body in _segments(image, "APP2")),
        metadata=metadata,
        left_out=left_out,
        notices=tuple(notices),
    )


def has_more_frames(image: Image.Image) -> bool:
    if image.format == "MPO":
        # A camera's further frames are previews or depth maps of one still, unless named views.
        entries = (getattr(image, "mpinfo", None) or {}).get(0xB002, ())
        return any("Multi-Frame" in entry["Attribute"]["MPType"] for entry in entries)
    # Photoshop's frames are its layers, of which the picture is the sum.
    return image.format != "PSD" and getattr(image, "is_animated", False) and image.tell() == 0


def metadata_of(image: Image.Image) -> Metadata:
    info = dict(image.info)
    if image.format == "TIFF":
        info.setdefault("exif", exif_bytes(descriptive_part(image.getexif())))
        info.setdefault("iptc", iptc_in(getattr(image, "tag_v2", {})))
        if "resolution" in info:  # without a unit, which Pillow reports as 1 dpi
            info.pop("dpi", None)
    elif image.format == "PNG":
        strings = {key: str(value) for key, value in info.items() if isinstance(value, str)}
        packed = ("XML:com.adobe.xmp", "Raw profile type ")
        info["text"] = {k: v for k, v in strings.items() if not str(k).startswith(packed)}
        info.setdefault("iptc", _iptc.from_hex(strings.get("Raw profile type iptc", "")))
    elif segments := _segments(image, "APP13"):
        info.setdefault("iptc", _iptc.from_jpeg_segments(segments))
    return metadata_from_info(info)


def metadata_from_info(info: Mapping[Any, Any]) -> Metadata:
    """Read the keys that Pillow's plugins use in `Image.info`, and our plugin's."""
    exif = info.get("exif")
    if isinstance(exif, Image.Exif):
        exif = exif_bytes(exif)
    xmp, cicp = info.get("xmp"), info.get("cicp")
    if not cicp and (codes := info.get("nclx_profile")):  # from pillow-heif
        cicp = rgb_codes(codes["color_primaries"], codes["transfer_characteristics"])
    chromaticities = info.get("chromaticity")
    return Metadata(
        icc_profile=_bytes_or_none(info.get("icc_profile")),
        exif=(_bytes_or_none(exif) or b"").removeprefix(JPEG_PREFIX) or None,
        xmp=_bytes_or_none(xmp.encode() if isinstance(xmp, str) else xmp),
        dpi=usable_dpi(info.get("dpi")),
        gamma=info.get("gamma") or None,
        chromaticities=tuple(chromaticities) if chromaticities else None,
        srgb_intent=info.get("srgb"),
        cicp=tuple(cicp) if cicp else None,
        iptc=_bytes_or_none(info.get("iptc") or _photoshop_iptc(info.get("photoshop"))),
        text=_text_in(info),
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
        "cicp": metadata.cicp,
        "iptc": metadata.iptc,
        "text": metadata.text and dict(metadata.text),
    }
    return {key: value for key, value in info.items() if value is not None}


def usable_dpi(dpi: Any) -> tuple[float, float] | None:
    """Files say 0, or 0/0, when they do not know."""
    if dpi is None:
        return None
    across, down = map(float, dpi if isinstance(dpi, tuple | list) else (dpi, dpi))
    return (across, down) if 0 < across < math.inf and 0 < down < math.inf else None


def aspect_of(density: Any) -> float:
    """A pixel's width over its height, from the pixels per unit across and down."""
    across, down = usable_dpi(density) or (1, 1)
    return down / across


def comment_text(comments: list[bytes]) -> dict[str, str]:
    """Comments name no encoding. What is valid UTF-8 is rarely anything else."""
    joined = b"\n".join(filter(None, (comment.rstrip(b"\0") for comment in comments)))
    try:
        return {COMMENT: joined.decode()} if joined else {}
    except UnicodeDecodeError:
        return {COMMENT: joined.decode("latin-1")}


def _text_in(info: Mapping[Any, Any]) -> dict[str, str]:
    text = {key: str(info[key]) for key in _PNG_KEYWORDS if isinstance(info.get(key), str)}
    if isinstance(info.get("text"), Mapping):
        text |= info["text"]
    comment = info.get("comment")
    return text | comment_text([comment]) if isinstance(comment, bytes) else text


def _photoshop_iptc(resources: object) -> object:
    return resources.get(_iptc.RESOURCE_ID) if isinstance(resources, Mapping) else None


def _segments(image: Image.Image, marker: str) -> list[bytes]:
    return [body for name, body in getattr(image, "applist", ()) if name == marker]


def _pixel_aspect(info: Mapping[Any, Any]) -> float:
    densities = (info.get(key) for key in ("jfif_density", "aspect", "resolution"))
    return aspect_of(next((pair for pair in densities if isinstance(pair, tuple)), None))


def _bytes_or_none(value: object) -> bytes | None:
    return bytes(value) if isinstance(value, bytes | bytearray) and value else None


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
