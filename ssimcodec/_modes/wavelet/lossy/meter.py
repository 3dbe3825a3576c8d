"""Where a lossy payload's bits went, read from the payload itself."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.spiht.pyramid import Pyramid, low_size
from ssimcodec._native import core
from ssimcodec._util.arrays import Doubles, Floats

BLOCK_LEVEL = 4  # bits are summed over the step map's usual blocks, of 16×16 pixels
_STEP_LEVEL = 2  # the level that the step map is cut for


@dataclass(frozen=True, eq=False)
class Metered:
    """What a payload spends, and where.

    Attributes
    ----------
    header_size
        Bytes of the frame header, most of which are the step map's.
    bits
        The arithmetic coder's, in all channels, for each block of 2^`BLOCK_LEVEL` pixels a side.
    steps
        Luma's quantiser steps, for each block of 2^`step_level` pixels a side.
    """

    header_size: int
    bits: Doubles
    steps: Floats
    step_level: int


def meter(payload: bytes, height: int, width: int, channels: int, model: int) -> Metered:
    pyramid = Pyramid.for_size(height, width)
    level = min(_STEP_LEVEL, pyramid.levels)
    costs = np.zeros((channels, height, width), np.float32)
    steps = np.ones(pyramid.low_shape(level), np.float32)
    header_size = core.meter_lossy(payload, model, costs, level, steps)
    bits = np.zeros(pyramid.low_shape(BLOCK_LEVEL))
    for band in pyramid.bands:
        by_row = _by_block(band.of(costs).sum(0, dtype=np.float64), band.level, height)
        bits += _by_block(by_row.T, band.level, width).T
    return Metered(header_size, bits, steps, level)


def _by_block(costs: Doubles, level: int, side: int) -> Doubles:
    """Rows of coefficients as rows of blocks. A coarse one is shared by those that it covers."""
    blocks = np.zeros((low_size(side, BLOCK_LEVEL), costs.shape[1]))
    if level <= BLOCK_LEVEL:
        np.add.at(blocks, np.arange(len(costs)) >> BLOCK_LEVEL - level, costs)
    else:
        owners = np.arange(len(blocks)) >> level - BLOCK_LEVEL
        held = owners[owners < len(costs)]
        blocks[: len(held)] = costs[held] / np.bincount(held)[held, None]
    return blocks
