"""The .ssc container. Writing it is here; reading is libssc's, and this gives its results."""

import zlib
from dataclasses import dataclass, field

from ssimcodec._format.varint import varint
from ssimcodec._native import core

MAGIC = b"\x89SSC"
# How the payload is coded, by its number in the header. Lossless is the wavelet mode's other form.
CODINGS = ("wavelet", "classic", "dct", "reversible")

_DEEP, _CHANNEL_AXIS, _TRUNCATED, _HAS_CHUNKS = 0x04, 0x08, 0x10, 0x20
_RANGED, _STRETCHED, _ABOVE_WHITE, _LOSSY_ALPHA = 0x01, 0x02, 0x04, 0x08
_SCREEN, _MIXED, _SCREEN_ALPHA = 0x10, 0x20, 0x40
_CONTENT_FEATURES = {"photo": 0, "screen": _SCREEN, "mixed": _SCREEN | _MIXED}


@dataclass(frozen=True)
class SampleRange:
    """A range of coded samples that ends below the largest value of their type.

    Attributes
    ----------
    white
        The coded sample that means white.
    stretched
        Decoding ends by stretching 0..white over the whole type, in every channel.
    above_white
        Some colour samples are larger than `white`.
    """

    white: int
    stretched: bool = False
    above_white: bool = False


@dataclass(frozen=True)
class Header:
    coding: str
    model: int
    width: int
    height: int
    channels: int
    depth: int
    channel_axis: bool = False  # a one-channel image was H×W×1 rather than H×W
    truncated: bool = False
    sample_range: SampleRange | None = None
    lossy_alpha: bool = False
    content: str = "photo"  # which layers code the colour: "photo", "screen" or "mixed"
    screen_alpha: bool = False

    @property
    def has_alpha(self) -> bool:
        return self.channels % 2 == 0


@dataclass(frozen=True)
class Envelope:
    """All that precedes the payload."""

    header: Header
    chunks: bytes
    payload_start: int
    payload_size: int
    native: core.Header = field(repr=False, compare=False)


def read_envelope(data: bytes) -> Envelope:
    native = core.Header(data)
    ranged = native.white != (1 << native.depth) - 1
    header = Header(
        coding=CODINGS[native.coding],
        model=native.model,
        width=native.width,
        height=native.height,
        channels=native.channels,
        depth=native.depth,
        channel_axis=native.channel_axis,
        truncated=native.truncated,
        sample_range=(
            SampleRange(native.white, native.stretched, native.above_white) if ranged else None
        ),
        lossy_alpha=native.lossy_alpha,
        content="mixed" if native.mixed else "screen" if native.screen else "photo",
        screen_alpha=native.screen_alpha,
    )
    chunks = core.read_chunks(data, native)
    return Envelope(header, chunks, native.payload_start, native.payload_size, native)


def read_payload(data: bytes, envelope: Envelope, partial: bool) -> bytes:
    return core.read_payload(data, envelope.native, partial)


def pack(header: Header, chunks: bytes, payload: bytes) -> bytes:
    return _pack_header(header, chunks, len(payload), zlib.crc32(payload)) + payload


def overhead(header: Header, chunks: bytes, payload_size: int) -> int:
    """Bytes in the file besides a payload of this size."""
    return len(_pack_header(header, chunks, payload_size, 0))


def payload_room(header: Header, chunks: bytes, file_size: int) -> int:
    """The largest payload that keeps the file within `file_size`; negative if none does."""
    room = file_size - overhead(header, chunks, 0)
    while room > 0 and room + overhead(header, chunks, room) > file_size:
        room -= 1
    return room


def _pack_header(header: Header, chunks: bytes, payload_size: int, payload_crc: int) -> bytes:
    flags = (
        header.channels - 1
        | _DEEP * (header.depth == 16)
        | _CHANNEL_AXIS * header.channel_axis
        | _TRUNCATED * header.truncated
        | _HAS_CHUNKS * bool(chunks)
    )
    # A file that needs no extension stays version 1, which is shorter and asks less of a decoder.
    extension = _pack_extension(header)
    version = 2 if extension else 1
    fields = MAGIC + bytes([version, header.model << 3 | CODINGS.index(header.coding), flags])
    fields += varint(header.width) + varint(header.height) + varint(payload_size)
    if chunks:
        fields += varint(len(chunks))
    if extension:
        fields += bytes([len(extension)]) + extension
    fields += payload_crc.to_bytes(4, "little")
    return _with_crc(fields) + (_with_crc(chunks) if chunks else b"")


def _pack_extension(header: Header) -> bytes:
    features, fields = _LOSSY_ALPHA * header.lossy_alpha, b""
    features |= _CONTENT_FEATURES[header.content] | _SCREEN_ALPHA * header.screen_alpha
    if used := header.sample_range:
        features |= _RANGED | _STRETCHED * used.stretched | _ABOVE_WHITE * used.above_white
        fields += varint(used.white)
    return varint(features) + fields if features else b""


def _with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")
