"""docs/format/model.md: the probability of each decision."""

import itertools

import numpy as np

from .bits import ArithmeticDecoder, clamp, towards_zero
from .pyramid import HH, HL, LH, LOW

LISTED, CHILD, SIGN, REFINE, DESCENDANTS, GRAND = range(6)
SIBLINGS = {HL: (LH, HH), LH: (HH, HL), HH: (HL, LH), LOW: (HL, LH)}


def size_codes(size):
    """The size code and the signed size."""
    size = min(size, 255)
    octave = size.bit_length() - 1
    code = min(16 * octave + 2 * ((8 * size >> octave) % 8) + 16, 126)
    return code, min(72 * size // (size + 20), 63)


def groups(band, grid, top, count, left):
    cells, blank = getattr(band, grid, {}), 64 * grid.endswith("signs")
    places = itertools.product(range(top, top + count), range(left, left + 4))
    return map(cells.get, places, itertools.repeat(blank))


def guess(band, other, y, x):
    around = [(y + i, x + j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    own, theirs = ([b.signs.get(at, 64) - 64 for at in around] for b in (band, other))
    agreement = sum(a * b for a, b in zip(own, theirs, strict=True))
    energy = 64 + sum(b * b for b in theirs)
    return clamp(towards_zero(2 * agreement * (other.signs.get((y, x), 64) - 64), energy), -63, 63)


def guide_rows(band, grid, y, x, for_set):
    if for_set:
        return {row: (band.child, "main_state", 2 * y + row, 1, 2 * x - 1) for row in (0, 1)}
    places = {14: ("main", y - 1), 17: ("main", y + 1), 18: ("main", y), 19: ("other", y)}
    return {at: (band, f"{guide}_{grid}", row, 1, x - 1) for at, (guide, row) in places.items()}


def inputs(kind, band, y, x, found, remaining, guided):
    signed, for_set = kind in (SIGN, REFINE), kind in (DESCENDANTS, GRAND)
    grid = "signs" if signed else "state"
    first, second = (band.family[band.channel, band.level, o] for o in SIBLINGS[band.orientation])
    luma, chroma = (
        band.family.get((c, band.level, band.orientation)) for c in (0, 3 - band.channel)
    )
    rows = [
        (band, grid, y - 2, 1, x - 1),
        (band, grid, y + 2, 1, x - 2),
        (band, grid, y - 1, 3, x - 3),
        (band, grid, y - 1, 3, x + 1),
        (first, grid, y - 1, 3, x - 1),
        (second, grid, y - 1, 3, x - 1),
        (band.child, grid, 2 * y - 1, 4, 2 * x - 1),
    ]
    if for_set:
        rows += [(first, "sets", y, 1, x - 1), (second, "sets", y, 1, x - 1)]
        rows += [(band, "sets", y - 1, 3, x - 2)]
        across = [(luma, "sets", y - 1, 3, x - 1), (chroma, "sets", y, 1, x - 1)]
        across += [(luma.child, grid, 2 * y, 2, 2 * x - 1)]
    else:
        rows += [(band, grid, y - 3, 1, x - 1), (band, grid, y + 3, 1, x - 2)]
        rows += [(band.parent, grid, y // 2 - 1, 3, x // 2 - 1)]
        across = [(luma, grid, y - 1, 3, x - 1), (chroma, grid, y - 1, 3, x - 1)]
    read = bytearray()
    for row in rows + across * (band.channel > 0):
        read.extend(groups(*row))
    for group, row in guide_rows(band, grid, y, x, for_set).items() if guided else ():
        read[4 * group : 4 * group + 4] = groups(*row)
    flipped = kind == REFINE and (y, x) in band.negative
    if flipped:
        read = bytearray(127 - byte for byte in read)

    u, v = 64 * (found > 0), 15 * remaining
    if signed and band.channel:
        u, v = (64 + (1 - 2 * flipped) * guess(band, other, y, x) for other in (luma, chroma))
    level, b = 10 if band.orientation == LOW else band.level, band.bit
    side = [64 * (level == 1), 64 * (level == 2), 12 * level, 64 * (band.channel == 2)]
    side += [64 * (b == 0), 64 * (b == 1), 12 * clamp(b, 0, 10), band.log_steps[y, x]]
    side += [64 * (y % 2), 64 * (x % 2), u, v]
    read[4 * 23 : 4 * 23] = side
    return np.array(read, int).reshape(-1, 4)


class ModelledBits:
    def __init__(self, data, arrays):
        self.decoder, self.arrays = ArithmeticDecoder(data), arrays
        self.last = self.arrays["last"].copy()

    def decide(self, kind, band, y, x, found=0, remaining=0):
        arrays = self.arrays
        values = inputs(kind, band, y, x, found, remaining, arrays["guided"])
        n = 18 * (band.channel > 0) + 6 * min(band.orientation, HH) + kind
        w, corner = np.arange(len(values)), 2 * (y % 2) + x % 2
        if kind in (SIGN, REFINE) and corner:
            w[20:23] += 9 + 3 * corner
        slices = range(n, len(arrays["first"]), 36)
        h = np.array([self.layer("first", s, arrays["first"][s, w], values) for s in slices])
        z = self.layer("second", n, arrays["second"][slices].reshape(-1, 16, 4), h.reshape(-1, 4))
        logit = clamp(int(z @ (self.last[n] >> 8)) >> 10, -576, 575)
        p, a = int(arrays["probabilities"][logit + 576]), int(arrays["adaptation_shift"])
        bit = self.decoder.decode(p)
        change = (z * (65536 * bit - p) + 2 ** (a - 1)) >> a
        self.last[n] = np.maximum(np.minimum(self.last[n] + change, 2**23 - 1), 1 - 2**23)
        return bit

    def layer(self, name, n, factors, values):
        sums = self.arrays[f"{name}_bias"][n] + np.einsum("gik,gk->i", factors, values)
        return np.maximum(np.minimum(sums >> self.arrays[f"{name}_shift"][n], 127), 0)
