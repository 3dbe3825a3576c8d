"""The payload of the fixed-rate form, and how to read it."""

import math

import numpy as np

from ssimcodec._format.varint import ByteReader
from ssimcodec._modes.dct import transform
from ssimcodec._modes.dct.transform import SIDE, SIZE
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Floats, Integers
from ssimcodec.errors import FormatError

FORM = 0  # the payload's first byte
MAX_BITS = 16

_MOST_MAGNITUDE = 4096  # of a step or a mean; no coefficient exceeds 1024
_BLOCKS_AT_ONCE = 1 << 12  # a multiple of 8, so that each batch fills whole bytes


def is_valid(profile: tuple[int, ...]) -> bool:
    return bool(profile) and SIZE % len(profile) == 0 and all(0 <= b <= MAX_BITS for b in profile)


def rates_of(profile: tuple[int, ...]) -> Integers:
    return np.repeat(np.array(profile, np.int32), SIZE // len(profile))


def read(reader: ByteReader, layout: Layout, reduce: int, threads: int) -> Floats:
    """The planes of a payload whose first byte has been read."""
    profile = tuple(reader.take(reader.byte()))
    if not is_valid(profile):
        raise FormatError("the file is damaged: its bits per group are impossible")
    rates = rates_of(profile)
    grid = transform.block_counts(layout.height, layout.width)
    count = grid[0] * grid[1]
    plane_size = 4 * (1 + SIZE) + transform.ceil_divide(count * int(rates.sum()), 8)
    if reader.remaining != layout.channels * plane_size:
        raise FormatError("the file is damaged: its length does not match its bits per group")

    planes = transform.empty_planes(layout.channels, layout.height, layout.width, reduce)
    for plane in planes:
        numbers = np.frombuffer(reader.take(4 * (1 + SIZE)), "<f4").astype(np.float32)
        if not (np.abs(numbers) <= _MOST_MAGNITUDE).all():
            raise FormatError("the file is damaged: a quantiser's step is impossible")
        levels = _read_levels(reader, rates, count).reshape(*grid, SIZE)
        half_steps = np.asarray(numbers[None, 1:] / 2, np.float32)
        transform.synthesise(levels, np.zeros(grid, np.uint8), half_steps, reduce, plane, threads)
        plane += numbers[0] / SIDE
    return planes


def _read_levels(reader: ByteReader, rates: Integers, count: int) -> Integers:
    """Each block's levels, in half steps."""
    owners, shifts = bit_places(rates)
    coded = np.flatnonzero(rates)
    levels = np.zeros((count, SIZE), np.int32)
    for batch in batches(count):
        shape = len(levels[batch]), len(owners)
        packed = np.frombuffer(reader.take(transform.ceil_divide(math.prod(shape), 8)), np.uint8)
        digits = np.unpackbits(packed, count=math.prod(shape)).reshape(shape)
        indices = np.add.reduceat(digits << shifts, np.searchsorted(owners, coded), axis=1)
        levels[batch, coded] = 2 * indices + 1 - 2 ** rates[coded]
    return levels


def bit_places(rates: Integers) -> tuple[Integers, Integers]:
    """For each bit of a block, the coefficient that it belongs to and its place in the index."""
    owners = np.repeat(np.arange(SIZE, dtype=np.int32), rates)
    shifts = np.cumsum(rates)[owners] - 1 - np.arange(len(owners))
    return owners, shifts.astype(np.int32)


def batches(count: int) -> list[slice]:
    return [slice(start, start + _BLOCKS_AT_ONCE) for start in range(0, count, _BLOCKS_AT_ONCE)]
