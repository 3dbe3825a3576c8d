"""What ImageJ, OME and tifffile keep in a TIFF file's description: its planes, and their scale."""

import html
import re
from dataclasses import replace

from PIL.ExifTags import Base as Tag

from ssimcodec._images.metadata.directories import ASCII, Directory, Field, parse
from ssimcodec._images.metadata.exif import exif_bytes
from ssimcodec._images.metadata.info import METRES_PER_INCH, usable_dpi
from ssimcodec._images.reading import Reading

_METRES = {"m": 1, "meter": 1, "cm": 1e-2, "mm": 1e-3, "nm": 1e-9, "inch": METRES_PER_INCH}
_METRES |= dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "microns"), 1e-6)
_LAYOUT = re.compile(
    r"""ImageJ=|SCIFIO=|\{"shape": |shape=|(<\?xml.{0,2000}?)?<(\w+:)?OME\b""", re.S
)
_SHAPE_ALONE = re.compile(r"""\{"shape": [\[\]\d, ]*(, "axes": "\w*")?\}""")
_IMAGEJ_UNIT = re.compile(r"(?m)^unit=(?!pixels?$)(.+)")


def for_one_plane(reading: Reading, density: tuple[float, ...]) -> Reading:
    """With the scale as a resolution, and no description of planes that were left out.

    `density` is the page's pixels per unit, across and down.
    """
    tags = parse(reading.metadata.exif) or Directory()
    text = tags.value(Tag.ImageDescription).rstrip(b"\0").decode(errors="replace")
    if not _LAYOUT.match(text):
        return reading
    dpi, left_out, notices = reading.metadata.dpi, list(reading.left_out), list(reading.notices)
    if scale := _scale_in(text, density):
        across, down, unit = scale
        inches = _METRES.get(unit.lower(), 0) / METRES_PER_INCH
        if inches and (found := usable_dpi((1 / (across * inches), 1 / (down * inches)))):
            dpi = found
            notices.append(f"the scale of {across:g} {unit} a pixel is carried as {dpi[0]:,g} dpi")
            if _IMAGEJ_UNIT.search(text):  # it would overrule the resolution's own unit
                text = _IMAGEJ_UNIT.sub("unit=inch", text)
                tags.fields[Tag.ImageDescription] = Field(ASCII, text.encode() + b"\0")
        else:
            left_out.append(f"the scale of {across:g} {unit[:20]!a} a pixel")
    if _SHAPE_ALONE.fullmatch(text):
        tags.drop(Tag.ImageDescription)
    elif reading.frames != 1:
        tags.drop(Tag.ImageDescription)
        left_out.append("the description of the stack")
    return replace(
        reading,
        pixel_aspect=1 if dpi else reading.pixel_aspect,
        metadata=replace(reading.metadata, dpi=dpi, exif=exif_bytes(tags)),
        left_out=tuple(left_out),
        notices=tuple(notices),
    )


def _scale_in(text: str, density: tuple[float, ...]) -> tuple[float, float, str] | None:
    """A pixel's width and height, and their unit."""
    if (unit := _IMAGEJ_UNIT.search(text)) and len(density) == 2 and min(density) > 0:
        return 1 / density[0], 1 / density[1], unit[1].strip()
    # The first image's attributes come first.
    stated = dict(re.findall(r'PhysicalSize(X|Y|XUnit)="([^"]{1,40})"', text)[::-1])
    try:
        sides = usable_dpi((stated["X"], stated.get("Y", stated["X"])))
    except (KeyError, ValueError):
        return None
    return sides and (*sides, html.unescape(stated.get("XUnit", "µm")))
