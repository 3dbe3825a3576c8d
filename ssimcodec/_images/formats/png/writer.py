"""Writing PNG: libpng's file, with our chunks after its header."""

import zlib
from collections.abc import Iterator

import imagecodecs
import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.formats.png.reader import (
    FIXED_POINT,
    HEX_KEYWORD,
    XMP_KEYWORD,
)
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.info import METRES_PER_INCH
from ssimcodec._images.picture import Picture, own_bits, with_channel_axis

_HEADER_END = 33  # the signature and IHDR


def write(picture: Picture) -> bytes:
    bare = bytes(imagecodecs.png_encode(np.ascontiguousarray(picture.pixels)))
    chunks = [*_color_chunks(picture.metadata), *_annotation_chunks(picture.metadata)]
    if bits := own_bits(picture):
        chunks.append((b"sBIT", bytes([bits]) * with_channel_axis(picture.pixels).shape[2]))
    return b"".join([bare[:_HEADER_END], *(_chunk(*pair) for pair in chunks), bare[_HEADER_END:]])


def _color_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    if metadata.cicp:
        primaries, transfer, _, full_range = metadata.cicp
        yield b"cICP", bytes([primaries, transfer, 0, full_range])  # the samples are RGB
    if metadata.icc_profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc_profile)
    elif metadata.srgb_intent is not None:  # PNG allows only one of the two
        yield b"sRGB", bytes([metadata.srgb_intent])
    if metadata.gamma:
        yield b"gAMA", _integers(FIXED_POINT, metadata.gamma)
    if metadata.chromaticities:
        yield b"cHRM", _integers(FIXED_POINT, *metadata.chromaticities)


def _annotation_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    if metadata.dpi:
        yield b"pHYs", _integers(1 / METRES_PER_INCH, *metadata.dpi) + b"\1"
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", XMP_KEYWORD.encode() + bytes(5) + metadata.xmp
    if metadata.iptc:
        block = iptc.as_resource(metadata.iptc)
        digits = block.hex("\n", -36)
        text = f"\nIPTC profile\n{len(block):8}\n{digits}\n"
        yield b"zTXt", f"{HEX_KEYWORD}iptc\0\0".encode() + zlib.compress(text.encode())
    for keyword, text in (metadata.text or {}).items():
        if text.isascii():
            yield b"tEXt", keyword.encode("latin-1") + b"\0" + text.encode()
        else:
            yield b"iTXt", keyword.encode("latin-1") + bytes(5) + text.encode()


def _integers(scale: float, *values: float) -> bytes:
    return b"".join(round(value * scale).to_bytes(4) for value in values)


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)
