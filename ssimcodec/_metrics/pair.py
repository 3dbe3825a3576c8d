"""Two images checked for comparison, and the planes that the metrics read from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssimcodec._metrics.appearance import has_alpha, opaque_in, over
from ssimcodec._native import core
from ssimcodec._util.arrays import Doubles

PEAK = 255.0  # every plane is scaled to 0..255, the scale of the papers' constants
C1 = (0.01 * PEAK) ** 2  # Wang, Bovik, Sheikh and Simoncelli 2004
C2 = (0.03 * PEAK) ** 2

_NATIVE_TYPES = (np.uint8, np.uint16, np.float32, np.float64)
# A float further out than this many ranges is a mistake, and its fourth power could overflow.
_MOST_RANGES = 1e30


@dataclass(frozen=True)
class Plane:
    """A weighted sum of the colour channels, and its share of the colour SSIM."""

    weights: tuple[float, float, float]
    offset: float
    share: float


PLANE_SHARES = (0.8, 0.1, 0.1)  # of Y, Cb and Cr in the colour SSIM

_GRAY = (Plane((1.0, 0.0, 0.0), 0.0, 1.0),)
_YCBCR = (  # BT.601, full range
    Plane((0.299, 0.587, 0.114), 0.0, PLANE_SHARES[0]),
    Plane((-0.168736, -0.331264, 0.5), 128.0, PLANE_SHARES[1]),
    Plane((0.5, -0.418688, -0.081312), 128.0, PLANE_SHARES[2]),
)
_COLOUR_PLANES = {
    None: _YCBCR,
    "luma": (replace(_YCBCR[0], share=1.0),),
    "rgb": tuple(Plane((r, g, b), 0.0, 1 / 3) for r, g, b in np.eye(3).tolist()),
}


@dataclass(frozen=True)
class Pair:
    """Two C-contiguous H×W×C arrays of one shape and one type that the kernels read."""

    x: NDArray[Any]
    y: NDArray[Any]
    data_range: float

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike, data_range: float | None) -> "Pair":
        first, second = _samples(x), _samples(y)
        if first.shape != second.shape:
            shapes = " and ".join("×".join(map(str, a.shape)) for a in (first, second))
            raise ValueError(f"the images differ in shape: {shapes}")
        span = _checked_range(first, second, data_range)
        common = np.result_type(first, second)
        kind = common.type if common.type in _NATIVE_TYPES else np.float64
        return cls(np.require(first, kind, ["C", "A"]), np.require(second, kind, ["C", "A"]), span)

    @classmethod
    def as_seen(cls, x: ArrayLike, y: ArrayLike, data_range: float | None) -> Iterator["Pair"]:
        """The pairs whose worst score counts: one, or over black and white if alpha differs."""
        first, second = _samples(x), _samples(y)
        if not alpha_differs(first, second):
            yield cls.of(first, second, data_range)
            return
        white = _checked_range(first, second, data_range)
        real, opaque = np.result_type(first, second, np.float32), opaque_in((first, second), white)
        for ground in (0, white):
            a, b = (over(each.astype(real), ground, white, opaque) for each in (first, second))
            yield cls.of(a, b, white)

    @property
    def size(self) -> tuple[int, int]:
        return self.x.shape[0], self.x.shape[1]

    def planes(self, channels: str | None = None) -> list[Plane]:
        """Y, Cb and Cr, or those that `channels` names, each scaled to 0..255."""
        if channels not in _COLOUR_PLANES:
            raise ValueError(f"channels must be 'rgb' or 'luma', not {channels!r}")
        scale = PEAK / self.data_range
        return [
            replace(p, weights=(scale * p.weights[0], scale * p.weights[1], scale * p.weights[2]))
            for p in (_GRAY if self.x.shape[2] < 3 else _COLOUR_PLANES[channels])
        ]

    def lumas(self) -> Doubles:
        """Both luma planes, as 2×H×W."""
        return self._pooled(self.planes()[0], 1, 1, 1)

    def halved(self, plane: Plane, threads: int) -> "Pair":
        """One plane as a gray pair: the means of whole 2×2 blocks. A side of 1 pixel stays."""
        height, width = self.size
        x, y = self._pooled(plane, min(height, 2), min(width, 2), threads)[..., None]
        return Pair(x, y, PEAK)

    def _pooled(self, plane: Plane, down: int, across: int, threads: int) -> Doubles:
        height, width = self.size
        planes = np.empty((2, height // down, width // across))
        core.pool_planes(self.x, self.y, plane.weights, plane.offset, down, across, planes, threads)
        return planes


def alpha_differs(x: NDArray[Any], y: NDArray[Any]) -> bool:
    """Whether only one of two images has alpha, or both have it and it is not the same."""
    if has_alpha(x) and has_alpha(y):
        return not np.array_equal(x[:, :, -1], y[:, :, -1])
    return has_alpha(x) or has_alpha(y)


def _samples(image: Any) -> NDArray[Any]:
    samples = np.asarray(image)
    if samples.dtype.kind not in "uif":
        what = f"{samples.dtype} samples" if samples.ndim else type(samples[()]).__name__
        raise TypeError(f"an image is an array of numbers, a Pillow image or a file, not {what}")
    if samples.ndim == 2:
        samples = samples[:, :, None]
    if samples.ndim != 3 or samples.shape[2] > 4 or samples.size == 0:
        raise ValueError(f"an image is H×W or H×W×1 to 4 and not empty; got {np.shape(image)}")
    return samples


def _checked_range(x: NDArray[Any], y: NDArray[Any], data_range: float | None) -> float:
    if data_range is None:
        if x.dtype.type is y.dtype.type and x.dtype.type in (np.uint8, np.uint16):
            return float(np.iinfo(x.dtype).max)
        raise ValueError(
            f"data_range= is needed unless both images are uint8 or both uint16; "
            f"these are {x.dtype.name} and {y.dtype.name}"
        )
    if not 0 < data_range < math.inf:
        raise ValueError(f"data_range must be positive and finite, not {data_range}")
    for image in (x, y):
        extremes = float(image.min()), float(image.max())
        if not all(abs(value) <= _MOST_RANGES * data_range for value in extremes):
            raise ValueError("an image holds NaN, infinity or values far outside data_range")
    return float(data_range)
