"""The wavelet of a classic file: the native CDF 9/7, or one of PyWavelets' by name."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ssimcodec._modes.spiht import transform
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._util.arrays import Doubles, Floats

# Part of the format, so spelled out: a name that PyWavelets adds later is not a valid one.
# Left out: "dmey", which does not reconstruct its input, and the ill-conditioned order 3.1.
_ORDERS = "1.1 1.3 1.5 2.2 2.4 2.6 2.8 3.3 3.5 3.7 3.9 4.4 5.5 6.8"
NAMES = frozenset(
    ["haar"]
    + [f"db{order}" for order in range(1, 39)]
    + [f"sym{order}" for order in range(2, 21)]
    + [f"coif{order}" for order in range(1, 18)]
    + [family + order for family in ("bior", "rbio") for order in _ORDERS.split()]
)
_LOW_GAIN = math.sqrt(2)
_STRIP_SAMPLES = 1 << 20  # PyWavelets cannot be interrupted, so it gets this much at a time


def checked_name(name: object) -> str:
    """The name as a payload holds it: empty for the default."""
    if name is None:
        return ""
    if not isinstance(name, str):
        raise TypeError(f"wavelet must be a name such as 'db4', not {name!r}")
    if name not in NAMES:
        raise ValueError(
            "wavelet must be haar, db1 to db38, sym2 to sym20, coif1 to coif17, or bior or rbio "
            f"with one of the orders {_ORDERS.replace(' ', ', ')}; not {name!r}"
        )
    return name


@dataclass(frozen=True)
class Wavelet:
    """A transform with as many coefficients as pixels, in the pyramid's corner layout."""

    name: str
    pyramid: Pyramid
    threads: int

    def analyse(self, plane: Floats) -> Floats:
        if not self.name:
            return transform.analyse(plane, self.pyramid, self.threads)
        bands = plane.astype(np.float64)
        for level in range(self.pyramid.levels):
            self._split(self._low(bands, level))
        return bands.astype(np.float32)

    def synthesise(self, bands: Floats, reduce: int, out: Floats) -> None:
        if not self.name:
            transform.synthesise(bands, self.pyramid, self.threads, reduce, out)
            return
        levels = self.pyramid.levels
        plane = self._low(bands, min(reduce, levels)).astype(np.float64)
        for level in range(levels - 1, reduce - 1, -1):
            self._merge(self._low(plane, level))
        for level in range(levels, reduce):
            self._split(self._low(plane, level))
        splits = sum(side > 1 for level in range(reduce) for side in self.pyramid.low_shape(level))
        out[...] = self._low(plane, reduce) / _LOW_GAIN**splits

    def _low(self, plane: Any, level: int) -> Any:
        height, width = self.pyramid.low_shape(level)
        return plane[:height, :width]

    def _split(self, plane: Doubles) -> None:
        """One level in place. The filters wrap around, so an odd last sample bypasses them."""
        for lines in _strips(plane) + _strips(plane.T):
            if pairs := lines.shape[1] // 2:
                low, high = _pywt().dwt(lines[:, : 2 * pairs], self.name, "periodization")
                lines[...] = np.hstack([low, lines[:, 2 * pairs :] * _LOW_GAIN, high])

    def _merge(self, plane: Doubles) -> None:
        for lines in _strips(plane.T) + _strips(plane):
            if pairs := lines.shape[1] // 2:
                low, last, high = np.hsplit(lines, [pairs, lines.shape[1] - pairs])
                even = _pywt().idwt(low, high, self.name, "periodization")
                lines[...] = np.hstack([even, last / _LOW_GAIN])


def _strips(plane: Doubles) -> list[Doubles]:
    rows = max(_STRIP_SAMPLES // plane.shape[1], 1)
    return [plane[top : top + rows] for top in range(0, len(plane), rows)]


def _pywt() -> Any:
    return import_module("pywt")
