"""What Exif says about the picture, and keeping that true when the picture changes."""

from dataclasses import replace

from PIL import Image
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata.directories import LONG, SHORT, Directory, pack, parse
from ssimcodec._images.metadata.light import ADOBE_GAMMA, ADOBE_PRIMARIES, made_profile

JPEG_PREFIX = b"Exif\0\0"
UNITS_PER_INCH: dict[float, float] = {2: 1.0, 3: 2.54}  # by ResolutionUnit

# The tags of a TIFF directory that describe the picture rather than how it is stored.
_DESCRIPTIVE_TAGS = (
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.Software),
    *(Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright, Tag.Rating, Tag.RatingPercent),
    *(Tag.XPTitle, Tag.XPComment, Tag.XPAuthor, Tag.XPKeywords, Tag.XPSubject),
)
_SUBJECT_TAGS = (0x9214, 0xA214)  # its area and its place, in pixels
_ADOBE_RGB_SPACE, _UNCALIBRATED, _INTEROP_INDEX = 2, 0xFFFF, 1


def orientation_in(exif: bytes | None) -> int:
    tags = parse(exif)
    stated = tags and tags.number(Tag.Orientation)
    return int(stated) if stated and stated in range(2, 9) else 1


def resolution_in(exif: bytes | None) -> tuple[float, float] | None:
    tags = parse(exif) or Directory()
    scale = UNITS_PER_INCH.get(tags.number(Tag.ResolutionUnit) or 2)
    across, down = tags.number(Tag.XResolution), tags.number(Tag.YResolution)
    return (across * scale, (down or across) * scale) if across and scale else None


def with_named_profile(metadata: Metadata) -> Metadata:
    """Cameras name Adobe RGB in Exif, by the design rule for their files (DCF), and embed none."""
    tags = (parse(metadata.exif) or Directory()).child(IFD.Exif)
    space, index = tags.number(Tag.ColorSpace), tags.child(IFD.Interop).value(_INTEROP_INDEX)
    named = space == _ADOBE_RGB_SPACE or (space in (_UNCALIBRATED, None) and index[:3] == b"R03")
    if metadata.icc_profile or metadata.chromaticities or not named:
        return metadata
    return replace(metadata, icc_profile=made_profile(ADOBE_PRIMARIES, ADOBE_GAMMA))


def redescribed(exif: bytes, size: tuple[int, int], transposed: bool, scale: float) -> bytes:
    """For an upright picture of this width and height. The old one's thumbnail is left out."""
    if (top := parse(exif)) is None:
        return exif
    before, camera = pack(top), top.child(IFD.Exif)
    top.following = None
    camera.drop(*_SUBJECT_TAGS)
    if top.number(Tag.Orientation) not in (None, 1):
        top.set(Tag.Orientation, SHORT, 1)
    for tags, sides, densities in (
        (top, (Tag.ImageWidth, Tag.ImageLength), (Tag.XResolution, Tag.YResolution)),
        (
            camera,
            (Tag.ExifImageWidth, Tag.ExifImageHeight),
            (Tag.FocalPlaneXResolution, Tag.FocalPlaneYResolution),
        ),
    ):
        old = [tags.number(tag) for tag in (densities[::-1] if transposed else densities)]
        for tag, density in zip(densities, old, strict=True):
            if density and tag in tags.fields and density * scale != tags.number(tag):
                tags.set_fraction(tag, density * scale)
        for tag, side in zip(sides, size, strict=True):
            if tags.number(tag) not in (None, side):
                tags.set(tag, LONG, side)
    after = pack(top)
    return exif if after == before else after


def from_item(body: bytes) -> bytes | None:
    """Exif as HEIF and JPEG XL store it, after the offset of its TIFF header."""
    return body[4 + int.from_bytes(body[:4]) :].removeprefix(JPEG_PREFIX) or None


def descriptive_part(tags: Directory | None) -> Directory:
    """The tags that stay true when the pixels are stored another way."""
    tags = tags or Directory()
    kept = {tag: found for tag, found in tags.fields.items() if tag in _DESCRIPTIVE_TAGS}
    return Directory(tags.order, kept, tags.children)


def exif_bytes(tags: Directory) -> bytes | None:
    said = set(tags.fields) - ({Tag.Orientation} if tags.number(Tag.Orientation) == 1 else set())
    return pack(tags) if said or tags.children else None


def from_pillow_tags(tags: Image.Exif, descriptive: bool = False) -> bytes | None:
    """Pillow reads text as Latin-1 and writes only ASCII, unless it is given bytes."""
    copy = Image.Exif()
    for tag, value in tags.items():
        if tag in (IFD.Exif, IFD.GPSInfo):
            entries = value if isinstance(value, dict) else tags.get_ifd(tag)
            copy[tag] = {key: _raw(x) for key, x in entries.items() if key != IFD.Interop}
        elif tag in _DESCRIPTIVE_TAGS or not descriptive:
            copy[tag] = _raw(value)
    return exif_bytes(parse(copy.tobytes().removeprefix(JPEG_PREFIX)) or Directory())


def _raw(value: object) -> object:
    if not isinstance(value, str) or value.isascii():
        return value
    return value.encode("latin-1" if max(value) <= "ÿ" else "utf-8")
