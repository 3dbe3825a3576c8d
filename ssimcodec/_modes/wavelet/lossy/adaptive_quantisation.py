"""Adaptive quantisation: the best step goes as the inverse square root of the loss's curvature."""

from dataclasses import replace

import numpy as np

from ssimcodec._metrics import C2
from ssimcodec._modes.spiht.pyramid import HH, Pyramid
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._modes.wavelet.lossy.steps import (
    BASE_OCTAVE,
    FULL_SLOPE,
    LARGEST_LEVEL,
    LARGEST_SLOPE,
    NEUTRAL_LEVEL,
    OCTAVE,
    TABLED_LEVELS,
    BandScaling,
    StepMap,
    bounded_offset,
)
from ssimcodec._modes.wavelet.lossy.tuning import Tuning
from ssimcodec._optimiser import halve
from ssimcodec._util.arrays import Bytes, Floats

# The curvature whose step is the base step: that of moderate texture, mid-range for the map.
NEUTRAL_CURVATURE = 0.25 / C2
_MAP_LEVEL = 2  # the level that takes the most bits at usual rates, so the map is cut for it
_FLAT_SPREAD = 0.1  # octaves; a map that varies less is not worth its bytes
_USUAL_OCTAVES, _SLOPED_OCTAVES = (
    4.6,
    1.4,
)  # of the base step; and how far lambda was tuned around it
_WIDEST_OCTAVES = 4  # either way: the range of the format's log steps


def choose_step_map(
    curvatures: list[Curvature],
    pyramid: Pyramid,
    tuning: Tuning,
    block_level: int,
    given: Floats | None = None,
) -> StepMap:
    """The map that suits the loss, or else `given`, in octaves at each pixel.

    Each band follows the map as far as suits the loss, and keeps the mean step that does. A given
    map is treated so to the extent that it resembles that one, and otherwise holds in full.
    """
    source = min(_MAP_LEVEL, pyramid.levels)
    wanted = tuning.map_exponent * ideal_octaves(curvatures[0][source, HH][0], source, block_level)
    unit = tuning.map_unit if wanted.std() > _FLAT_SPREAD else 0
    grid, likeness = to_grid(wanted, unit), 1.0
    if given is not None:
        own, grid = grid, _given_grid(given, block_level, tuning.map_unit, _median(grid))
        unit = tuning.map_unit if grid.min() < grid.max() else 0
        varied = unit and own.min() < own.max()
        likeness = max(np.corrcoef(own.ravel(), grid.ravel())[0, 1], 0) ** 2 if varied else 0.0
    step_map = StepMap(pyramid, grid, block_level, unit, ())
    octaves = {block_level: (grid.astype(np.float32) - NEUTRAL_LEVEL) * np.float32(unit / OCTAVE)}
    for level in range(block_level + 1, pyramid.levels + 1):
        octaves[level] = halve(octaves[level - 1])

    def scale_bands(curvature: Curvature) -> BandScaling:
        slopes, offsets = [], []
        for level in range(1, min(pyramid.levels, TABLED_LEVELS) + 1):
            at = max(level, block_level)
            ideal = ideal_octaves(curvature[level, HH][0], level, at)
            fitted = _slope(octaves[at], tuning.map_exponent * ideal)
            slope = round(FULL_SLOPE + likeness * (fitted - FULL_SLOPE))
            offset = ideal.mean() - slope / FULL_SLOPE * octaves[at].mean()
            slopes.append(slope)
            offsets.append(_to_offset(offset + tuning.level_offsets[level - 1]))
        return BandScaling(tuple(slopes), tuple(offsets))

    scalings = [scale_bands(curvature) for curvature in curvatures[:2]]
    if len(curvatures) > 1:
        level = min(block_level, pyramid.levels)
        blue, red = (ideal_octaves(c[level, HH][0], level, level).mean() for c in curvatures[1:])
        step_map = replace(step_map, red_offset=_to_offset(red - blue))
    diagonal = _to_offset(-0.5 * np.log2(curvatures[0][1, HH][1]))
    return replace(step_map, scalings=tuple(scalings), diagonal_offset=diagonal)


def ideal_octaves(curvature: Floats, level: int, pooled_level: int) -> Floats:
    """Octaves from the base step to the best step, for a map pooled to a coarser level."""
    for _ in range(level, pooled_level):
        curvature = halve(curvature)
    octaves: Floats = np.float32(-0.5) * np.log2(curvature / np.float32(NEUTRAL_CURVATURE))
    return octaves


def to_grid(octaves: Floats, unit: int) -> Bytes:
    levels = np.rint(octaves * (OCTAVE / unit if unit else 0)) + NEUTRAL_LEVEL
    grid: Bytes = np.clip(levels, 0, LARGEST_LEVEL).astype(np.uint8)
    return grid


def lambda_at(base: int, tuning: Tuning) -> float:
    """Lambda: the loss that one bit is worth at a base step."""
    octaves = base / BASE_OCTAVE
    coarseness = min(max(octaves - _USUAL_OCTAVES, -_SLOPED_OCTAVES), _SLOPED_OCTAVES)
    scale = tuning.lambda_scale * 2.0 ** (tuning.lambda_slope * coarseness)
    return float(scale * NEUTRAL_CURVATURE * 4.0**octaves)


def _given_grid(octaves: Floats, block_level: int, unit: int, middle: float) -> Bytes:
    for _ in range(block_level):
        octaves = halve(octaves)
    centred = np.clip(octaves - _median(octaves), -_WIDEST_OCTAVES, _WIDEST_OCTAVES)
    return to_grid(centred + np.float32((middle - NEUTRAL_LEVEL) * unit / OCTAVE), unit)


def _median(values: Floats | Bytes) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _slope(octaves: Floats, wanted: Floats) -> int:
    centred = octaves - octaves.mean()
    fit = float(np.mean(centred * wanted)) / (float(np.mean(centred**2)) + 0.01)
    return min(max(round(FULL_SLOPE * fit), 0), LARGEST_SLOPE)


def _to_offset(octaves: float) -> int:
    return bounded_offset(round(OCTAVE * float(octaves)))
