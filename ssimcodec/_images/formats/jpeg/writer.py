"""Writing JPEG: any coder's scans, after segments of ours."""

import struct

from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.formats.jpeg.markers import APP0, APP1, APP2, APP13, COM
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import JPEG_PREFIX
from ssimcodec._images.metadata.info import COMMENT
from ssimcodec._images.picture import LOSSY_QUALITY, Picture
from ssimcodec._images.pillow import pillow_bytes

_XMP_PREFIX, _PROFILE_PREFIX = b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0"
_SEGMENT = 65_533
_PROFILE_PART = _SEGMENT - len(_PROFILE_PREFIX) - 2
# The most bytes of each field of `Metadata`.
JPEG_ROOM = {
    "icc_profile": 255 * _PROFILE_PART,
    "exif": _SEGMENT - len(JPEG_PREFIX),
    "xmp": _SEGMENT - len(_XMP_PREFIX),
    "text": _SEGMENT,
}


def write(picture: Picture) -> bytes:
    image = Image.fromarray(picture.pixels)
    bare = pillow_bytes(image, "JPEG", Metadata(), quality=LOSSY_QUALITY, subsampling=0)
    return with_segments(bare, picture.metadata)


def with_segments(bare: bytes, metadata: Metadata) -> bytes:
    """A gray or YCbCr file with a JFIF header of ours, and metadata that fits its segments."""
    start = 4 + int.from_bytes(bare[4:6]) if bare[3] == APP0 else 2
    density = [round(dpi) for dpi in metadata.dpi or (1, 1)]
    segments = [(APP0, struct.pack(">7s?HH2x", b"JFIF\0\1\1", bool(metadata.dpi), *density))]
    if metadata.exif:
        segments.append((APP1, JPEG_PREFIX + metadata.exif))
    if metadata.xmp:
        segments.append((APP1, _XMP_PREFIX + metadata.xmp))
    profile = metadata.icc_profile or b""
    starts = range(0, len(profile), _PROFILE_PART)
    for number, at in enumerate(starts, 1):
        part = profile[at : at + _PROFILE_PART]
        segments.append((APP2, _PROFILE_PREFIX + bytes([number, len(starts)]) + part))
    if metadata.iptc:
        segments += [(APP13, part) for part in iptc.as_jpeg_segments(metadata.iptc)]
    if metadata.text:
        segments.append((COM, metadata.text[COMMENT].encode()))
    packed = (struct.pack(">BBH", 255, marker, len(body) + 2) + body for marker, body in segments)
    return b"".join([bare[:2], *packed, bare[start:]])
