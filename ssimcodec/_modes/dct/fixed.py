"""The fixed-rate coder of Channappayya et al. 2008: the same bits for every block."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np
from bitarray import bitarray

from ssimcodec._format.varint import ByteReader
from ssimcodec._modes.dct import transform
from ssimcodec._modes.dct.statistics import moments
from ssimcodec._modes.dct.transform import SIDE, SIZE
from ssimcodec._modes.request import Layout
from ssimcodec._util.arrays import Floats, Integers
from ssimcodec.analysis import optimal_step
from ssimcodec.errors import FormatError

FORM = 0  # the payload's first byte
MAX_BITS = 16

_MOST_MAGNITUDE = 4096  # of a step or a mean; no coefficient exceeds 1024
_BLOCKS_AT_ONCE = 1 << 12  # a multiple of 8, so that each batch fills whole bytes


def checked_profile(allocation: Iterable[SupportsIndex]) -> tuple[int, ...]:
    try:
        profile = tuple(operator.index(bits) for bits in allocation)
    except TypeError:
        raise TypeError(f"an allocation's bits must be whole numbers: {allocation!r}") from None
    if not _is_valid(profile):
        raise ValueError(
            f"an allocation gives 0 to {MAX_BITS} bits to each of 1, 2, 4, 8, 16, 32 or 64 equal "
            f"groups of coefficients, such as (5, 1, 1, 1); got {profile}"
        )
    return profile


def _is_valid(profile: tuple[int, ...]) -> bool:
    return bool(profile) and SIZE % len(profile) == 0 and all(0 <= b <= MAX_BITS for b in profile)


def rates_of(profile: tuple[int, ...]) -> Integers:
    return np.repeat(np.array(profile, np.int32), SIZE // len(profile))


@dataclass(frozen=True)
class Quantiser:
    """Uniform and midrise; DC's is centred on its mean, the others on zero."""

    rates: Integers
    steps: Floats
    dc_mean: float

    @classmethod
    def fitted(cls, blocks: Floats, rates: Integers) -> "Quantiser":
        """With the steps that minimise the MSE of Laplacian coefficients."""
        dc_mean, variances = moments(blocks)
        steps = np.sqrt(variances) * [optimal_step(int(rate), "laplacian") for rate in rates]
        return cls(rates, steps.astype(np.float32), float(np.float32(dc_mean)))

    def indices(self, blocks: Floats) -> Integers:
        centred = blocks.astype(np.float64)
        centred[:, 0] -= self.dc_mean
        cells = np.floor(
            centred / np.where(self.steps > 0, self.steps, 1) + 2.0 ** (self.rates - 1)
        )
        return np.asarray(np.clip(cells, 0, 2**self.rates - 1), np.int32)


def write(coefficients: Iterable[Floats], profile: tuple[int, ...]) -> bytes:
    rates = rates_of(profile)
    owners, shifts = _bit_places(rates)
    parts = [bytes([FORM, len(profile), *profile])]
    for plane in coefficients:
        blocks = plane.reshape(-1, SIZE)
        quantiser = Quantiser.fitted(blocks, rates)
        parts.append(np.array([quantiser.dc_mean, *quantiser.steps], "<f4").tobytes())
        for batch in _batches(len(blocks)):
            bits = bitarray(endian="big")
            digits = quantiser.indices(blocks[batch])[:, owners] >> shifts & 1
            bits.pack(digits.astype(np.uint8).tobytes())
            parts.append(bits.tobytes())
    return b"".join(parts)


def read(reader: ByteReader, layout: Layout, reduce: int, threads: int) -> Floats:
    """The planes of a payload whose first byte has been read."""
    profile = tuple(reader.take(reader.byte()))
    if not _is_valid(profile):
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
    owners, shifts = _bit_places(rates)
    coded = np.flatnonzero(rates)
    levels = np.zeros((count, SIZE), np.int32)
    for batch in _batches(count):
        length = (batch.stop - batch.start) * len(owners)
        bits = bitarray(endian="big")
        bits.frombytes(reader.take(transform.ceil_divide(length, 8)))
        digits = np.frombuffer(bits.unpack(), np.uint8, length).reshape(
            len(levels[batch]), len(owners)
        )
        indices = np.add.reduceat(digits << shifts, np.searchsorted(owners, coded), axis=1)
        levels[batch, coded] = 2 * indices + 1 - 2 ** rates[coded]
    return levels


def _bit_places(rates: Integers) -> tuple[Integers, Integers]:
    """For each bit of a block, the coefficient that it belongs to and its place in the index."""
    owners = np.repeat(np.arange(SIZE, dtype=np.int32), rates)
    shifts = np.cumsum(rates)[owners] - 1 - np.arange(len(owners))
    return owners, shifts.astype(np.int32)


def _batches(count: int) -> Iterator[slice]:
    for start in range(0, count, _BLOCKS_AT_ONCE):
        yield slice(start, min(start + _BLOCKS_AT_ONCE, count))
