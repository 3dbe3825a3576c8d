"""Exif data: applying its orientation, and lifting it out of a TIFF file's own tags."""

import re
import struct
from dataclasses import replace

import numpy as np
from PIL import ExifTags, Image

from ssimcodec._images.picture import Picture

JPEG_PREFIX = b"Exif\0\0"

_Tag = ExifTags.Base
_ENTRY_BYTES = 12
_INTEGER_LAYOUTS = {3: "H", 4: "I"}  # SHORT is the standard's type; some cameras write LONG
# Orientation -> whether to transpose, then the steps along rows and columns.
_UPRIGHTING = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>)\s*)[2-8]""")
# The tags of a TIFF directory that describe the picture rather than how it is stored.
DESCRIPTIVE_TAGS = (
    _Tag.DocumentName,
    _Tag.ImageDescription,
    _Tag.Make,
    _Tag.Model,
    _Tag.Orientation,
    _Tag.Software,
    _Tag.DateTime,
    _Tag.Artist,
    _Tag.HostComputer,
    _Tag.Copyright,
)


def upright(picture: Picture, orientation: int | None = None) -> Picture:
    """Turn the pixels by `orientation`, or else as Exif says, and reset that to 1."""
    metadata, pixels = picture.metadata, picture.pixels
    found = _find_orientation(metadata.exif) if metadata.exif else None
    stated = found[2] if found else 1
    if orientation is None and stated not in _UPRIGHTING:
        return picture
    if metadata.exif and found and stated in _UPRIGHTING:
        # Patched in place: writing the tags anew would break the offsets inside maker notes.
        exif = bytearray(metadata.exif)
        struct.pack_into(found[0], exif, found[1], 1)
        metadata = replace(metadata, exif=bytes(exif))
    metadata = replace(
        metadata, xmp=metadata.xmp and _XMP_ORIENTATION.sub(rb"\g<1>1", metadata.xmp)
    )
    if turn := _UPRIGHTING.get(orientation or stated):
        transposed, row_step, column_step = turn
        if transposed:
            pixels = pixels.swapaxes(0, 1)
            metadata = replace(metadata, dpi=metadata.dpi and metadata.dpi[::-1])
        pixels = np.ascontiguousarray(pixels[::row_step, ::column_step])
    return replace(picture, pixels=pixels, metadata=metadata)


def is_turned(exif: bytes | None) -> bool:
    found = _find_orientation(exif) if exif else None
    return found is not None and found[2] in _UPRIGHTING


def from_item(body: bytes) -> bytes | None:
    """Exif as HEIF and JPEG XL store it, after the offset of its TIFF header."""
    return body[4 + int.from_bytes(body[:4]) :].removeprefix(JPEG_PREFIX) or None


def descriptive_part(tags: Image.Exif) -> Image.Exif:
    """The tags that stay true when the pixels are stored another way."""
    kept = Image.Exif()
    for tag in DESCRIPTIVE_TAGS:
        if tag in tags:
            kept[tag] = tags[tag]
    for group in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo):
        if group in tags and (entries := dict(tags.get_ifd(group))):
            entries.pop(ExifTags.IFD.Interop, None)  # an offset into the old file
            kept[group] = entries
    return kept


def exif_bytes(tags: Image.Exif) -> bytes | None:
    if not tags or dict(tags) == {_Tag.Orientation: 1}:
        return None
    return tags.tobytes().removeprefix(JPEG_PREFIX)


def _find_orientation(exif: bytes) -> tuple[str, int, int] | None:
    """The struct layout, offset and value of the tag; None if it is absent or unreadable."""
    order = {b"II": "<", b"MM": ">"}.get(exif[:2])
    if order is None:
        return None
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + count * _ENTRY_BYTES, _ENTRY_BYTES):
            tag, kind = struct.unpack_from(order + "HH", exif, entry)
            if tag == _Tag.Orientation and kind in _INTEGER_LAYOUTS:
                layout = order + _INTEGER_LAYOUTS[kind]
                return layout, entry + 8, struct.unpack_from(layout, exif, entry + 8)[0]
    except struct.error:
        pass
    return None
