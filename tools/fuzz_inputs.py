"""What the fuzzer feeds the codec: valid files, mutations of them, and odd images."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import Any

import numpy as np

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.limits import MAX_METADATA_BYTES, MAX_SIDE
from ssimcodec._format.models import model_for
from ssimcodec._format.varint import varint
from ssimcodec._util.arrays import Pixels

_SETTINGS: tuple[dict[str, Any], ...] = (
    {"quality": 60, "effort": 3},
    {"quality": 85, "effort": 1, "tune": "psnr"},
    {"quality": 40, "effort": 7},
    {"lossless": True},
    {"mode": "classic", "quality": 70, "tune": "psnr"},
    {"mode": "classic", "quality": 70, "tune": "psnr", "wavelet": "db2"},
    {"mode": "dct", "quality": 60},
    {"mode": "dct", "allocation": (5, 1, 1, 1)},
    {"quality": 60, "effort": 1, "content": "screen"},
    {"lossless": True, "content": "screen"},
)
_LOSSY_ALPHA_SETTINGS = _SETTINGS[0], _SETTINGS[4], _SETTINGS[6]
# Height, width, channels and depth. The last has two regions.
_LAYOUTS = ((40, 33, 1, 8), (27, 46, 3, 8), (9, 14, 2, 16), (18, 13, 4, 16), (1030, 3, 3, 8))
_METADATA = ssimcodec.Metadata(
    b"icc" * 9, b"II*\0", b"<x/>", (72, 72), 0.45, (0.3,) * 8, 1, (9, 16, 0, 1), b"\x1c", {"é": "b"}
)
_EDGE_BYTES = (0, 1, 2, 7, 8, 15, 16, 27, 28, 30, 31, 32, 63, 64, 127, 128, 254, 255)
_EDGE_NUMBERS = (0, 127, 128, 2**16, MAX_SIDE, MAX_SIDE + 1, 2**31 - 1, 2**31, 2**32, 2**42 - 1)
_EDGE_FLOATS = (np.nan, np.inf, -np.inf, 4096, -4096, 1e-45, 3e38)
_EDGE_SIDES = (1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 63, 64, 65, 127, 129)
_LONG_SIDES = (255, 256, 257, 513, 1024, 1025, 1281, 2049, 5121)
# Large enough to be split among threads and into the filter's tiles; slow, so seldom used.
_LARGE_SIZES = ((1030, 521), (387, 1401), (70_001, 4), (2, 140_001))
_SETTINGS_BYTES = 32  # a payload's own header lies within these


@dataclass(frozen=True)
class Parts:
    """A file taken apart, so that it can be put together with the right checksums."""

    header: container.Header
    chunks: bytes
    payload: bytes

    @classmethod
    def of(cls, data: bytes) -> "Parts":
        envelope = container.read_envelope(data)
        return cls(envelope.header, envelope.chunks, data[envelope.payload_start :])

    def pack(self) -> bytes:
        return container.pack(self.header, self.chunks, self.payload)


def valid_files() -> list[Parts]:
    """Every coding in every layout, and the lossy ones with a range and lossy alpha."""
    random = Random(0)
    return [
        Parts.of(ssimcodec.encode(image, metadata=metadata, threads=1, **settings))
        for image in [_scene(random, *layout) for layout in _LAYOUTS]
        for metadata in [_METADATA if image.shape[2] == 2 else None]
        for settings in _SETTINGS
    ] + [
        Parts.of(ssimcodec.encode(image, data_range=4095, alpha_quality=20, threads=1, **settings))
        for image in [_scene(random, 21, 18, 4, 16) >> np.array((4, 4, 4, 0), "u2")]
        for settings in _LOSSY_ALPHA_SETTINGS
    ]


def mutated_file(random: Random, originals: Sequence[Parts]) -> bytes:
    parts = random.choice(originals)
    for _ in range(random.choice((1, 1, 2, 3, 6))):
        parts = random.choice(_MUTATIONS)(random, parts, random.choice(originals))
    data, roll = parts.pack(), random.random()
    if roll < 0.05:
        return _mutate_header(random, data, parts)
    if roll < 0.08:
        return mutate_bytes(random, data, data)
    return data[: random.randrange(len(data))] if roll < 0.2 else data


def odd_encoding(random: Random) -> tuple[Pixels, dict[str, Any]]:
    """An image of an awkward size, and options for it."""
    height, width = _odd_size(random)
    image = _scene(random, height, width, random.randint(1, 4), random.choice((8, 16)))
    peak, roll = np.iinfo(image.dtype).max, random.random()
    if roll < 0.1:
        image[...] = random.choice((0, peak))
    elif roll < 0.3:
        image[...] = peak * (image & 1)
    mode = random.choice(("wavelet", "wavelet", "classic", "dct"))
    targets: list[dict[str, Any]] = [
        {"quality": random.choice((0, 30, 75, 100))},
        {"size": random.randint(1, 60 + image.size // 4)},
        {"ssim": random.choice((0.5, 0.9, 0.99))},
    ]
    targets += [{"min_ssim": 0.7}] * (mode != "dct") + [{"lossless": True}] * (mode == "wavelet")
    options = {"mode": mode, **random.choice(targets)}
    if mode == "wavelet":
        options["content"] = random.choice(("auto", "auto", "photo", "screen"))
    if "lossless" not in options and image.shape[2] % 2 == 0 and random.random() < 0.5:
        options["alpha_quality"] = random.choice((0, 50, 95))
    if image.dtype == np.uint16 and random.random() < 0.3:
        options["data_range"] = random.choice((1, 4095, 65534))
        if mode != "wavelet":  # the others refuse samples above the range
            image = np.minimum(image, options["data_range"])
    if mode != "dct":
        options["effort"] = random.choice((1, 2, 3, 5, 7))
        if "lossless" not in options:
            options["tune"] = random.choice(
                (None, "psnr", "min-ssim", *["ms-ssim"] * (mode == "wavelet"))
            )
    return image, options


def _scene(random: Random, height: int, width: int, channels: int, depth: int) -> Pixels:
    """Waves, with noise on one half, so that steps and classes vary."""
    y, x, channel = np.ogrid[:height, :width, :channels]
    noise = np.random.default_rng(random.getrandbits(32)).normal(size=(height, width, channels))
    busy = y * width + x * height > height * width
    scene = 0.5 + 0.4 * np.sin(y / 9 + x / 5 + channel) + noise * (0.004 + 0.1 * busy)
    return np.array(np.clip(scene, 0, 1) * (2**depth - 1), f"u{depth // 8}")


def _odd_size(random: Random) -> tuple[int, int]:
    roll = random.random()
    if roll < 0.2:
        height, width = random.sample([random.choice(_LONG_SIDES), random.randint(1, 6)], 2)
        return height, width
    sides = _EDGE_SIDES if roll < 0.5 else range(1, 48)
    return random.choice(sides), random.choice(sides)


def mutate_bytes(random: Random, data: bytes, other: bytes) -> bytes:
    reach = random.choice((4, _SETTINGS_BYTES, _SETTINGS_BYTES, *[len(data)] * 3))
    at = random.randint(0, min(reach, len(data)))
    count = random.choice((1, 2, 4, 16, 200, 2000))
    start = random.randint(0, len(other))
    inserted, removed = random.choice(
        (
            (bytes(byte ^ 1 << random.randrange(8) for byte in data[at : at + 1]), 1),
            (bytes([random.choice(_EDGE_BYTES)]), 1),
            (random.randbytes(1), 1),
            (varint(random.choice(_EDGE_NUMBERS)), 1),
            (np.float32(random.choice(_EDGE_FLOATS)).tobytes(), 4),
            (random.randbytes(count), count),
            (bytes([random.choice((0, 255))]) * count, count),
            (other[start : start + count], random.choice((0, count))),
            (b"", random.choice((count, len(data)))),
        )
    )
    return data[:at] + inserted + data[at + removed :]


def _mutate_header(random: Random, data: bytes, parts: Parts) -> bytes:
    """Change raw header bytes, which reaches values that `Header` cannot hold."""
    end = container.overhead(parts.header, parts.chunks, len(parts.payload)) - 4
    end -= len(parts.chunks) + 4 if parts.chunks else 0
    fields = data[:4] + mutate_bytes(random, data[4:end], data)
    return fields + zlib.crc32(fields).to_bytes(4, "little") + data[end + 4 :]


def _change_payload(random: Random, parts: Parts, other: Parts) -> Parts:
    return replace(parts, payload=mutate_bytes(random, parts.payload, other.payload))


def _change_size(random: Random, parts: Parts, other: Parts) -> Parts:
    height, width = _odd_size(random)
    roll = random.random()
    if roll < 0.002:
        height, width = random.choice(_LARGE_SIZES)
    elif roll < 0.1:
        height, width = random.sample([random.choice(_EDGE_NUMBERS), width], 2)
    return replace(parts, header=replace(parts.header, height=height, width=width))


def _change_kind(random: Random, parts: Parts, other: Parts) -> Parts:
    field = random.choice(("coding", "channels", "depth"))
    header = replace(parts.header, **{field: getattr(other.header, field)})
    model = model_for(header.coding, header.channels)
    return replace(parts, header=replace(header, model=model, channel_axis=random.random() < 0.5))


def _change_features(random: Random, parts: Parts, other: Parts) -> Parts:
    """Set what version 2 adds to the header, mostly in ways that fit together."""
    peak = 2**parts.header.depth - 1
    white = random.choice((0, 1, 2, 100, peak // 16, peak - 1, peak))
    flags = random.choice((*[(False, False), (True, False), (False, True)] * 3, (True, True)))
    header = replace(
        parts.header,
        sample_range=container.SampleRange(white, *flags) if random.random() < 0.8 else None,
        lossy_alpha=random.random() < (0.5 if parts.header.has_alpha else 0.05),
        content=random.choice((*[parts.header.content] * 6, "photo", "screen", "mixed")),
        screen_alpha=random.random() < (0.2 if parts.header.has_alpha else 0.02),
    )
    return replace(parts, header=header)


@cache
def _deflated_zeros(size: int) -> bytes:
    return zlib.compress(bytes(size), 1)


def _change_chunks(random: Random, parts: Parts, other: Parts) -> Parts:
    if random.random() < 0.02:
        bomb = _deflated_zeros(random.choice((1, 4)) * MAX_METADATA_BYTES)
        return replace(parts, chunks=parts.chunks + b"\x01" + varint(len(bomb)) + bomb)
    if random.random() < 0.1:  # damage under the deflating, which would hide it
        text = zlib.compress(mutate_bytes(random, b"\x02\xc3\xa9\x01b", other.payload))
        return replace(parts, chunks=parts.chunks + b"\x0a" + varint(len(text)) + text)
    return replace(parts, chunks=mutate_bytes(random, parts.chunks or other.chunks, other.chunks))


_MUTATIONS: tuple[Callable[[Random, Parts, Parts], Parts], ...] = (
    *[_change_payload] * 10,
    *[_change_size] * 3,
    *[_change_features] * 2,
    _change_kind,
    _change_chunks,
)
