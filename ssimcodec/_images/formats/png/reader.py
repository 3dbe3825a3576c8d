"""Reading PNG: pixels by libpng, which keeps 16-bit colour; the rest from the other chunks."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import imagecodecs
import numpy as np

from ssimcodec._format.limits import MAX_METADATA_BYTES, MAX_TEXTS
from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import JPEG_PREFIX
from ssimcodec._images.metadata.info import METRES_PER_INCH, aspect_of, usable_dpi
from ssimcodec._images.picture import check_metadata_size, check_size, color_of, lies_on_lattice
from ssimcodec._images.reading import Reading
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

FIXED_POINT = 100_000  # of gAMA and cHRM
XMP_KEYWORD = "XML:com.adobe.xmp"
HEX_KEYWORD = "Raw profile type "  # ImageMagick's way to carry other formats' blocks
MAX_SIDE = 1_000_000  # libpng's
_MAX_TEXT_BYTES = 4 << 20  # the longest texts in use, generators' workflows, have about 1 MiB
_MAX_FAULTS = 10
_SIGNATURE_BYTES = 8
_HEX_FIELDS = {
    "exif": "exif",
    "APP1": "exif",
    "iptc": "iptc",
    "8bim": "iptc",
    "xmp": "xmp",
    "icc": "icc_profile",
    "icm": "icc_profile",
}
_GAIN_MAP_CHUNKS = {b"gmAP", b"gdAT"}
_UNCARRIED_CHUNKS = {
    b"mDCV": "the HDR mastering display",
    b"mDCv": "the HDR mastering display",
    b"cLLI": "the HDR light levels",
    b"cLLi": "the HDR light levels",
    b"pCAL": "the samples' calibration (pCAL)",
    b"sCAL": "the physical scale (sCAL)",
    b"sTER": "the mark of a stereo pair",
}


def read(data: bytes, max_pixels: int) -> Reading:
    # libpng gets only what the pixels need: it would inflate every text, and keep it.
    needed: list[bytes | memoryview] = [data[:_SIGNATURE_BYTES]]
    found, kinds = _Ancillary(), set[bytes]()
    for kind, chunk in _chunks(data):
        critical, name = not kind[0] & 0x20, kind.decode() if kind.isalpha() else "unnamed"
        if zlib.crc32(chunk[4:-4]) != int.from_bytes(chunk[-4:]):
            if critical or not kind.isalpha():
                raise ImageError(f"the PNG file is damaged: its {name} chunk fails the checksum")
            found.note(f"a {name} chunk fails its checksum and was left out")
            continue
        # A still that precedes an animation's first frame is one picture more.
        found.frames += kind == b"IDAT" and kinds & {b"acTL", b"fcTL", b"IDAT"} == {b"acTL"}
        kinds.add(kind)
        if kind == b"IHDR":
            width, height = struct.unpack_from(">II", chunk, 8)
            check_size(width, height, max_pixels)
            if max(width, height) > MAX_SIDE:
                raise ImageError(f"a PNG file's side is limited to {MAX_SIDE:,} pixels; use TIFF")
        elif kind == b"CgBI":
            raise ImageError("Apple's CgBI variant of PNG is not read; convert it to PNG first")
        if critical or kind == b"tRNS":
            needed.append(chunk)
            continue
        try:
            found.add(kind, bytes(chunk[8:-4]))
        except (ValueError, IndexError, struct.error, zlib.error):
            found.note(f"a malformed {name} chunk was left out")
    if b"IDAT" not in kinds:
        raise ImageError("the PNG file is damaged: it has no picture data")
    try:
        pixels = imagecodecs.png_decode(b"".join(needed))
    except (imagecodecs.PngError, UnicodeDecodeError) as error:
        # Some of libpng's messages reach Python garbled, so none is passed on.
        raise ImageError(
            "the PNG file is damaged: its header or picture data is invalid"
        ) from error
    return replace(
        _on_its_scale(pixels, found.significant_bits),
        pixel_aspect=found.pixel_aspect,
        frames=max(1, found.frames),
        gain_map=bool(kinds & _GAIN_MAP_CHUNKS),
        metadata=Metadata(**found.fields, text=found.text),
        left_out=tuple(name for kind, name in _UNCARRIED_CHUNKS.items() if kind in kinds),
        notices=tuple(found.notices),
    )


def has_deflated_text(data: bytes) -> bool:
    return any(kind in (b"zTXt", b"iTXt") for kind, _ in _chunks(data))


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, start, kind = memoryview(data), _SIGNATURE_BYTES, b""
    while kind != b"IEND":
        end = start + 12 + int.from_bytes(view[start : start + 4])
        if end > len(data):
            raise ImageError("the PNG file is cut short")
        kind = bytes(view[start + 4 : start + 8])
        yield kind, view[start:end]
        start = end


def _on_its_scale(pixels: Pixels, sbit: bytes) -> Reading:
    """With the maxval or the data range that sBIT says, and that the samples show."""
    reading, color = Reading.of(pixels), color_of(pixels)
    bits = max(sbit[: color.shape[2]], default=0)
    if reading.maxval == 255 or not 8 <= bits < 16:
        return reading
    top, spare = (1 << bits) - 1, 16 - bits
    if bits > 8 and lies_on_lattice(pixels, top):
        return replace(reading, samples=pixels >> np.uint16(spare), maxval=top)
    # PNG wants the bits at the high end, but cameras' software often leaves them at the low end.
    unscaled = color.max() <= top and (color & (1 << spare) - 1).any()
    return replace(reading, data_range=top if unscaled else reading.maxval)


@dataclass
class _Ancillary:
    """What the optional chunks say. All of them share the room to inflate into."""

    fields: dict[str, Any] = field(default_factory=dict)
    text: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    significant_bits: bytes = b""
    pixel_aspect: float = 1
    frames: int = 1
    inflated: int = 0
    text_room: int = _MAX_TEXT_BYTES
    texts: int = 0
    broken_streams: int = 0

    def note(self, notice: str) -> None:
        if notice not in self.notices and len(self.notices) < _MAX_FAULTS:
            self.notices.append(notice)

    def add(self, kind: bytes, body: bytes) -> None:
        match kind:
            case b"iCCP":
                self.fields["icc_profile"] = self._block(body.partition(b"\0")[2][1:], True)
            case b"eXIf":
                self.fields["exif"] = body.removeprefix(JPEG_PREFIX) or None
            case b"gAMA":
                self.fields["gamma"] = struct.unpack(">I", body)[0] / FIXED_POINT or None
            case b"cHRM":
                numbers = struct.unpack(">8I", body)
                self.fields["chromaticities"] = tuple(n / FIXED_POINT for n in numbers)
            case b"sRGB":
                self.fields["srgb_intent"] = body[0]
            case b"cICP":
                self.fields["cicp"] = struct.unpack("4B", body)
            case b"sBIT":
                self.significant_bits = body
            case b"acTL":
                self.frames = struct.unpack(">II", body)[0]
            case b"pHYs":
                *density, in_metres = struct.unpack(">IIB", body)
                if in_metres:
                    self.fields["dpi"] = usable_dpi([n * METRES_PER_INCH for n in density])
                else:
                    self.pixel_aspect = aspect_of(density)
            case b"tEXt" | b"zTXt" | b"iTXt":
                self._add_text(kind, body)

    def _add_text(self, kind: bytes, body: bytes) -> None:
        name, _, value = body.partition(b"\0")
        keyword, deflated = name.decode("latin-1"), kind == b"zTXt"
        if kind == b"iTXt":
            deflated = bool(value[0])
            _language, _translated_keyword, value = value[2:].split(b"\0", 2)
        elif deflated:
            value = value[1:]
        if keyword == XMP_KEYWORD:
            self.fields["xmp"] = self._block(value, deflated)
        elif keyword.startswith(HEX_KEYWORD) and keyword[len(HEX_KEYWORD) :] in _HEX_FIELDS:
            _name, _size, digits = self._block(value, deflated, 2).lstrip().split(b"\n", 2)
            block = bytes.fromhex(digits.decode()).removeprefix(JPEG_PREFIX)
            key = _HEX_FIELDS[keyword[len(HEX_KEYWORD) :]]
            if kept := iptc.unwrapped(block) if key == "iptc" else block:
                self.fields[key] = kept
        else:
            self._add_plain_text(keyword, value, deflated, kind == b"iTXt")

    def _add_plain_text(self, keyword: str, value: bytes, deflated: bool, in_utf8: bool) -> None:
        self.texts += 1
        if self.text_room > 0 and self.texts <= MAX_TEXTS:
            value = self._inflate(value, self.text_room) if deflated else value
            self.text_room -= len(keyword) + len(value)
            if self.text_room > 0:
                text = value.decode("utf-8" if in_utf8 else "latin-1")
                earlier = self.text.get(keyword)
                self.text[keyword] = text if earlier is None else f"{earlier}\n{text}"
                return
        limit = f"{_MAX_TEXT_BYTES >> 20} MiB or {MAX_TEXTS:,} chunks"
        self.note(f"text past the limit of {limit} was left out")

    def _block(self, body: bytes, deflated: bool, digits_per_byte: int = 1) -> bytes:
        room = (MAX_METADATA_BYTES - self.inflated) * digits_per_byte
        value = self._inflate(body, room) if deflated else body
        self.inflated += -(-len(value) // digits_per_byte)
        check_metadata_size(self.inflated)
        return value

    def _inflate(self, body: bytes, room: int) -> bytes:
        """The whole stream, or one byte more than there is room for."""
        if self.broken_streams >= _MAX_FAULTS:  # each may have cost all the room, to no end
            raise zlib.error("too many broken streams")
        self.broken_streams += 1
        inflater = zlib.decompressobj()
        value = inflater.decompress(body, room + 1)
        if len(value) <= room and not inflater.eof:
            raise zlib.error("the stream does not end")
        self.broken_streams -= 1
        return value
