"""Quantiser steps: a coarse map of levels, and how each band follows it.

All of it is integer logarithms, so that every machine derives the same float32 steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssimcodec._modes.spiht.pyramid import HH, LOW, Band, Pyramid
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Floats, Integers

OCTAVE = 16  # maps and offsets count sixteenths of an octave
BASE_OCTAVE = 256  # the base step counts 256ths
NEUTRAL_LOG, LARGEST_LOG = 64, 127
NEUTRAL_LEVEL, LARGEST_LEVEL = 16, 63
FULL_SLOPE, LARGEST_SLOPE = 12, 15
TABLED_LEVELS = 6  # coarser levels share the last entry
SMALLEST_BASE, LARGEST_BASE = -16 * BASE_OCTAVE, 16 * BASE_OCTAVE - 1

_FINE = 16  # extra resolution while resampling; kernels/step_map.cpp divides by it
_FRACTIONS = np.exp2(np.arange(BASE_OCTAVE) / BASE_OCTAVE).astype(np.float32)


def power_of_two(log: int) -> float:
    """2^(log / 256), as a float32 that is the same everywhere."""
    return float(_FRACTIONS[log % BASE_OCTAVE]) * 2.0 ** (log // BASE_OCTAVE)


_MAP_STEPS = np.array(
    [power_of_two(BASE_OCTAVE // OCTAVE * (log - NEUTRAL_LOG)) for log in range(LARGEST_LOG + 1)],
    np.float32,
)


@dataclass(frozen=True)
class Following:
    """How luma, or chroma, follows the map: for each level from 1, a slope and an offset."""

    slopes: tuple[int, ...]
    offsets: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StepMap:
    """Steps up to a common factor.

    Attributes
    ----------
    grid
        A level for each block of 2^`block_level` pixels a side.
    unit
        Sixteenths of an octave per level of the grid.
    followings
        Luma's, then chroma's if there is any.
    diagonal_offset, red_offset
        Added for the finest HH bands, and for the Cr channel.
    """

    pyramid: Pyramid
    grid: Bytes
    block_level: int
    unit: int
    followings: tuple[Following, ...]
    diagonal_offset: int = 0
    red_offset: int = 0

    @property
    def logs(self) -> list[list[Bytes]]:
        """For luma and chroma, and each level from 1, the log step at every position."""
        return self._resampled[0]

    @property
    def maps(self) -> list[list[Floats]]:
        """The steps that `logs` stand for."""
        return self._resampled[1]

    @cached_property
    def _resampled(self) -> tuple[list[list[Bytes]], list[list[Floats]]]:
        fine = {
            self.block_level: (self.grid.astype(np.int32) - NEUTRAL_LEVEL) * (self.unit * _FINE)
        }
        for level in range(self.block_level - 1, 0, -1):
            fine[level] = np.empty(self.pyramid.low_shape(level), np.int32)
            core.double_map(fine[level + 1], fine[level])
        for level in range(self.block_level + 1, self.pyramid.levels + 1):
            fine[level] = _halve(fine[level - 1])
        logs: list[list[Bytes]] = [[] for _ in self.followings]
        maps: list[list[Floats]] = [[] for _ in self.followings]
        for group, following in enumerate(self.followings):
            for level in range(1, self.pyramid.levels + 1):
                log, steps = (np.empty(fine[level].shape, kind) for kind in (np.uint8, np.float32))
                slope = following.slopes[min(level, TABLED_LEVELS) - 1]
                core.follow_map(fine[level], slope, _MAP_STEPS, log, steps)
                logs[group].append(log)
                maps[group].append(steps)
        return logs, maps

    def offset(self, channel: int, band: Band) -> int:
        level = band.level + (band.orientation == LOW)
        offsets = self.followings[channel > 0].offsets
        return (
            offsets[min(level, len(offsets)) - 1]
            + self.diagonal_offset * (band.orientation == HH and band.level == 1)
            + self.red_offset * (channel == 2)
        )


@dataclass(frozen=True)
class Steps:
    """A step map and the base step, in 256ths of an octave, that scales it."""

    shape: StepMap
    base: int

    def of(self, channel: int, band: Band, fraction_bits: int = 0) -> tuple[Floats, float]:
        """A band's steps, as a map and a factor."""
        log = self.base + BASE_OCTAVE // OCTAVE * self.shape.offset(channel, band)
        return (
            self.shape.maps[channel > 0][band.level - 1],
            power_of_two(log - BASE_OCTAVE * fraction_bits),
        )


def _halve(fine: Integers) -> Integers:
    even = np.concatenate([fine, fine[-1:]]) if len(fine) % 2 else fine
    even = np.concatenate([even, even[:, -1:]], axis=1) if fine.shape[1] % 2 else even
    halved: Integers = (
        even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2] + 2
    ) >> 2
    return halved
