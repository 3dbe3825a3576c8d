"""What travels with the pixels, and its chunks in a file."""

import math
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from ssimcodec._format.limits import MAX_CHUNKS, MAX_METADATA_BYTES, MAX_TEXTS
from ssimcodec._format.varint import ByteReader, OutOfBytesError, varint
from ssimcodec._native import core
from ssimcodec.errors import FormatError, ImageError


class _Text(dict[str, str]):
    """A dict that cannot change, so that `Metadata` can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Text, (dict(self),)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("Metadata.text cannot be changed; use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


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
    cicp
        The four colour codes of ITU-T H.273: primaries, transfer function, matrix and full range.
        They describe the RGB samples, so the matrix is 0: ``(9, 16, 0, 1)`` is BT.2100 PQ.
    iptc
        The IPTC block: its IIM datasets, without Photoshop's resource header.
    text
        Text by keyword, such as ``{"Copyright": "..."}``. A JPEG's comment is ``"Comment"``.
    """

    icc_profile: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    gamma: float | None = None
    chromaticities: tuple[float, ...] | None = None
    srgb_intent: int | None = None
    cicp: tuple[int, int, int, int] | None = None
    iptc: bytes | None = None
    text: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.text, Mapping):
            object.__setattr__(self, "text", _Text(self.text) or None)


def without_annotations(metadata: Metadata) -> Metadata:
    """What `strip` keeps: all that says how the picture looks."""
    return replace(metadata, exif=None, xmp=None, iptc=None, text=None)


# Chunk type -> field and its struct format; None marks a deflated byte string.
_CHUNKS: dict[int, tuple[str, str | None]] = {
    1: ("icc_profile", None),
    2: ("exif", None),
    3: ("xmp", None),
    4: ("dpi", "<2d"),
    5: ("gamma", "<d"),
    6: ("chromaticities", "<8d"),
    7: ("srgb_intent", "<B"),
    8: ("cicp", "<4B"),
    9: ("iptc", None),
    10: ("text", None),
}
_LIMIT_TEXT = f"{MAX_METADATA_BYTES >> 20} MiB"


def pack_chunks(metadata: Metadata) -> bytes:
    fields = vars(metadata) | {"text": _pack_text(metadata.text)}
    values = {kind: fields.get(field) for kind, (field, _) in _CHUNKS.items()}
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
    chunks = core.split_chunks(data, MAX_CHUNKS + 1)
    if len(chunks) > MAX_CHUNKS:
        raise FormatError(f"the file's metadata is over the limit of {MAX_CHUNKS:,} chunks")
    fields: dict[str, Any] = {}
    room = MAX_METADATA_BYTES
    try:
        for kind, body in chunks:
            if kind not in _CHUNKS:
                continue
            field, layout = _CHUNKS[kind]
            if layout is None:
                fields[field] = _inflate(body, room)
                room -= len(fields[field])
            else:
                fields[field] = _unpack_numbers(layout, body)
        fields["text"] = _unpack_text(fields.get("text", b""))
    except (OutOfBytesError, struct.error, zlib.error, UnicodeDecodeError) as error:
        raise FormatError("the file is damaged: a metadata chunk is malformed") from error
    return Metadata(**fields)


def profile_size(chunks: bytes) -> int:
    """The bytes that the colour profile takes among some chunks. Nothing is inflated."""
    return sum(
        len(varint(kind) + varint(len(body))) + len(body)
        for kind, body in core.split_chunks(chunks, MAX_CHUNKS)
        if _CHUNKS.get(kind) == ("icc_profile", None)
    )


def _pack_text(text: object) -> bytes | None:
    if text is None:
        return None
    if not isinstance(text, dict) or not all(isinstance(s, str) for s in (*text, *text.values())):
        raise TypeError("metadata.text must map strings to strings")
    if len(text) > MAX_TEXTS:
        raise ImageError(f"{len(text):,} text keywords are over the limit of {MAX_TEXTS:,}")
    strings = (string.encode() for pair in text.items() for string in pair)
    return b"".join(varint(len(string)) + string for string in strings)


def _unpack_text(body: bytes) -> dict[str, str]:
    reader, text = ByteReader(body), {}
    for _ in range(MAX_TEXTS):
        if not reader.remaining:
            break
        keyword = reader.take(reader.varint()).decode()
        text[keyword] = reader.take(reader.varint()).decode()
    if reader.remaining:
        raise FormatError(f"the file's text is over the limit of {MAX_TEXTS:,} keywords")
    return text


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
