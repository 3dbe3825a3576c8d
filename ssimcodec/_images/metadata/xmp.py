"""Editing XMP as text, so that the rest keeps its bytes and no parser meets foreign entities."""

import re

_GAIN_MAP_NAMESPACES = (
    b"http://ns.adobe.com/hdr-gain-map/1.0/",
    b"http://ns.apple.com/HDRGainMap/1.0/",
)
# All of these namespaces' properties describe appended data.
_LINKING_NAMESPACES = (
    *_GAIN_MAP_NAMESPACES,
    b"http://ns.apple.com/pixeldatainfo/1.0/",
    b"http://ns.google.com/photos/1.0/container/",
    b"http://ns.google.com/photos/1.0/container/item/",
)
_NAME = rb"[\w.-]{1,80}"
_DECLARATION = re.compile(rb"""\sxmlns:(%s)\s*=\s*["']([^"'<]*)["']""" % _NAME)
_VIDEO = rb"(?:GCamera|Camera):(?:MotionPhoto|MicroVideo)\w{0,40}"
_EXTENSION = rb"xmpNote:HasExtendedXMP"
_SEMANTIC = re.compile(rb"""Semantic(?:\s*=\s*["']|>)(\w{1,40})""")
_MAX_PREFIXES = 16
_VALUE = rb"""(?<!/)(\b(?:%s)(?:\s*=\s*["']|>)\s*)\d+"""
THUMBNAILS = rb"x[am]p:Thumbnails"


def upright(xmp: bytes) -> bytes:
    return re.sub(_VALUE % rb"tiff:Orientation", rb"\g<1>1", xmp)


def redescribed(xmp: bytes, size: tuple[int, int]) -> bytes:
    """For an upright picture of this width and height. The old one's thumbnails are left out."""
    names = rb"exif:PixelXDimension|tiff:ImageWidth", rb"exif:PixelYDimension|tiff:ImageLength"
    for name, side in zip(names, size, strict=True):
        xmp = re.sub(_VALUE % name, rb"\g<1>%d" % side, xmp)
    return upright(without_properties(xmp, THUMBNAILS) or xmp)


def without_dead_links(xmp: bytes | None) -> tuple[bytes | None, bool, tuple[str, ...]]:
    """The packet without what points to other parts of its file, which do not travel with the
    pixels; whether one was a gain map; and names for the others."""
    if not xmp:
        return None, False, ()
    found = {prefix: uri for prefix, uri in _DECLARATION.findall(xmp) if uri in _LINKING_NAMESPACES}
    items = set(_SEMANTIC.findall(xmp)) - {b"Primary"} if found else set()
    # A declaration alone says nothing: editors leave them behind.
    gain_map = b"GainMap" in items or any(
        found[prefix] in _GAIN_MAP_NAMESPACES and prefix + b":" in xmp
        for prefix in list(found)[:_MAX_PREFIXES]
    )
    has_video = b"MotionPhoto" in items or re.search(_VIDEO + rb"""(=["']|>)1\b""", xmp)
    others = ["the motion photo's video"] * bool(has_video)
    others += ["appended depth or other data"] * bool(items - {b"GainMap", b"MotionPhoto"})
    others += ["extended XMP"] * (_EXTENSION in xmp)
    if not (found or others):
        return xmp, False, ()
    if len(found) > _MAX_PREFIXES:
        return None, gain_map, (*others, "malformed XMP")

    names = [re.escape(prefix) + b":" + _NAME for prefix in found] + [_VIDEO, _EXTENSION]
    names += [b"xmlns:" + re.escape(prefix) for prefix in found]
    kept = without_properties(xmp, b"|".join(names))
    return kept, gain_map, (*others, *["malformed XMP"] * (kept is None))


def without_properties(xmp: bytes, names: bytes) -> bytes | None:
    """Without the elements and attributes whose names match; None if one does not end."""
    opening = re.compile(rb"<(%s)(?:\s[^<>]*|/)?>" % names)
    kept, position = [], 0
    while tag := opening.search(xmp, position):
        kept.append(xmp[position : tag.start()])
        position = tag.end()
        if not tag[0].endswith(b"/>"):
            closing = re.compile(rb"</%s\s*>" % re.escape(tag[1])).search(xmp, position)
            if closing is None:
                return None
            position = closing.end()
    attribute = rb"""\s(?:%s)\s*=\s*(?:"[^"<]*"|'[^'<]*')""" % names
    return re.sub(attribute, b"", b"".join([*kept, xmp[position:]]))
