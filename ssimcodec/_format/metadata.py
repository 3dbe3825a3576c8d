"""What travels with the pixels, and its chunks in a file."""

import math
import struct
import zlib
from dataclasses import dataclass
from typing import Any

from ssimcodec._format.limits import MAX_METADATA_BYTES
from ssimcodec._format.varint import ByteReader, OutOfBytesError, varint
from ssimcodec.errors import FormatError, ImageError


@dataclass(frozen=True)
class Metadata:
    """Colour description and annotations, carried through a file unchanged.

    Attributes
    ----------
    icc_profile, xmp
        The profile and the XMP packet.
    exif
        Exif data from its TIFF header on, without JPEG's ``Exif`` prefix.
    dpi
        Horizontal and vertical resolution.
    gamma, chromaticities, srgb_intent
        PNG's gAMA (such as 0.45455), cHRM (x and y of white, red, green, blue) and sRGB.
    """

    icc_profile: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    gamma: float | None = None
    chromaticities: tuple[float, ...] | None = None
    srgb_intent: int | None = None


# Chunk type -> field and its struct format; None marks a deflated byte string.
_CHUNKS: dict[int, tuple[str, str | None]] = {
    1: ("icc_profile", None),
    2: ("exif", None),
    3: ("xmp", None),
    4: ("dpi", "<2d"),
    5: ("gamma", "<d"),
    6: ("chromaticities", "<8d"),
    7: ("srgb_intent", "<B"),
}
_LIMIT_TEXT = f"{MAX_METADATA_BYTES >> 20} MiB"


def pack_chunks(metadata: Metadata) -> bytes:
    values = {kind: getattr(metadata, field) for kind, (field, _) in _CHUNKS.items()}
    size = sum(len(value) for value in values.values() if isinstance(value, bytes))
    if size > MAX_METADATA_BYTES:
        raise ImageError(f"{size} bytes of metadata are over the limit of {_LIMIT_TEXT}")
    packed = b""
    for kind, value in values.items():
        if value is not None:
            body = _pack_value(*_CHUNKS[kind], value)
            packed += varint(kind) + varint(len(body)) + body
    return packed


def unpack_chunks(data: bytes) -> Metadata:
    reader = ByteReader(data)
    fields: dict[str, Any] = {}
    room = MAX_METADATA_BYTES
    try:
        while reader.remaining:
            kind = reader.varint()
            body = reader.take(reader.varint())
            if kind not in _CHUNKS:
                continue
            field, layout = _CHUNKS[kind]
            if layout is None:
                fields[field] = _inflate(body, room)
                room -= len(fields[field])
            else:
                fields[field] = _unpack_numbers(layout, body)
    except (OutOfBytesError, struct.error, zlib.error) as error:
        raise FormatError("the file is damaged: a metadata chunk is malformed") from error
    return Metadata(**fields)


def _pack_value(field: str, layout: str | None, value: Any) -> bytes:
    if layout is None:
        if not isinstance(value, bytes):
            raise TypeError(f"metadata.{field} must be bytes, not {type(value).__name__}")
        return zlib.compress(value, 9)
    numbers = value if isinstance(value, tuple | list) else (value,)
    try:
        if all(math.isfinite(number) for number in numbers):
            return struct.pack(layout, *numbers)
    except (struct.error, TypeError):
        pass
    raise ValueError(f"metadata.{field} cannot be {value!r}")


def _unpack_numbers(layout: str, body: bytes) -> Any:
    numbers = struct.unpack(layout, body)
    if not all(math.isfinite(number) for number in numbers):
        raise struct.error("not a finite number")
    return numbers if len(numbers) > 1 else numbers[0]


def _inflate(body: bytes, room: int) -> bytes:
    inflater = zlib.decompressobj()
    value = inflater.decompress(body, room + 1)
    if len(value) > room:
        raise FormatError(f"the file's metadata is over the limit of {_LIMIT_TEXT}")
    if not inflater.eof:
        raise zlib.error("the stream does not end")
    return value
