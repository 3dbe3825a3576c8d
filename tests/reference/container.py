"""docs/format.md: from a file to its samples and metadata."""

import io
import struct
import zlib
from dataclasses import dataclass, replace

import numpy as np

from . import classic, dct, wavelet
from .bits import EndError, InvalidError, number, read_round, require, take, varint

F = np.float32
DCT, REVERSIBLE = 2, 3
NUMBER_CHUNKS = {4: "<2d", 5: "<d", 6: "<8d", 7: "<B", 8: "<4B"}


@dataclass(frozen=True)
class Picture:
    """What the container tells a payload. `channels` counts colour alone."""

    size: tuple[int, int]
    channels: int
    depth: int
    reduce: int


def decode(data, partial=False, reduce=0):
    try:
        coding, flags, size, _, payload = read_container(data, partial)
        channels, depth = 3 if flags & 2 else 1, 16 if flags & 4 else 8
        samples = read_payload(payload, coding, Picture(size, channels, depth, reduce), flags & 1)
    except EndError:
        raise InvalidError from None
    samples = np.dstack(samples).astype(f"u{depth // 8}")
    return samples if flags & 0b1011 else samples[..., 0]


def metadata(data):
    """The value of each known chunk, by its type."""
    chunks = read_container(data, partial=True)[3]
    file, values, count = io.BytesIO(chunks), {}, 0
    while file.tell() < len(chunks):
        require((count := count + 1) <= 1024)
        kind, body = varint(file), take(file, varint(file))
        if kind in (1, 2, 3, 9, 10):
            values[kind] = zlib.decompress(body)
        elif kind in NUMBER_CHUNKS:
            values[kind] = struct.unpack(NUMBER_CHUNKS[kind], body)
    if 10 in values:
        values[10] = read_text(values[10])
    return values


def read_text(body):
    file, strings = io.BytesIO(body), []
    while file.tell() < len(body):
        strings.append(take(file, varint(file)).decode())
    require(len(strings) % 2 == 0 and len(strings) <= 2 * 1024)
    return dict(zip(strings[::2], strings[1::2], strict=True))


def read_container(data, partial):
    file = io.BytesIO(data)
    require(take(file, 5) == b"\x89SSC\x01")
    (model, coding), flags = divmod(number(file), 8), number(file)
    width, height, payload_size = varint(file), varint(file), varint(file)
    chunks_size = varint(file) if flags & 32 else 0
    payload_checksum = number(file, 4)
    require(zlib.crc32(data[: file.tell()]) == number(file, 4))
    require(coding <= 3 and flags < 64 and model == (coding in (0, REVERSIBLE) or flags & 1))
    require(1 <= width <= 2**24 and 1 <= height <= 2**24 and chunks_size <= 2**24 + 2**16)
    chunks = take(file, chunks_size)
    require(not chunks or zlib.crc32(chunks) == number(file, 4))
    payload = file.read()
    if len(payload) < payload_size:
        require(partial and coding != DCT)
    else:
        require(len(payload) == payload_size and zlib.crc32(payload) == payload_checksum)
    return coding, flags, (height, width), chunks, payload


def read_payload(payload, coding, picture, has_alpha):
    if not has_alpha:
        return read_colour(payload, coding, picture)
    file, alpha, colour = io.BytesIO(payload), bytearray(), bytearray()
    read_round(file, [alpha, colour])
    return [
        *read_colour(colour + file.read(), coding, picture),
        *wavelet.reversible_samples(alpha, replace(picture, channels=1), alpha=True),
    ]


def read_colour(payload, coding, picture):
    if coding == REVERSIBLE:
        return wavelet.reversible_samples(payload, picture)
    planes = (wavelet.planes, classic.planes, dct.planes)[coding](io.BytesIO(payload), picture)
    values = [luma := planes[0] + F(128)]
    if picture.channels == 3:
        _, cb, cr = planes
        green = luma - F(0.344136) * cb - F(0.714136) * cr
        values = [luma + F(1.402) * cr, green, luma + F(1.772) * cb]
    peak = 2**picture.depth - 1
    return [np.floor(np.clip(value * F(peak // 255) + F(0.5), 0, peak)) for value in values]
