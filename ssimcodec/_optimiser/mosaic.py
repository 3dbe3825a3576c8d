"""The surroundings of a few cells, cut out of a picture and packed into a small one."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ssimcodec._optimiser.cells import CELL_LEVEL, dilate, pool_max, spread
from ssimcodec._util.arrays import Mask

PATCH_LEVEL = 4  # patches are made of blocks of 16×16 pixels
_LARGEST_SHARE = 0.35  # of the picture; a larger mosaic saves nothing
_LEAST_BLOCKS = 2048  # nor does that of a smaller picture

_Map = TypeVar("_Map", bound=NDArray[Any])


@dataclass(frozen=True, eq=False)
class Mosaic:
    """For each of its blocks: the picture's row and column, and whether it is inside a patch.

    The other blocks are context. They hide the seams from those inside, and may be repeated.
    """

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    inside: Mask

    @property
    def inner_cells(self) -> Mask:
        """Those whose neighbours are all inside a patch."""
        levels = PATCH_LEVEL - CELL_LEVEL
        shape = tuple(side << levels for side in self.inside.shape)
        return ~dilate(spread(~self.inside, levels, shape))

    def gather(self, whole: _Map, level: int = 0) -> _Map:
        """From a map whose last two axes have a sample for 2^`level` pixels a side."""
        return cast(_Map, np.ascontiguousarray(whole[..., *self._places(whole, level)]))

    def gather_pixels(self, pixels: _Map) -> _Map:
        """From H×W, or H×W×C."""
        return cast(_Map, pixels[self._places(np.atleast_3d(pixels)[..., 0], 0)])

    def scatter(self, part: _Map, whole: _Map, level: int) -> None:
        """Put back what is inside the patches."""
        rows, columns = self._places(whole, level)
        inside = spread(self.inside, PATCH_LEVEL - level, rows.shape)
        whole[..., rows[inside], columns[inside]] = part[..., inside]

    def _places(self, whole: NDArray[Any], level: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        levels = PATCH_LEVEL - level
        shape = tuple(side << levels for side in self.inside.shape)
        rows, columns = (
            np.minimum(spread(blocks << levels, levels, shape) + index % (1 << levels), side - 1)
            for blocks, index, side in zip(
                (self.rows, self.columns),
                np.indices(shape, sparse=True),
                whole.shape[-2:],
                strict=True,
            )
        )
        return rows, columns


def mosaic_around(cells: Mask) -> Mosaic | None:
    """Patches around the cells that are clear of the border; None if they would not pay."""
    blocks = pool_max(cells, PATCH_LEVEL - CELL_LEVEL)
    clear = np.zeros_like(blocks)
    clear[1:-1, 1:-1] = True
    inside = dilate(blocks & clear) & clear
    context = dilate(inside)
    if blocks.size < _LEAST_BLOCKS or not 0 < context.mean() < _LARGEST_SHARE:
        return None
    from scipy import ndimage  # slow to load

    labels, _ = ndimage.label(context)
    boxes = ndimage.find_objects(labels)
    corners, shape = _pack([labels[box].shape for box in boxes])
    if math.prod(shape) > _LARGEST_SHARE * blocks.size:
        return None
    places, packed = np.zeros((2, *shape), np.intp), np.zeros(shape, np.bool)
    for label, (box, (top, left)) in enumerate(zip(boxes, corners, strict=True), 1):
        height, width = labels[box].shape
        at = np.s_[top : top + height, left : left + width]
        places[:, *at], packed[at] = np.mgrid[box], inside[box] & (labels[box] == label)
    return Mosaic(places[0], places[1], packed)


def _pack(shapes: list[tuple[int, ...]]) -> tuple[list[tuple[int, int]], tuple[int, int]]:
    """Put boxes on shelves, tallest first; returns their corners, and the shape of it all."""
    width = max(math.isqrt(sum(map(math.prod, shapes))), *(across for _, across in shapes))
    corners, top, left, bottom = [(0, 0)] * len(shapes), 0, 0, 0
    for index in sorted(range(len(shapes)), key=shapes.__getitem__, reverse=True):
        down, across = shapes[index]
        if left + across > width:
            top, left = bottom, 0
        corners[index], left, bottom = (top, left), left + across, max(bottom, top + down)
    return corners, (bottom, width)
