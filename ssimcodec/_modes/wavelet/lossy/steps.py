"""The quantiser steps that a frame header describes. libssc derives each coefficient's own."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ssimcodec._modes.spiht.pyramid import Band, Pyramid
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Floats

OCTAVE = 16  # maps and offsets count sixteenths of an octave
BASE_OCTAVE = 256  # the base step counts 256ths
NEUTRAL_LEVEL, LARGEST_LEVEL = 16, 63
FULL_SLOPE, LARGEST_SLOPE = 12, 15
TABLED_LEVELS = 6  # coarser levels share the last entry
SMALLEST_BASE, LARGEST_BASE = -16 * BASE_OCTAVE, 16 * BASE_OCTAVE - 1
_RECENTRING_LEVELS = 3  # with a map's usual unit, every offset then moves by a whole number


def bounded_offset(sixteenths: int) -> int:
    """An offset takes one byte."""
    return min(max(sixteenths, -128), 127)


@dataclass(frozen=True)
class BandScaling:
    """How luma's or chroma's bands scale the map: for each level from 1, a slope and an offset."""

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
    scalings
        Luma's, then chroma's if there is any.
    diagonal_offset, red_offset
        Added for the finest HH bands, and for the Cr channel.
    """

    pyramid: Pyramid
    grid: Bytes
    block_level: int
    unit: int
    scalings: tuple[BandScaling, ...]
    diagonal_offset: int = 0
    red_offset: int = 0

    def with_finer_chroma(self, octaves: float) -> "StepMap":
        if len(self.scalings) == 1:
            return self
        luma, chroma = self.scalings
        offsets = tuple(
            bounded_offset(offset - round(OCTAVE * octaves)) for offset in chroma.offsets
        )
        return replace(self, scalings=(luma, replace(chroma, offsets=offsets)))

    @cached_property
    def native(self) -> core.StepMap:
        return core.StepMap(
            self.pyramid.height,
            self.pyramid.width,
            3 if len(self.scalings) > 1 else 1,
            self.block_level,
            self.unit,
            [scaling.slopes for scaling in self.scalings],
            [scaling.offsets for scaling in self.scalings],
            self.diagonal_offset,
            self.red_offset,
            self.grid,
        )


@dataclass(frozen=True)
class Steps:
    """A step map and the base step, in 256ths of an octave, that scales it."""

    map: StepMap
    base: int

    @property
    def size(self) -> float:
        """The base step, on the planes' scale."""
        return math.pow(2, self.base / BASE_OCTAVE)

    def recentred(self) -> "Steps":
        """The same steps from a finer base, so that the map has room to go lower."""
        step_map, shift = self.map, _RECENTRING_LEVELS * self.map.unit
        scalings = tuple(
            replace(
                scaling,
                offsets=tuple(
                    bounded_offset(offset + shift * (FULL_SLOPE - slope) // FULL_SLOPE)
                    for slope, offset in zip(scaling.slopes, scaling.offsets, strict=True)
                ),
            )
            for scaling in step_map.scalings
        )
        grid = (step_map.grid + _RECENTRING_LEVELS).clip(max=LARGEST_LEVEL)
        base = self.base - shift * BASE_OCTAVE // OCTAVE
        return Steps(replace(step_map, grid=grid, scalings=scalings), base)

    def of(self, channel: int, band: Band) -> tuple[Floats, float]:
        """A band's steps, as a map and a factor."""
        native = self.map.native
        factor = native.band_scale(channel, band.level, band.orientation, self.base)
        return native.map(channel, band.level), factor
