"""A diagonal Hessian of the loss: how much squared error in each coefficient costs."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ssimcodec._arrays import Floats
from ssimcodec._native import core
from ssimcodec._spiht.pyramid import HH, HL, LOW, Band, Pyramid
from ssimcodec._spiht.transform import synthesise
from ssimcodec._wavelet.loss import Blend, halve, halvings

C2 = (0.03 * 255) ** 2

_WINDOW = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
_WINDOW /= _WINDOW.sum()
# A basis function that folds over a border has up to twice the energy. Overrating it only slows
# the optimiser there; underrating it makes it diverge.
_BORDER_ENERGY = 1.7
_BORDER_SAMPLES = 2


@dataclass(frozen=True)
class Curvature:
    """A map for each level from 1, true for HL and LH, and a factor for each level's HH."""

    maps: list[Floats]
    diagonal_factors: list[float]
    low_band: Floats

    def of(self, band: Band) -> tuple[Floats, float]:
        if band.orientation == LOW:
            return self.low_band, 1.0
        factor = self.diagonal_factors[band.level - 1] if band.orientation == HH else 1.0
        return self.maps[band.level - 1], factor


def border_energy(count: int) -> Floats:
    energy = np.ones(count, np.float32)
    energy[:_BORDER_SAMPLES] = energy[-_BORDER_SAMPLES:] = _BORDER_ENERGY
    return energy


def estimate_curvature(
    original: Floats, blend: Blend, pyramid: Pyramid, emphasis: list[Floats] | None, threads: int
) -> Curvature:
    levels = pyramid.levels
    kinds = [(level, HL) for level in range(1, levels + 1)] + [(levels, LOW)]
    maps = [np.zeros(pyramid.low_shape(level), np.float32) for level, _ in kinds]
    side_means, diagonal_means = np.zeros(levels), np.zeros(levels)

    def add(weights: Floats, scale: int, part: int, factor: float) -> None:
        """Add a map of window weights, times the energy that each band shows those windows."""
        pooled = scale
        for index, (level, orientation) in enumerate(kinds):
            while pooled < level:
                weights, pooled = halve(weights, threads, smooth=True), pooled + 1
            mean = float(weights[::4, ::4].mean())
            share = factor * _energies(level, orientation, scale)[part]
            maps[index] += np.float32(share) * (weights if pooled == level else np.float32(mean))
            if orientation != LOW:
                side_means[index] += share * mean
                diagonal_means[index] += factor * _energies(level, HH, scale)[part] * mean

    plain = emphasis[0] if emphasis else np.ones(pyramid.low_shape(0), np.float32)
    add(plain, 0, _WHOLE, blend.mse / C2)
    del plain
    for scale, plane in enumerate(halvings(original, len(blend.scales), threads)):
        if blend.scales[scale]:
            contrast, mean = np.empty_like(plane), np.empty_like(plane)
            core.ssim_curvature(plane, emphasis[scale] if emphasis else None, contrast, mean, threads)
            add(contrast, scale, _CONTRAST, blend.scales[scale])
            add(mean, scale, _MEAN, blend.scales[scale])
    return Curvature(maps[:-1], (diagonal_means / side_means).tolist(), maps[-1])


_CONTRAST, _MEAN, _WHOLE = range(3)


@cache
def _energies(level: int, orientation: int, scale: int) -> tuple[float, float, float]:
    """What windows at a scale see of a basis function: as variance, as mean, and in all."""
    across = _line_energies(level, orientation != LOW, scale)
    down = _line_energies(level, orientation == HH, scale)
    whole, mean = across[0] * down[0], across[1] * down[1]
    return whole - mean, mean, whole


@cache
def _line_energies(level: int, high: bool, scale: int) -> tuple[float, float]:
    pyramid = Pyramid(1, 16 << max(level, scale), level)
    bands = np.zeros((1, pyramid.width), np.float32)
    band = pyramid.bands[HL if high else LOW].of(bands)
    band[0, band.size // 2] = 1
    basis = synthesise(bands, pyramid)[0].astype(np.float64)
    # The mean over every phase of the pooling grid.
    pooled = np.convolve(basis, np.full(1 << scale, 0.5**scale))
    phases = [pooled[start :: 1 << scale] for start in range(0, 1 << scale, 1 << min(level, scale))]
    if level >= scale:
        phases = [basis.reshape(-1, 1 << scale).mean(axis=1)]
    whole = np.mean([np.sum(phase**2) for phase in phases])
    mean = np.mean([np.sum(np.convolve(phase, _WINDOW) ** 2) for phase in phases])
    return float(whole) * 2**scale, float(mean) * 2**scale
