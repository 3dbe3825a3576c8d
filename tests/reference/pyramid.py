"""docs/format/spiht.md: the pyramid and its transforms.

A channel's bands are a dict of arrays, keyed by (level, orientation).
"""

import numpy as np

F = np.float32
HL, LH, HH, LOW = range(4)
PARITIES = {LOW: (0, 0), HL: (0, 1), LH: (1, 0), HH: (1, 1)}
GAINS = F([0.8698644516, 1.149604399])
# The parity of the samples that each step changes, and what it adds given a + b.
STEPS_97 = (
    (0, lambda both: -F(0.4435068520) * both),
    (1, lambda both: -F(0.8829110755) * both),
    (0, lambda both: F(0.05298011857) * both),
    (1, lambda both: F(1.586134342) * both),
)
STEPS_53 = ((0, lambda both: -((both + 2) >> 2)), (1, lambda both: both >> 1))


def low(size, level):
    return tuple(-(-side // 2**level) for side in size)


def count_levels(size):
    return next((n for n in range(1, 8) if max(low(size, n)) <= 4), 8)


def band_shape(size, level, orientation):
    sides = zip(low(size, level - 1), PARITIES[orientation], strict=True)
    return tuple((side + 1 - parity) // 2 for side, parity in sides)


def lift_columns(picture, steps, sign=1):
    for parity, change in steps if len(picture) > 1 else ():
        padded = np.concatenate([picture[1:2], picture, picture[-2:-1]])
        picture[parity::2] += sign * change(padded[:-2] + padded[2:])[parity::2]


def scale(picture, gains):
    if picture.dtype == F:
        picture *= np.outer(*(np.resize(gains, n) if n > 1 else F([1]) for n in picture.shape))


def count_splits(size, levels):
    return sum(side > 1 for level in range(levels) for side in low(size, level))


def merge(parts, size):
    """One level: four bands, by orientation, make a picture of this size."""
    picture = np.empty(size, parts[LOW].dtype)
    for orientation, (row, column) in PARITIES.items():
        picture[row::2, column::2] = parts[orientation]
    steps = STEPS_97 if picture.dtype == F else STEPS_53
    scale(picture, GAINS)
    lift_columns(picture, steps)
    lift_columns(picture.T, steps)
    return picture


def synthesise(bands, size, reduce):
    """CDF 9/7 for float32 bands, the reversible 5/3 for int32."""
    levels = count_levels(size)
    picture = bands[levels, LOW].copy()
    steps = STEPS_97 if picture.dtype == F else STEPS_53
    for level in range(levels, reduce, -1):
        details = {orientation: bands[level, orientation] for orientation in (HL, LH, HH)}
        picture = merge(details | {LOW: picture}, low(size, level - 1))
    for _ in range(levels, reduce):
        lift_columns(picture.T, steps[::-1], -1)
        lift_columns(picture, steps[::-1], -1)
        scale(picture, GAINS[::-1])
        picture = picture[::2, ::2]
    for _ in range(count_splits(size, reduce) if picture.dtype == F else 0):
        picture *= F(0.70710678)
    return picture
