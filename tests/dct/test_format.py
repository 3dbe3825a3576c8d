"""A slow decoder written from docs/format-dct.md, against the real one."""

import io
import itertools
from collections import defaultdict

import numpy as np
import pytest
from bitarray import bitarray
from bitarray.util import ba2int

import ssimcodec
from ssimcodec._native import core

F = np.float32
ZIGZAG = sorted(np.ndindex(8, 8), key=lambda f: (sum(f), f[0] if sum(f) % 2 else f[1]))
BANDS = (0, 0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5, 5)
NEAR = {(0, -1): 2, (-1, 0): 2, (0, -2): 1, (-2, 0): 1, (-1, -1): 1, (-1, 1): 1, (1, -1): 1}
HALF_COSINES = (
    0.4903926402016152, 0.46193976625564337, 0.4157348061512726, 0.3535533905932738,
    0.27778511650980114, 0.19134171618254492, 0.09754516100806417,
)  # fmt: skip


def octave(x, n):
    return min(x.bit_length(), n - 1)


def bucket(x, n):
    length = x.bit_length()
    return min(x if x < 4 else 2 * length - 2 + (x >> (length - 2)) % 2, n - 1)


def stream(file):
    size = 0
    for shift in itertools.count(0, 7):
        byte = file.read(1)[0]
        size |= (byte & 127) << shift
        if byte < 128:
            return file.read(size)


class Decoder:
    def __init__(self, data):
        self.bytes = itertools.chain(data, itertools.repeat(0))
        self.range, self.code = 2**32 - 1, int.from_bytes(itertools.islice(self.bytes, 4))
        self.contexts = defaultdict(lambda: [32768, 2])

    def bit(self, *names):
        contexts = [self.contexts[name] for name in names]
        p = sum(context[0] for context in contexts) // len(contexts) if contexts else 32768
        split = (self.range >> 16) * p
        bit = self.code < split
        self.code, self.range = (
            (self.code, split) if bit else (self.code - split, self.range - split)
        )
        while self.range < 2**24:
            self.code, self.range = 256 * self.code + next(self.bytes), 256 * self.range
        for context in contexts:
            context[0] += int(((65503 if bit else 32) - context[0]) / context[1])
            context[1] = min(context[1] + 1, 128)
        return bit

    def signed(self, model, size):
        top, number = 0, 1
        while top < 25 and self.bit(("longer", model, size, top)):
            top += 1
        for index in range(top):
            number = 2 * number + (self.bit() if index else self.bit(("second", model, size, top)))
        return -number if self.bit() else number


def read_steps(data, planes, count, scale):
    bits = bitarray(buffer=data)
    code, steps = defaultdict(int), np.zeros((planes, count, 64), object)
    for p, c, g in np.ndindex(planes, count, 4):
        length = 2 * bits.index(1) + 1
        n, bits = ba2int(bits[:length]), bits[length:]
        own = -(n // 2) if n % 2 else n // 2
        own = code[p, c, g] = own + code[p, c - 1, g] + code[p, c, g - 1] - code[p, c - 1, g - 1]
        ratio = (8 + own % 8) << (own // 8)
        step = ((ratio * (1024 + scale % 1024)) << (scale // 1024)) >> 25
        steps[p, c, 16 * g : 16 * g + 16] = min(max(step, 2**4), 2**30)
    return steps


def read_classes(data, count, rows, columns):
    decoder, squares = Decoder(data), {}
    for y, x in np.ndindex(-(-rows // 2), -(-columns // 2)):
        left = squares.get((y, x - 1), squares.get((y - 1, x), 0))
        above = squares.get((y - 1, x), left)
        total = 2 * left + above + squares.get((y - 1, x + 1), above)
        kind = 0
        while kind + 1 < count and decoder.bit(("both", left, above, kind), ("sum", total, kind)):
            kind += 1
        squares[y, x] = kind
    return np.array([[squares[y // 2, x // 2] for x in range(columns)] for y in range(rows)])


def read_ac(decoder, left, above, step, kind):
    levels, m, may_end = [0] * 64, {}, True
    for k, (v, u) in enumerate(ZIGZAG[1:], 1):
        band = BANDS[v + u]
        busy = bucket(sum(value != 0 for value in left[k:] + above[k:]), 12)
        if may_end and not decoder.bit(
            ("more_a", band, busy, octave(len(m), 6)),
            ("more_b", 0 if k == 1 else band + 1, busy // 2, kind),
        ):
            break
        inside = sum(weight * m.get((v + dv, u + du), 0) for (dv, du), weight in NEAR.items())
        outside = 2 * (abs(left[k]) + abs(above[k])) // step[k]
        may_end = decoder.bit(
            ("nonzero_a", band, bucket(inside, 10), octave(outside, 5)),
            ("nonzero_b", k, octave(inside + outside, 6), busy // 4),
        )
        if may_end:
            levels[k] = decoder.signed(int(band > 1), bucket(inside + outside, 48))
            m[v, u] = abs(levels[k])
    return levels, len(m)


def read_levels(data, classes, steps):
    decoder, values, levels = Decoder(data), {}, np.zeros((*classes.shape, 64), int)
    for (y, x), kind in np.ndenumerate(classes):
        step = steps[kind]
        left = values.get((y, x - 1), values.get((y - 1, x), [0] * 64))
        above = values.get((y - 1, x), left)
        block, count = read_ac(decoder, left, above, step, kind)
        own = values[y, x] = [level * width for level, width in zip(block, step, strict=True)]
        across = left[0] - (3 * (left[1] + own[1]) >> 1) + left[5] - own[5]
        down = above[0] - (3 * (above[2] + own[2]) >> 1) + above[3] - own[3]
        across, down = (across if x else down, down if y else across) if x or y else (0, 0)
        spread = bucket(2 * abs(across - down) // step[0] + (count + 1) // 2, 48)
        block[0] = (across + down + step[0]) // (2 * step[0])
        if decoder.bit(("differs", spread, count > 0)):
            block[0] += decoder.signed(2, spread)
        own[0], levels[y, x] = block[0] * step[0], block
    return levels


def synthesise(levels, steps, size, halvings):
    u, x = np.ogrid[:8, :8]
    near = np.where(u, np.cos((2 * x + 1) * u * np.pi / 16), np.cos(np.pi / 4)) / 2
    b = np.sign(near) * np.take(HALF_COSINES, abs(abs(near)[..., None] - HALF_COSINES).argmin(2))
    for _ in range(halvings):
        b = (b[:, ::2] + b[:, 1::2]) / 2
    values = levels.astype(F) * steps
    plane = sum(
        np.kron(values[:, :, k], F(np.outer(b[v], b[u]))) for k, (v, u) in enumerate(ZIGZAG)
    )
    return plane[: -(-size[0] >> halvings), : -(-size[1] >> halvings)]


def deblock(plane, thresholds):
    for y, x in itertools.product(range(len(plane)), range(8, plane.shape[1] - 2, 8)):
        p1, p0, q0, q1 = plane[y, x - 2 : x + 2]
        t = thresholds[y // 8, x // 8 - 1] + thresholds[y // 8, x // 8]
        jump = F(1.5) * (q0 - p0) - F(0.5) * (q1 - p1)
        d = (jump * (t * t)) / (t * t + jump * jump)
        plane[y, x - 3 : x + 3] += d * (F([1, 3, 7, -7, -3, -1]) / 16)


def fixed_planes(file, count, size, grid, halvings):
    groups = file.read(file.read(1)[0])
    rates = [groups[k * len(groups) // 64] for k in range(64)]
    for _ in range(count):
        mean, *steps = np.frombuffer(file.read(260), "<f4")
        bits = iter(bitarray(buffer=file.read(-(-grid[0] * grid[1] * sum(rates) // 8))))
        levels = np.zeros((*grid, 64), int)
        for y, x, k in np.ndindex(levels.shape):
            q = sum(next(bits) << place for place in reversed(range(rates[k])))
            levels[y, x, k] = 2 * q + 1 - 2 ** rates[k]
        yield synthesise(levels, F(steps) / 2, size, halvings) + mean / 8


def coded_planes(file, class_count, count, size, grid, halvings):
    smoothing, scale = file.read(1)[0], int.from_bytes(file.read(2), "little")
    all_steps = read_steps(stream(file), count, class_count, scale)
    classes = read_classes(stream(file) if class_count > 1 else b"", class_count, *grid)
    for steps in all_steps:
        floats = (steps.astype(F) * F(2**-18))[classes]
        plane = synthesise(read_levels(stream(file), classes, steps), floats, size, halvings)
        if smoothing and not halvings:
            thresholds = floats[:, :, 0] * F(smoothing / 256)
            deblock(plane, thresholds)
            deblock(plane.T, thresholds.T)
        yield plane


def slow_decode(data, reduce):
    info = ssimcodec.info(data)
    file = io.BytesIO(data[-info.payload_size :])
    size = info.height, info.width
    shape = info.channels, size, tuple(-(-side // 8) for side in size), min(reduce, 3)
    form = file.read(1)[0]
    planes = np.array([*(coded_planes(file, form, *shape) if form else fixed_planes(file, *shape))])
    for _ in range(reduce - 3):
        planes = np.pad(planes, [(0, 0), *((0, n % 2) for n in planes.shape[1:])], "edge")
        planes = planes[:, ::2] + planes[:, 1::2]
        planes = (planes[:, :, ::2] + planes[:, :, 1::2]) * F(0.25)
    values = planes[0] + F(128)
    if info.channels == 3:
        _, cb, cr = planes
        green = values - F(0.344136) * cb - F(0.714136) * cr
        values = np.dstack([values + F(1.402) * cr, green, values + F(1.772) * cb])
    peak = 2**info.depth - 1
    return np.clip(values * F(peak // 255) + F(0.5), 0, peak).astype(f"u{info.depth // 8}")


@pytest.mark.parametrize(
    ("height", "width", "colour", "deep", "options"),
    [
        (48, 64, True, False, {"quality": 40}),
        (43, 58, False, False, {"bpp": 3, "allocation": "equal"}),
        (19, 35, True, True, {"ssim": 1.0}),
        (42, 51, False, True, {"quality": 5}),
        (1, 1, True, False, {}),
        (3, 40, False, False, {}),
        (40, 3, False, False, {}),
        (17, 23, True, False, {"allocation": (5, 1, 1, 1)}),
        (9, 20, False, True, {"allocation": (16, 0, *range(14, 0, -1)) + (0,) * 47 + (1,)}),
    ],
)
def test_the_page_is_enough_to_decode_on_every_path(snapshot, height, width, colour, deep, options):
    image = snapshot[:height, :width] if colour else snapshot[:height, :width, 1]
    if deep:
        image = image.astype(np.uint16) * 256 + image[::-1, ::-1]
    data = ssimcodec.encode(image, mode="dct", **options)
    expected = {reduce: slow_decode(data, reduce) for reduce in (0, 1, 2, 3, 5)}
    usual = core.current_path()
    try:
        for path in core.supported_paths():
            core.use_path(path)
            assert ssimcodec.encode(image, mode="dct", **options) == data
            for reduce, pixels in expected.items():
                decoded = ssimcodec.decode(data, reduce=reduce)
                np.testing.assert_array_equal(decoded, pixels, strict=True)
    finally:
        core.use_path(usual)
