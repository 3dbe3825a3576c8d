"""Small operations on coarse grids."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Grid = TypeVar("_Grid", bound=NDArray[Any])


def dilate(cells: _Grid) -> _Grid:
    """The largest of each 3×3 neighbourhood."""
    padded = np.pad(cells, 1, mode="edge")
    rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    return cast(_Grid, np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1]))


def pool_max(cells: _Grid, levels: int) -> _Grid:
    """The largest of each block of 2^levels cells a side."""
    pooled: NDArray[Any] = cells
    for _ in range(levels):
        if pooled.shape[0] % 2 or pooled.shape[1] % 2:
            pooled = np.pad(pooled, [(0, side % 2) for side in pooled.shape], mode="edge")
        pooled = np.maximum(pooled[::2], pooled[1::2])
        pooled = np.maximum(pooled[:, ::2], pooled[:, 1::2])
    return cast(_Grid, pooled)


def spread(cells: _Grid, levels: int, shape: tuple[int, ...]) -> _Grid:
    """Repeat each cell 2^levels times each way, up to `shape`."""
    wide = cells.repeat(min(1 << levels, shape[1]), 1)[:, : shape[1]]
    return cast(_Grid, wide.repeat(min(1 << levels, shape[0]), 0)[: shape[0]])
