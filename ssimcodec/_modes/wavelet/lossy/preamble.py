"""What precedes the SPIHT stream in a wavelet payload: the steps and the filter's settings."""

import struct
from dataclasses import dataclass

import numpy as np

from ssimcodec._format.varint import ByteReader, varint
from ssimcodec._modes.spiht.pyramid import MAX_LEVELS, Pyramid
from ssimcodec._modes.wavelet.lossy.restoration import FILTERS, FULL_STRENGTH, Filtering
from ssimcodec._modes.wavelet.lossy.steps import (
    LARGEST_BASE,
    NEUTRAL_LEVEL,
    SMALLEST_BASE,
    TABLED_LEVELS,
    Following,
    StepMap,
    Steps,
)
from ssimcodec._native import core
from ssimcodec.errors import FormatError

SMALLEST_BLOCK_LEVEL = 3
_STRENGTHS = FULL_STRENGTH + 1
_FIXED = struct.Struct("<hBBb")


@dataclass(frozen=True)
class Preamble:
    steps: Steps
    filtering: Filtering


def pack_preamble(preamble: Preamble) -> bytes:
    shape, filtering = preamble.steps.shape, preamble.filtering
    packed = _FIXED.pack(
        preamble.steps.base,
        (FILTERS.index(filtering.name) * _STRENGTHS + filtering.luma) * _STRENGTHS
        + filtering.chroma,
        shape.block_level - 1 << 5 | shape.unit,
        shape.diagonal_offset,
    )
    for following in shape.followings:
        packed += struct.pack(f"{len(following.offsets)}b", *following.offsets)
    if len(shape.followings) > 1:
        packed += struct.pack("b", shape.red_offset)
    if shape.unit == 0:
        return packed
    for following in shape.followings:
        slopes = [*following.slopes, 0]
        packed += bytes(slopes[at] | slopes[at + 1] << 4 for at in range(0, len(slopes) - 1, 2))
    grid = core.encode_levels(shape.grid)
    return packed + varint(len(grid)) + grid


def read_preamble(reader: ByteReader, pyramid: Pyramid, channels: int) -> Preamble:
    """Raises OutOfBytesError if the payload is cut before the step map's grid."""
    base, filter_byte, grid_byte, diagonal_offset = _FIXED.unpack(reader.take(_FIXED.size))
    block_level, unit = (grid_byte >> 5) + 1, grid_byte & 31
    if not (
        SMALLEST_BASE <= base <= LARGEST_BASE and SMALLEST_BLOCK_LEVEL <= block_level <= MAX_LEVELS
    ):
        raise FormatError("the file is damaged: its quantiser settings are out of range")
    filter_index, strengths = divmod(filter_byte, _STRENGTHS**2)
    if filter_index >= len(FILTERS):
        raise FormatError("the file is damaged: it names a filter that its model does not have")
    count, groups = min(pyramid.levels, TABLED_LEVELS), range(min(channels, 2))
    offsets = [struct.unpack(f"{count}b", reader.take(count)) for _ in groups]
    red_offset = struct.unpack("b", reader.take(1))[0] if channels > 1 else 0
    slopes = [_read_nibbles(reader, count) if unit else (0,) * count for _ in groups]
    grid = np.full(pyramid.low_shape(block_level), NEUTRAL_LEVEL, np.uint8)
    if unit:
        core.decode_levels(reader.take_up_to(reader.varint()), grid)
    followings = tuple(map(Following, slopes, offsets))
    shape = StepMap(pyramid, grid, block_level, unit, followings, diagonal_offset, red_offset)
    filtering = Filtering(FILTERS[filter_index], *divmod(strengths, _STRENGTHS))
    return Preamble(Steps(shape, base), filtering)


def _read_nibbles(reader: ByteReader, count: int) -> tuple[int, ...]:
    packed = reader.take((count + 1) // 2)
    return tuple(packed[at // 2] >> 4 * (at % 2) & 15 for at in range(count))
