"""Removing where a picture was taken from its metadata, and keeping the rest."""

import re
from dataclasses import replace

from PIL.ExifTags import IFD

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata import iptc, xmp
from ssimcodec._images.metadata.directories import pack, parse

# Names of XMP properties and PNG keywords, in any namespace: makers of drones have their own.
_PLACE = (
    r"(?:[\w.-]{1,80}:)?(?i:\w{0,40}(?:gps|latitude|longt?itude|altitude)\w{0,40}|location\w{0,40}"
    r"|sub-?location|city|state|province-?state|country\w{0,40}|worldregion|coverage|coordinates)"
)
# Blocks inside Exif that can hold a place, in forms that only their makers document.
_OPAQUE_TAGS = (IFD.MakerNote, 700, 33723, 34377, 50740)  # XMP, IPTC, Photoshop's and DNG's
_OPAQUE_KEYWORD = re.compile(r"Raw profile type |(?:exif:)?MakerNote|XML:com\.adobe\.xmp")
_ANNOTATION_MARKER = re.compile(rb"\xff[\xe1\xed\xfe]")  # of Exif or XMP, IPTC, and a comment
# Of record 2: the content's location code and name; city, sublocation, state and country.
_IPTC_PLACES = {bytes([2, dataset]) for dataset in (26, 27, 90, 92, 95, 100, 101)}


def without_location(metadata: Metadata) -> Metadata:
    """A block that cannot be searched to its end goes whole, since it might hold a place."""
    text = {
        keyword: value
        for keyword, value in (metadata.text or {}).items()
        if not (re.fullmatch(_PLACE, keyword.replace(" ", "")) or _OPAQUE_KEYWORD.match(keyword))
    }
    return replace(
        metadata,
        exif=_exif(metadata.exif),
        xmp=_xmp(metadata.xmp),
        iptc=_iptc(metadata.iptc or b""),
        text=text,
    )


def _exif(exif: bytes | None) -> bytes | None:
    """Written anew, so that no bytes remain of what is dropped, or of what an editor unlinked."""
    if (top := parse(exif)) is None:
        return None
    for tags in filter(None, (top, top.child(IFD.Exif), top.following)):
        tags.drop(IFD.GPSInfo, *_OPAQUE_TAGS)
    if top.following and _ANNOTATION_MARKER.search(top.following.thumbnail):
        top.following = None
    return pack(top) if top.fields or top.children else None


def _xmp(packet: bytes | None) -> bytes | None:
    if not packet or b"\0" in packet.rstrip(b"\0"):  # UTF-16, in which no name would be found
        return None
    return xmp.without_properties(packet, _PLACE.encode() + b"|" + xmp.THUMBNAILS)


def _iptc(block: bytes) -> bytes | None:
    return b"".join(part for part in iptc.datasets(block) if part[1:3] not in _IPTC_PLACES) or None
