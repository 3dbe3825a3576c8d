"""docs/format/dct.md: the fixed-rate and the entropy-coded form."""

import itertools
from collections import defaultdict

import numpy as np
from bitarray import bitarray
from bitarray.util import ba2int

from .bits import ArithmeticDecoder, number, require, take, varint
from .pyramid import low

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
    return take(file, varint(file))


def signed(decoder, model, size):
    top, value = 0, 1
    while top < 25 and decoder.bit(("longer", model, size, top)):
        top += 1
    for index in range(top):
        value = 2 * value + (decoder.bit() if index else decoder.bit(("second", model, size, top)))
    return -value if decoder.bit() else value


def read_steps(data, planes, count, scale):
    bits = bitarray(buffer=data)
    code, steps = defaultdict(int), np.zeros((planes, count, 64), object)
    for p, c, g in np.ndindex(planes, count, 4):
        length = 2 * bits.find(1, 0, 10) + 1
        require(0 < length <= len(bits))
        n, bits = ba2int(bits[:length]), bits[length:]
        own = -(n // 2) if n % 2 else n // 2
        own = code[p, c, g] = own + code[p, c - 1, g] + code[p, c, g - 1] - code[p, c - 1, g - 1]
        require(0 <= own <= 127)
        ratio = (8 + own % 8) << (own // 8)
        step = ((ratio * (1024 + scale % 1024)) << (scale // 1024)) >> 25
        steps[p, c, 16 * g : 16 * g + 16] = min(max(step, 2**4), 2**30)
    return steps


def read_classes(data, count, rows, columns):
    decoder, squares = ArithmeticDecoder(data), {}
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
            levels[k] = signed(decoder, int(band > 1), bucket(inside + outside, 48))
            m[v, u] = abs(levels[k])
    return levels, len(m)


def read_levels(data, classes, steps):
    decoder, values, levels = ArithmeticDecoder(data), {}, np.zeros((*classes.shape, 64), int)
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
            block[0] += signed(decoder, 2, spread)
        require(abs(block[0]) < 2**26)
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
    groups = take(file, number(file))
    require(len(groups) in (1, 2, 4, 8, 16, 32, 64) and max(groups) <= 16)
    rates = [groups[k * len(groups) // 64] for k in range(64)]
    for _ in range(count):
        mean, *steps = np.frombuffer(take(file, 260), "<f4")
        require(all(abs(value) <= 4096 for value in (mean, *steps)))
        bits = iter(bitarray(buffer=take(file, -(-grid[0] * grid[1] * sum(rates) // 8))))
        levels = np.zeros((*grid, 64), int)
        for y, x, k in np.ndindex(levels.shape):
            q = sum(next(bits) << place for place in reversed(range(rates[k])))
            levels[y, x, k] = 2 * q + 1 - 2 ** rates[k]
        yield synthesise(levels, F(steps) / 2, size, halvings) + mean / 8
    require(not file.read())


def coded_planes(file, class_count, count, size, grid, halvings):
    smoothing, scale = number(file), number(file, 2)
    require(class_count <= 8 and scale <= 47103)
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


def planes(file, picture):
    shape = picture.channels, picture.size, low(picture.size, 3), min(picture.reduce, 3)
    form = number(file)
    values = np.array([*(coded_planes(file, form, *shape) if form else fixed_planes(file, *shape))])
    for _ in range(picture.reduce - 3):
        values = np.pad(values, [(0, 0), *((0, n % 2) for n in values.shape[1:])], "edge")
        values = values[:, ::2] + values[:, 1::2]
        values = (values[:, :, ::2] + values[:, :, 1::2]) * F(0.25)
    return values
