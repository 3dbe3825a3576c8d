"""The .ssc container: header, metadata chunks, payload and their checksums."""

import zlib
from dataclasses import dataclass

from ssimcodec._format.limits import MAX_METADATA_BYTES, MAX_SIDE
from ssimcodec._format.metadata import Metadata, unpack_chunks
from ssimcodec._format.varint import ByteReader, OutOfBytesError, varint
from ssimcodec.errors import FormatError

MAGIC = b"\x89SSC"
VERSION = 1
MAX_HEADER_BYTES = 40  # with the longest sides, payload and metadata
# How the payload is coded, by its number in the header. Lossless is the wavelet mode's other form.
CODINGS = ("wavelet", "classic", "dct", "reversible")
# The weights that a file names. Only codings that use none say 0.
CURRENT_MODEL = 1

_DEEP, _CHANNEL_AXIS, _TRUNCATED, _HAS_CHUNKS = 0x04, 0x08, 0x10, 0x20
_RESERVED_FLAGS = 0xC0
# Deflate can expand its input slightly, and chunks have heads.
_MAX_CHUNK_BYTES = MAX_METADATA_BYTES + (1 << 16)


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


@dataclass(frozen=True)
class Envelope:
    """All that precedes the payload."""

    header: Header
    chunks: bytes
    payload_start: int
    payload_size: int
    payload_crc: int


@dataclass(frozen=True)
class Info:
    """What a file's header says.

    Attributes
    ----------
    version, model
        The format version, and the id of the weights it needs (0 for none).
    mode
        ``"wavelet"``, ``"classic"`` or ``"dct"``.
    width, height, channels, depth
        The picture's size; 2 and 4 channels include alpha; depth is 8 or 16.
    lossless
        Whether the file was made with ``lossless=True`` and is still whole.
    truncated
        Whether `truncate` shortened it.
    size, payload_size, metadata_size
        Bytes in the whole file, in its coded picture and in its metadata.
    metadata
        The colour profile and annotations.
    """

    version: int
    model: int
    mode: str
    width: int
    height: int
    channels: int
    depth: int
    lossless: bool
    truncated: bool
    size: int
    payload_size: int
    metadata_size: int
    metadata: Metadata

    @property
    def bpp(self) -> float:
        """Bits per pixel of the whole file."""
        return 8 * self.size / (self.width * self.height)

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)


def info(data: bytes | bytearray | memoryview) -> Info:
    """Describe a file from its header and metadata; the payload need not be there.

    Raises
    ------
    FormatError
        If the bytes are foreign, from a newer version, or damaged or cut before the payload.
    """
    envelope = read_envelope(as_bytes(data))
    header = envelope.header
    return Info(
        version=VERSION,
        model=header.model,
        mode="wavelet" if header.coding == "reversible" else header.coding,
        width=header.width,
        height=header.height,
        channels=header.channels,
        depth=header.depth,
        lossless=header.coding == "reversible" and not header.truncated,
        truncated=header.truncated,
        size=envelope.payload_start + envelope.payload_size,
        payload_size=envelope.payload_size,
        metadata_size=len(envelope.chunks),
        metadata=unpack_chunks(envelope.chunks),
    )


def as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"data must be the bytes of a .ssc file, not {type(data).__name__}")
    return bytes(data)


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


def read_envelope(data: bytes) -> Envelope:
    reader = ByteReader(data)
    try:
        header, chunk_size, payload_size, payload_crc = _read_header(reader)
    except OutOfBytesError:
        raise FormatError(
            "the file is cut short inside its header; even partial decoding needs all of that"
        ) from None
    return Envelope(
        header, _read_chunks(reader, chunk_size), reader.position, payload_size, payload_crc
    )


def payload_offset(head: bytes) -> int:
    """How many bytes `info` needs, given a file's first MAX_HEADER_BYTES."""
    reader = ByteReader(head)
    try:
        chunk_size = _read_header(reader)[1]
    except OutOfBytesError:
        return len(head)
    return reader.position + (chunk_size + 4 if chunk_size else 0)


def read_payload(data: bytes, envelope: Envelope, partial: bool) -> bytes:
    payload = data[envelope.payload_start :]
    extra = len(payload) - envelope.payload_size
    if extra > 0:
        raise FormatError(f"the file is damaged: {extra} bytes follow its end")
    if extra == 0 and zlib.crc32(payload) != envelope.payload_crc:
        raise FormatError("the file is damaged: its picture data fails the checksum")
    if extra < 0:
        cut = f"the file is cut short by {-extra} bytes"
        if envelope.header.coding == "dct":
            raise FormatError(f"{cut}, and the dct mode has no partial decoding")
        if not partial:
            raise FormatError(f"{cut}; partial=True (--partial) decodes what is there")
    return payload


def _pack_header(header: Header, chunks: bytes, payload_size: int, payload_crc: int) -> bytes:
    flags = (
        header.channels - 1
        | _DEEP * (header.depth == 16)
        | _CHANNEL_AXIS * header.channel_axis
        | _TRUNCATED * header.truncated
        | _HAS_CHUNKS * bool(chunks)
    )
    fields = MAGIC + bytes([VERSION, header.model << 3 | CODINGS.index(header.coding), flags])
    fields += varint(header.width) + varint(header.height) + varint(payload_size)
    if chunks:
        fields += varint(len(chunks))
    fields += payload_crc.to_bytes(4, "little")
    return _with_crc(fields) + (_with_crc(chunks) if chunks else b"")


def _with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")


def _read_header(reader: ByteReader) -> tuple[Header, int, int, int]:
    start = reader.take_up_to(len(MAGIC))
    if not start or not MAGIC.startswith(start):
        raise FormatError(
            "not an ssimcodec file" if start else "not an ssimcodec file: it is empty"
        )
    version = reader.byte()
    if version > VERSION:
        raise FormatError(
            f"the file has format version {version}, newer than this ssimcodec reads ({VERSION})"
        )
    method, flags = reader.byte(), reader.byte()
    width, height, payload_size = reader.varint(), reader.varint(), reader.varint()
    chunk_size = reader.varint() if flags & _HAS_CHUNKS else 0
    payload_crc = int.from_bytes(reader.take(4), "little")
    expected_crc = zlib.crc32(reader.consumed)
    if int.from_bytes(reader.take(4), "little") != expected_crc or version == 0:
        raise FormatError("the file is damaged: its header fails the checksum")

    model, coding = method >> 3, method & 7
    if model > CURRENT_MODEL or coding >= len(CODINGS) or flags & _RESERVED_FLAGS:
        raise FormatError("the file uses a model or a mode from a newer version of ssimcodec")
    if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
        raise FormatError(f"the file claims {width}×{height} pixels; a side is 1 to {MAX_SIDE}")
    if chunk_size > _MAX_CHUNK_BYTES:
        raise FormatError(f"the file's {chunk_size} bytes of metadata are over the limit")
    header = Header(
        coding=CODINGS[coding],
        model=model,
        width=width,
        height=height,
        channels=(flags & 3) + 1,
        depth=16 if flags & _DEEP else 8,
        channel_axis=bool(flags & _CHANNEL_AXIS),
        truncated=bool(flags & _TRUNCATED),
    )
    if model != model_for(header.coding, header.channels):
        raise FormatError("the file is damaged: its model does not belong to its mode")
    return header, chunk_size, payload_size, payload_crc


def model_for(coding: str, channels: int) -> int:
    """Alpha is coded with the learned model in every mode."""
    return CURRENT_MODEL if coding in ("wavelet", "reversible") or channels % 2 == 0 else 0


def _read_chunks(reader: ByteReader, size: int) -> bytes:
    if not size:
        return b""
    try:
        chunks, crc = reader.take(size), reader.take(4)
    except OutOfBytesError:
        raise FormatError(
            "the file is cut short inside its metadata; even partial decoding needs all of that"
        ) from None
    if zlib.crc32(chunks) != int.from_bytes(crc, "little"):
        raise FormatError("the file is damaged: its metadata fails the checksum")
    return chunks
