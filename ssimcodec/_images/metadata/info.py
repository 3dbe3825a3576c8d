"""`Metadata` to and from the `info` of a Pillow image; and resolutions and comments."""

import math
from collections.abc import Mapping
from typing import Any

from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import rgb_codes
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import JPEG_PREFIX, from_pillow_tags

COMMENT = "Comment"  # PNG's keyword, used for the comments of all formats
METRES_PER_INCH = 0.0254
_KEYS = {"chromaticities": "chromaticity", "srgb_intent": "srgb"}  # where Pillow's names differ
# In a copy's `info`, only PNG's registered keywords can be told from Pillow's own keys.
_PNG_KEYWORDS = (
    *("Title", "Author", "Description", "Copyright", "Creation Time"),
    *("Software", "Disclaimer", "Warning", "Source", COMMENT),
)


def metadata_from_info(info: Mapping[Any, Any]) -> Metadata:
    """Read the keys that Pillow's plugins use in `Image.info`, and our plugin's."""
    exif = info.get("exif")
    if isinstance(exif, Image.Exif):
        exif = from_pillow_tags(exif)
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
    fields = vars(metadata) | {
        "exif": metadata.exif and JPEG_PREFIX + metadata.exif,
        "text": metadata.text and dict(metadata.text),
    }
    return {_KEYS.get(field, field): value for field, value in fields.items() if value is not None}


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
    return resources.get(iptc.RESOURCE_ID) if isinstance(resources, Mapping) else None


def _bytes_or_none(value: object) -> bytes | None:
    return bytes(value) if isinstance(value, bytes | bytearray) and value else None
