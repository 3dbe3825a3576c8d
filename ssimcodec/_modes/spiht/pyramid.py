"""Where a wavelet pyramid keeps its bands."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ssimcodec._native import core

MAX_LEVELS = 8
LOW, HL, LH, HH = range(4)  # bit 0: high across; bit 1: high down

_Sample = TypeVar("_Sample", bound=np.generic)


def low_size(side: int, levels: int) -> int:
    """Samples in the low band after `levels` splits: the low half takes the odd one."""
    return -(-side >> levels)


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


@dataclass(frozen=True)
class Pyramid:
    height: int
    width: int
    levels: int

    @staticmethod
    @lru_cache(maxsize=16)
    def for_size(height: int, width: int) -> "Pyramid":
        """Split until the low band is a few samples wide."""
        return Pyramid(height, width, core.pyramid_levels(height, width))

    def low_shape(self, level: int) -> tuple[int, int]:
        return low_size(self.height, level), low_size(self.width, level)

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        """The low band, then HL, LH and HH of each level from the coarsest down."""
        order = [(self.levels, LOW)]
        order += [(level, kind) for level in range(self.levels, 0, -1) for kind in (HL, LH, HH)]
        return tuple(self._band(level, orientation) for level, orientation in order)

    def _band(self, level: int, orientation: int) -> Band:
        (low_rows, low_columns), (rows, columns) = self.low_shape(level), self.low_shape(level - 1)
        return Band(
            level,
            orientation,
            slice(low_rows, rows) if orientation & LH else slice(0, low_rows),
            slice(low_columns, columns) if orientation & HL else slice(0, low_columns),
        )
