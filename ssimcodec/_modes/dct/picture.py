"""An image transformed and sorted into activity classes, ready to be coded at any steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssimcodec._metrics import C2
from ssimcodec._modes.dct import stream, transform
from ssimcodec._modes.dct.stream import CELL_BLOCKS, GROUPS, MAX_CLASSES, Frame
from ssimcodec._modes.dct.transform import SIDE, SIZE, Classes
from ssimcodec._native import core
from ssimcodec._samples import Layout, to_pixels, to_planes
from ssimcodec._util.arrays import Floats, Integers, Pixels

# Each is near the best SSIM BD-rate on ten images of the CID22 training set.
_SMOOTHING = 48
_ROUNDING_OFFSET = 0.38

# In the flattest class's first group. It keeps the mean ΔE of rendered gradients below 4.
_LARGEST_DC_STEP = 48.0

_PATCH = 4  # about the extent of SSIM's Gaussian window


@dataclass(frozen=True)
class Picture:
    pixels: Pixels
    layout: Layout
    coefficients: list[Floats]
    cells: Classes  # numbered from the flattest, with none unused
    threads: int
    on_pass: Callable[[], object] = lambda: None  # called each time the image is quantised
    rounding: float = _ROUNDING_OFFSET  # added to AC magnitudes before they are rounded down
    bounds_dc: bool = False  # whether to keep gradients, which SSIM hardly sees

    @classmethod
    def of(cls, pixels: Pixels, layout: Layout, threads: int) -> "Picture":
        planes = to_planes(pixels, layout.white, threads)
        cells = _classify(planes[0])
        return cls(pixels, layout, [transform.analyse(plane) for plane in planes], cells, threads)

    def with_one_class(self) -> "Picture":
        return replace(self, cells=np.zeros_like(self.cells))

    @property
    def class_count(self) -> int:
        return int(self.cells.max()) + 1

    @cached_property
    def classes(self) -> Classes:
        rows, columns, _ = self.coefficients[0].shape
        return stream.spread_cells(self.cells, (rows, columns))

    def frame(self, codes: Integers, scale: int) -> Frame:
        frame = Frame(self.cells, codes, scale, _SMOOTHING)
        steps = frame.steps[..., :: SIZE // GROUPS].astype(np.float64)
        if not self.bounds_dc or steps[:, 0, 0].max() <= _LARGEST_DC_STEP:
            return frame
        steps[:, 0, 0] = np.minimum(steps[:, 0, 0], _LARGEST_DC_STEP)
        codes = stream.codes_for(steps)
        return replace(
            frame, codes=codes, scale=stream.scale_for(codes[0], np.exp(np.log(steps[0]).mean()))
        )

    def levels(self, frame: Frame) -> Iterator[Integers]:
        self.on_pass()
        for plane, steps in zip(self.coefficients, frame.steps, strict=True):
            levels = np.empty((*self.classes.shape, SIZE), np.int32)
            core.quantise_blocks(plane, self.classes, steps, self.rounding, levels, self.threads)
            yield levels

    def payload(self, frame: Frame) -> bytes:
        return stream.write(frame, self.layout, self.levels(frame))

    def decoded(self, frame: Frame) -> Pixels:
        """What the decoder will show, by its own code."""
        planes = stream.render(frame, self.layout, self.levels(frame), 0, self.threads)
        return to_pixels(planes, self.layout, self.threads)


def _classify(luma: Floats) -> Classes:
    """A class for each octave of the mean weight, 1 / (2σ² + C₂), that SSIM gives to error."""
    variances = _patch_means(np.square(luma)) - np.square(_patch_means(luma))
    weights = np.asarray(C2 / (2 * variances + C2), np.float32)
    cell_weights = _patch_means(weights, CELL_BLOCKS * SIDE // _PATCH)
    ranks = np.clip(-np.log2(cell_weights), 0, MAX_CLASSES - 1)
    _, cells = np.unique(ranks.astype(np.uint8), return_inverse=True)
    return cells.reshape(ranks.shape).astype(np.uint8)


def _patch_means(plane: Floats, side: int = _PATCH) -> Floats:
    patches = transform.tiles(plane, side)
    rows = sum((patches[:, :, y] for y in range(1, side)), patches[:, :, 0])
    return sum((rows[:, :, x] for x in range(1, side)), rows[:, :, 0]) / np.float32(side * side)
