"""docs/format/container.md: from a file to its samples and metadata."""

import io
import struct
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from . import classic, dct, screen, wavelet
from .bits import (
    ArithmeticDecoder,
    EndError,
    InvalidError,
    number,
    read_round,
    require,
    take,
    varint,
)

F = np.float32
WAVELET, DCT, REVERSIBLE = 0, 2, 3
RANGED, STRETCHED, ABOVE_WHITE, LOSSY_ALPHA, SCREEN, MIXED, SCREEN_ALPHA = 1, 2, 4, 8, 16, 32, 64
NUMBER_CHUNKS = {4: "<2d", 5: "<d", 6: "<8d", 7: "<B", 8: "<4B"}


@dataclass(frozen=True)
class Picture:
    """What the container tells a payload. `channels` counts colour alone."""

    size: tuple[int, int]
    channels: int
    depth: int
    reduce: int
    white: int
    ceiling: int
    model: int


def decode(data, partial=False, reduce=0):
    try:
        (model, coding), flags, size, _, payload, features, white = read_container(data, partial)
        channels, depth = 3 if flags & 2 else 1, 16 if flags & 4 else 8
        peak = 2**depth - 1
        ceiling = peak if features & ABOVE_WHITE else white
        picture = Picture(size, channels, depth, reduce, white, ceiling, model)
        if flags & 1:
            alpha, colour = read_pair(payload)
            samples = read_colour(colour, coding, picture, features)
            samples.append(read_alpha(alpha, picture, features))
        else:
            samples = read_colour(payload, coding, picture, features)
    except EndError:
        raise InvalidError from None
    samples = np.dstack(samples).astype(np.int64)
    if features & STRETCHED:
        samples = (samples * peak + white // 2) // white
    samples = samples.astype(f"u{depth // 8}")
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
    require(take(file, 4) == b"\x89SSC" and (version := number(file)) in (1, 2))
    (model, coding), flags = divmod(number(file), 8), number(file)
    width, height, payload_size = varint(file), varint(file), varint(file)
    chunks_size = varint(file) if flags & 32 else 0
    extension = take(file, number(file)) if version == 2 else b"\0"
    payload_checksum = number(file, 4)
    require(zlib.crc32(data[: file.tell()]) == number(file, 4))
    require(coding <= 3 and flags < 64 and model <= 2)
    require((model > 0) == (coding in (0, REVERSIBLE) or flags & 1))
    require(1 <= width <= 2**24 and 1 <= height <= 2**24 and chunks_size <= 2**24 + 2**16)
    chunks = take(file, chunks_size)
    require(not chunks or zlib.crc32(chunks) == number(file, 4))
    payload = file.read()
    if len(payload) < payload_size:
        require(partial and coding != DCT)
    else:
        require(len(payload) == payload_size and zlib.crc32(payload) == payload_checksum)
    return (
        (model, coding),
        flags,
        (height, width),
        chunks,
        payload,
        *read_extension(extension, coding, flags),
    )


def read_extension(extension, coding, flags):
    file, peak = io.BytesIO(extension), 65535 if flags & 4 else 255
    features = varint(file)
    white = varint(file) if features & RANGED else peak
    require(features < 128 and not file.read())
    require(bool(features & LOSSY_ALPHA) + bool(features & SCREEN_ALPHA) <= flags & 1)
    require(bool(features & MIXED) <= bool(features & SCREEN) <= (coding in (WAVELET, REVERSIBLE)))
    require(features & 7 in (0, RANGED, RANGED | STRETCHED, RANGED | ABOVE_WHITE))
    require(0 < white < peak or not features & RANGED)
    return features, white


def read_pair(data):
    file, streams = io.BytesIO(data), [bytearray(), bytearray()]
    read_round(file, streams)
    return bytes(streams[0]), bytes(streams[1]) + file.read()


def read_alpha(stream, picture, features):
    opaque = picture.white if features & STRETCHED else 2**picture.depth - 1
    picture = replace(picture, channels=1, white=opaque, ceiling=opaque)
    if features & SCREEN_ALPHA:
        return screen.screen_samples(stream, picture, alpha=True)[0]
    if not features & LOSSY_ALPHA:
        return wavelet.reversible_samples(stream, picture, alpha=True)[0]
    coded_mask, payload = read_pair(stream)
    (alpha,), mask = read_samples(payload, WAVELET, picture), read_mask(coded_mask, picture.size)
    side = 2**picture.reduce
    for y, x in np.ndindex(alpha.shape):
        covered = set(mask[y * side : (y + 1) * side, x * side : (x + 1) * side].flat)
        alpha[y, x] = 0 if covered == {1} else opaque if covered == {2} else alpha[y, x]
    return alpha


def read_mask(data, size):
    decoder, mask = ArithmeticDecoder(data), {}
    with suppress(EndError):
        for y, x in np.ndindex(size):
            near = (y, x - 1), (y, x - 2), (y - 1, x - 1), (y - 1, x), (y - 1, x + 1), (y - 2, x)
            context = tuple(mask.get(at, 0) for at in near)
            mask[y, x] = decoder.bit((context, 0)) and 1 + decoder.bit((context, 1))
    return np.reshape([mask.get(at, 0) for at in np.ndindex(size)], size)


def read_colour(payload, coding, picture, features):
    def read_photos(data, layer):
        return read_samples(data, coding, layer)

    if not features & SCREEN:
        return read_samples(payload, coding, picture)
    return screen.screen_samples(payload, picture, False, read_photos if features & MIXED else None)


def read_samples(payload, coding, picture):
    if coding == REVERSIBLE:
        return wavelet.reversible_samples(payload, picture)
    planes = (wavelet.planes, classic.planes, dct.planes)[coding](io.BytesIO(payload), picture)
    values = [luma := planes[0] + F(128)]
    if picture.channels == 3:
        _, cb, cr = planes
        green = luma - F(0.344136) * cb - F(0.714136) * cr
        values = [luma + F(1.402) * cr, green, luma + F(1.772) * cb]
    scale = F(picture.white) / F(255)
    return [np.floor(np.clip(value * scale + F(0.5), 0, picture.ceiling)) for value in values]
