"""Where a wavelet pyramid keeps its bands, and how it is split into regions."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

MAX_LEVELS = 8
LOW, HL, LH, HH = range(4)  # bit 0: high across; bit 1: high down

_LOW_BAND_SIDE = 4
_REGION_UNIT = 1 << MAX_LEVELS  # so that no tree straddles two regions
_REGION_UNITS_DOWN = 4
_REGION_UNITS = 20

_Sample = TypeVar("_Sample", bound=np.generic)


def low_size(side: int, levels: int) -> int:
    """Samples in the low band after `levels` splits: the low half takes the odd one."""
    return -(-side >> levels)


@dataclass(frozen=True)
class Window:
    """A rectangle of pixels."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Band:
    level: int
    orientation: int
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    def of(self, plane: NDArray[_Sample]) -> NDArray[_Sample]:
        """This band's view of a plane in the usual corner layout."""
        return plane[..., self.rows, self.columns]

    def under(self, window: Window) -> tuple[slice, slice]:
        """The part of this band, or of a map at its level, that a region owns."""
        return (
            slice(window.top >> self.level, low_size(window.bottom, self.level)),
            slice(window.left >> self.level, low_size(window.right, self.level)),
        )


@dataclass(frozen=True)
class Pyramid:
    height: int
    width: int
    levels: int

    @staticmethod
    @lru_cache(maxsize=16)
    def for_size(height: int, width: int) -> "Pyramid":
        """Split until the low band is a few samples wide."""
        levels = 1
        while levels < MAX_LEVELS and low_size(max(height, width), levels) > _LOW_BAND_SIDE:
            levels += 1
        return Pyramid(height, width, levels)

    def low_shape(self, level: int) -> tuple[int, int]:
        return low_size(self.height, level), low_size(self.width, level)

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        """The low band, then HL, LH and HH of each level from the coarsest down."""
        order = [(self.levels, LOW)]
        order += [(level, kind) for level in range(self.levels, 0, -1) for kind in (HL, LH, HH)]
        return tuple(self._band(level, orientation) for level, orientation in order)

    @cached_property
    def regions(self) -> tuple[Window, ...]:
        """Rectangles of about a megapixel whose trees are coded independently."""
        units_down = _even_share(self.height, _REGION_UNITS_DOWN)
        height = units_down * _REGION_UNIT
        width = _even_share(self.width, _REGION_UNITS // units_down) * _REGION_UNIT
        return tuple(
            Window(top, left, min(top + height, self.height), min(left + width, self.width))
            for top in range(0, self.height, height)
            for left in range(0, self.width, width)
        )

    def _band(self, level: int, orientation: int) -> Band:
        (low_rows, low_columns), (rows, columns) = self.low_shape(level), self.low_shape(level - 1)
        return Band(
            level,
            orientation,
            slice(low_rows, rows) if orientation & LH else slice(0, low_rows),
            slice(low_columns, columns) if orientation & HL else slice(0, low_columns),
        )


def _even_share(side: int, most_units: int) -> int:
    """Units per part when a side is cut into the fewest parts of at most `most_units`."""
    units = -(-side // _REGION_UNIT)
    parts = -(-units // most_units)
    return -(-units // parts)
