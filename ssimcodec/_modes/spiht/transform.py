"""Wavelet transforms of one plane: CDF 9/7 for float32, the reversible 5/3 for int32."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats

_Plane = TypeVar("_Plane", bound=NDArray[Any])
_Lift = Callable[[Any, Any, Any, int], None]


def analyse(image: _Plane, pyramid: Pyramid, threads: int = 1, out: _Plane | None = None) -> _Plane:
    """Transform an image into bands, in the usual corner layout. `out` must not be `image`."""
    lift: _Lift = core.analyse_97 if image.dtype == np.float32 else core.analyse_53
    return _split(lift, image, pyramid, threads, out)


def pull_back(
    gradient: Floats, pyramid: Pyramid, threads: int = 1, out: Floats | None = None
) -> Floats:
    """Turn a gradient with respect to the image into one with respect to the bands."""
    return _split(core.pull_back_97, gradient, pyramid, threads, out)


def synthesise(
    bands: _Plane, pyramid: Pyramid, threads: int = 1, reduce: int = 0, out: _Plane | None = None
) -> _Plane:
    """Rebuild the image, at 1/2^reduce of each side (rounded up). `out` must not be `bands`."""
    image: _Plane = _empty(bands, *pyramid.low_shape(reduce)) if out is None else out
    core.synthesise(bands, pyramid.height, pyramid.width, pyramid.levels, reduce, image, threads)
    return image


def _empty(like: NDArray[Any], height: int, width: int) -> Any:
    return np.empty((height, width), like.dtype)


def _split(
    lift: _Lift, image: _Plane, pyramid: Pyramid, threads: int, out: _Plane | None
) -> _Plane:
    bands: _Plane = _empty(image, *image.shape) if out is None else out
    for level in range(1, pyramid.levels + 1):
        height, width = image.shape
        low = _empty(image, *pyramid.low_shape(level))
        lift(image, low, bands[:height, :width], threads)
        image = low
    pyramid.bands[0].of(bands)[...] = image
    return bands
