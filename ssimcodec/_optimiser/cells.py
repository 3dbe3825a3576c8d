"""Small operations on coarse grids."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

CELL_LEVEL = 2  # a cell is 4×4 pixels

_Grid = TypeVar("_Grid", bound=NDArray[Any])


def dilate(cells: _Grid) -> _Grid:
    """The largest of each 3×3 neighbourhood, in the last two axes."""
    grown: NDArray[Any] = cells
    for _ in range(2):
        rows, grown = grown, grown.copy(order="K")
        np.maximum(grown[..., 1:], rows[..., :-1], out=grown[..., 1:])
        np.maximum(grown[..., :-1], rows[..., 1:], out=grown[..., :-1])
        grown = grown.mT
    return cast(_Grid, grown)


def pool_max(cells: _Grid, levels: int) -> _Grid:
    """The largest of each block of 2^levels cells a side."""
    pooled: NDArray[Any] = cells
    for _ in range(levels):
        for _ in range(2):
            rows, pooled = pooled, pooled[::2].copy(order="K")
            np.maximum(pooled[: len(rows) // 2], rows[1::2], out=pooled[: len(rows) // 2])
            pooled = pooled.T
    return cast(_Grid, pooled)


def spread(cells: _Grid, levels: int, shape: tuple[int, ...]) -> _Grid:
    """Repeat each cell 2^levels times each way, up to `shape`."""
    wide = cells.repeat(min(1 << levels, shape[1]), 1)[:, : shape[1]]
    return cast(_Grid, wide.repeat(min(1 << levels, shape[0]), 0)[: shape[0]])


def at_centres(
    windows: NDArray[Any], shape: tuple[int, ...], halved: bool, dtype: DTypeLike | None = None
) -> NDArray[Any]:
    """Put each window's value at its centre in a picture of `shape`, or in that picture halved."""
    centres = np.zeros([-(-side >> halved) for side in shape[:2]], dtype or windows.dtype)
    top, left = np.subtract(centres.shape, windows.shape) // 2
    centres[top : top + len(windows), left : left + windows.shape[1]] = windows
    return centres
