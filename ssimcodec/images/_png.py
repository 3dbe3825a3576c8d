"""PNG: pixels by libpng, which keeps 16-bit colour; metadata from the chunks around them."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import imagecodecs
import numpy as np

from ssimcodec._format.limits import MAX_METADATA_BYTES
from ssimcodec._format.metadata import Metadata
from ssimcodec.errors import ImageError
from ssimcodec.images._exif import JPEG_PREFIX
from ssimcodec.images._picture import (
    CODED_COLOR_NOTICE,
    FIRST_FRAME_NOTICE,
    Picture,
    check_metadata_size,
    check_size,
)
from ssimcodec.images._pillow import usable_dpi

_SIGNATURE_BYTES = 8
_HEADER_END = 33  # the signature and IHDR
_MAX_SIDE = 1_000_000  # libpng's
_FIXED_POINT = 100_000  # of gAMA and cHRM
_METRES_PER_INCH = 0.0254
_XMP_KEYWORD = b"XML:com.adobe.xmp"
_HEX_EXIF_KEYWORDS = (b"Raw profile type exif", b"Raw profile type APP1")  # ImageMagick's
_SRGB_CODES = b"\x01\x0d"  # cICP's primaries and transfer function


def read(data: bytes, max_pixels: int) -> Picture:
    fields: dict[str, Any] = {}
    notices: list[str] = []
    kinds = set()
    for kind, body in _chunks(data):
        kinds.add(kind)
        if kind == b"IHDR":
            width, height = struct.unpack_from(">II", body)
            check_size(width, height, max_pixels)
            if max(width, height) > _MAX_SIDE:
                raise ImageError(f"a PNG file's side is limited to {_MAX_SIDE:,} pixels; use TIFF")
        elif kind == b"acTL" and int.from_bytes(body[:4]) > 1:
            notices.append(FIRST_FRAME_NOTICE)
        elif kind == b"cICP" and body[:2] != _SRGB_CODES:
            notices.append(CODED_COLOR_NOTICE)
        elif kind != b"IDAT":
            try:
                fields |= _fields_of(kind, bytes(body))
            except (ValueError, IndexError, struct.error, zlib.error):
                notices.append(f"a malformed {kind.decode('latin-1')} chunk was left out")
    if b"IDAT" not in kinds:
        raise ImageError("the PNG file is damaged: it has no picture data")
    try:
        pixels = imagecodecs.png_decode(data)
    except (imagecodecs.PngError, UnicodeDecodeError) as error:
        # Some of libpng's messages reach Python garbled, so none is passed on.
        raise ImageError(
            "the PNG file is damaged: its header or picture data is invalid"
        ) from error
    return Picture(pixels, Metadata(**fields), tuple(dict.fromkeys(notices)))


def write(picture: Picture) -> bytes:
    bare = bytes(imagecodecs.png_encode(np.ascontiguousarray(picture.pixels)))
    chunks = b"".join(_chunk(kind, body) for kind, body in _metadata_chunks(picture.metadata))
    return bare[:_HEADER_END] + chunks + bare[_HEADER_END:]


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, start, kind = memoryview(data), _SIGNATURE_BYTES, b""
    while kind != b"IEND":
        end = start + 8 + int.from_bytes(view[start : start + 4])
        if end + 4 > len(data):
            raise ImageError("the PNG file is cut short")
        kind = bytes(view[start + 4 : start + 8])
        if zlib.crc32(view[start + 4 : end]) != int.from_bytes(view[end : end + 4]):
            name = kind.decode() if kind.isalpha() else "unnamed"
            raise ImageError(f"the PNG file is damaged: its {name} chunk fails the checksum")
        yield kind, view[start + 8 : end]
        start = end + 4


def _fields_of(kind: bytes, body: bytes) -> dict[str, Any]:
    match kind:
        case b"iCCP":
            return {"icc_profile": _inflate(body.partition(b"\0")[2][1:])}
        case b"eXIf":
            return {"exif": body.removeprefix(JPEG_PREFIX) or None}
        case b"gAMA":
            return {"gamma": struct.unpack(">I", body)[0] / _FIXED_POINT or None}
        case b"cHRM":
            return {"chromaticities": tuple(n / _FIXED_POINT for n in struct.unpack(">8I", body))}
        case b"sRGB":
            return {"srgb_intent": body[0]}
        case b"pHYs":
            across, down, in_metres = struct.unpack(">IIB", body)
            dpi = (across * _METRES_PER_INCH, down * _METRES_PER_INCH)
            return {"dpi": usable_dpi(dpi)} if in_metres else {}
        case b"tEXt" | b"zTXt" | b"iTXt":
            keyword, _, rest = body.partition(b"\0")
            if keyword == _XMP_KEYWORD:
                return {"xmp": _text_of(kind, rest)}
            if keyword in _HEX_EXIF_KEYWORDS:
                digits = _text_of(kind, rest).split(maxsplit=2)[2]
                return {"exif": bytes.fromhex(digits.decode()).removeprefix(JPEG_PREFIX)}
    return {}


def _text_of(kind: bytes, rest: bytes) -> bytes:
    if kind == b"tEXt":
        return rest
    if kind == b"zTXt":
        return _inflate(rest[1:])
    _language, _translated_keyword, text = rest[2:].split(b"\0", 2)
    return _inflate(text) if rest[0] else text


def _inflate(body: bytes) -> bytes:
    inflater = zlib.decompressobj()
    value = inflater.decompress(body, MAX_METADATA_BYTES + 1)
    check_metadata_size(len(value))
    if not inflater.eof:
        raise zlib.error("the stream does not end")
    return value


def _metadata_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    if metadata.icc_profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc_profile)
    elif metadata.srgb_intent is not None:  # PNG allows only one of the two
        yield b"sRGB", bytes([metadata.srgb_intent])
    if metadata.gamma:
        yield b"gAMA", _integers(_FIXED_POINT, metadata.gamma)
    if metadata.chromaticities:
        yield b"cHRM", _integers(_FIXED_POINT, *metadata.chromaticities)
    if metadata.dpi:
        yield b"pHYs", _integers(1 / _METRES_PER_INCH, *metadata.dpi) + b"\1"
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", _XMP_KEYWORD + bytes(5) + metadata.xmp


def _integers(scale: float, *values: float) -> bytes:
    return b"".join(round(min(max(value * scale, 0), 2**32 - 1)).to_bytes(4) for value in values)


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)
