"""The table of file formats: how each is recognised, read and written, and what it holds."""

import pkgutil
import re
from dataclasses import dataclass, fields
from typing import Any

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.picture import Picture
from ssimcodec._images.reading import Reading

SIGNATURE_BYTES = 1024  # SVG's first tag may follow a declaration and comments
_DEEP = (8, 16)
_BLOCKS = ("icc_profile", "exif", "xmp")
_ALL_FIELDS = tuple(field.name for field in fields(Metadata))


@dataclass(frozen=True)
class Capacity:
    """What a written file can hold."""

    fields: tuple[str, ...] = ()  # of `Metadata`
    depths: tuple[int, ...] = (8,)
    alpha: bool = False
    max_side: int = 2**31 - 1
    dpi: tuple[float, float] = (0.0254, 0.0254 * (2**31 - 1000))  # a signed count per metre


@dataclass(frozen=True)
class Format:
    """`reader` and `writer` name functions below this package, which are imported on first use,
    since libraries such as tifffile are slow to load."""

    name: str
    signature: bytes = b""  # a pattern; a variant has none, and is read as its parent
    reader: str = ""
    writer: str = ""
    extensions: tuple[str, ...] = ()  # those that choose it for writing
    other_extensions: tuple[str, ...] = ()
    holds: Capacity = Capacity()
    is_lossy: str = ""  # a function too, if the format has lossy files

    def read(self, data: bytes, max_pixels: int) -> Reading:
        reading: Reading = _function(self.reader)(data, max_pixels)
        return reading

    def write(self, picture: Picture) -> bytes:
        return bytes(_function(self.writer)(picture))


# fmt: off
TABLE = {row.name: row for row in (
    Format("PNG", rb"\x89PNG\r\n\x1a\n", "png.reader:read", "png.writer:write", ("png",), ("apng",),
           Capacity(_ALL_FIELDS, _DEEP, alpha=True, max_side=1_000_000)),
    Format("JPEG", rb"\xff\xd8\xff", "jpeg.reader:read", "jpeg.writer:write",
           ("jpg", "jpeg"), ("jfif", "mpo"),
           Capacity((*_BLOCKS, "dpi", "iptc", "text"), max_side=65_500, dpi=(1, 65_535)),
           is_lossy="jpeg.markers:is_lossy"),
    Format("TIFF", rb"II[*+]\0|MM\0[*+]", "tiff.reader:read", "tiff.writer:write", ("tif", "tiff"),
           holds=Capacity((*_BLOCKS, "dpi", "iptc"), _DEEP, alpha=True, dpi=(1e-6, 2**32 - 1)),
           is_lossy="tiff.pages:is_lossy"),
    Format("WebP", rb"RIFF....WEBP", "webp:read", "webp:write", ("webp",),
           holds=Capacity(_BLOCKS, alpha=True, max_side=16_383), is_lossy="webp:is_lossy"),
    Format("AVIF", rb"....ftyp(....)*?avi[fs]", "heif.avif:read", "heif.avif_writer:write",
           ("avif",), holds=Capacity((*_BLOCKS, "cicp"), (8, 10, 12), alpha=True, max_side=32_768),
           is_lossy="heif.container:is_lossy"),
    Format("HEIC", rb"....ftyp(....)*?(he[iv][cxms]|m[is]f1)", "heif.heic:read",
           other_extensions=("heic", "heif", "hif"), is_lossy="heif.container:is_lossy"),
    Format("JPEG XL", rb"\0\0\0\x0cJXL |\xff\x0a", "jpegxl.codec:read", "jpegxl.codec:write",
           ("jxl",), holds=Capacity(("exif", "xmp", "cicp"), _DEEP, alpha=True, max_side=2**30),
           is_lossy="jpegxl.codec:is_lossy"),
    Format("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "jpeg2000.reader:read",
           "jpeg2000.writer:write", ("jp2",), ("j2c", "jpf", "jpx"),
           Capacity((*_BLOCKS, "dpi", "iptc"), _DEEP, alpha=True),
           is_lossy="jpeg2000.reader:is_lossy"),
    Format("JPEG 2000 codestream", writer="jpeg2000.writer:write_codestream", extensions=("j2k",),
           holds=Capacity((), _DEEP)),
    Format("BMP", rb"BM.{12}[\x0c-\x7c]\0\0\0", "bmp:read", "bmp:write", ("bmp",),
           holds=Capacity(("dpi",))),
    Format("GIF", rb"GIF8[79]a", "gif:read", "gif:write", ("gif",),
           holds=Capacity(("text",), alpha=True, max_side=65_535)),
    Format("PNM", rb"P[1-6fF][\s#]|P7\s(?!332)", "pnm:read", "pnm:write_pnm",
           ("pnm", "pgm", "ppm"), ("pbm",), Capacity(("text",), _DEEP)),
    Format("PAM", writer="pnm:write_pam", extensions=("pam",),
           holds=Capacity(("text",), _DEEP, alpha=True)),
    Format("ssimcodec", rb"\x89SSC"),
)}
# fmt: on
READABLE = [row for row in TABLE.values() if row.signature]
FORMATS = {extension: row for row in TABLE.values() for extension in row.extensions}
# In a folder, a file with such a name that cannot be read is a failure, not a skip.
IMAGE_EXTENSIONS = frozenset(FORMATS).union(*(row.other_extensions for row in TABLE.values()))


def format_of(head: bytes) -> str | None:
    """Name the format of a file that can be read, from its first SIGNATURE_BYTES."""
    head = head[:SIGNATURE_BYTES]
    if head[4:8] == b"ftyp":
        head = head[: int.from_bytes(head[:4])]  # the brands end with their box
    return next((row.name for row in READABLE if re.match(row.signature, head, re.S)), None)


def is_lossy_file(data: bytes) -> bool:
    """Whether the headers of a standard format's file show lossy coding."""
    row = TABLE.get(format_of(data) or "")
    try:
        return bool(row and row.is_lossy and _function(row.is_lossy)(data))
    except Exception:  # reading names the damage, in whatever way a library fails on it
        return False


def extension_of(format: str) -> str:
    extension = format.lower().removeprefix(".")
    if extension not in FORMATS:
        raise ValueError(f"cannot write the format '{format}'; choose from {', '.join(FORMATS)}")
    return extension


def _function(name: str) -> Any:
    return pkgutil.resolve_name(f"{__name__}.{name}")
