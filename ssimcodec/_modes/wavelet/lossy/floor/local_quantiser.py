"""The quantiser as a floor search drives it: steps and values that change in a few places."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ssimcodec._modes.spiht.pyramid import HL
from ssimcodec._modes.wavelet.lossy.adaptive_quantisation import choose_step_map
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._modes.wavelet.lossy.floor.excerpt import Excerpt
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, OCTAVE
from ssimcodec._optimiser import CELL_LEVEL, Mosaic, dilate, halvings, pool_max, spread
from ssimcodec._samples import to_pixels
from ssimcodec._util.arrays import Floats, Mask, Pixels

# Tuned on the training photographs for the size at a floor.
_UPDATE_FRACTION = 0.6
# Coarser values reach so far that changing them breaks as many windows as it mends, so they wait
# for this many octaves of weight.
_LOCAL_LEVELS, _STUBBORN = 3, 8.0
_SPARE_LAMBDA = 0.3
# Chroma hardly follows the step map, and making it do so cost more. So all its steps are made
# finer: by these octaves for each octave of its largest weight, and by at least these at a time.
_CHROMA_OCTAVES, _LEAST_CHROMA_MOVE = 0.2, 0.5
_CHROMA_EVERY, _WEIGHTED_CHROMA_EVERY = 4, 2  # passes; it has few values to settle
_HELD = np.float32(np.inf)
_AMPLE_BASE = 4 * BASE_OCTAVE  # from here down, the map's finest steps are as good as exact
_FINEST_BASE = -10 * BASE_OCTAVE
_SPENT = np.empty(0, np.float32)  # in place of planes whose memory is needed


class LocalQuantiser:
    """An `Improvable`. The filter takes longer than all the rest, so its corrections are reused."""

    def __init__(self, quantiser: Quantiser) -> None:
        self._quantiser, self._plain_chroma = quantiser, quantiser.curvatures[1:]
        self._passes, self._chroma_octaves = 0, 0.0
        # The factors on the loss, and those that luma's curvature was last taken with.
        self._factors = np.ones((1, *quantiser.pyramid.low_shape(CELL_LEVEL)), np.float32)
        self._luma_factors = self._factors[0]

    def decoded(self, exactly: bool) -> Pixels:
        quantiser = self._quantiser
        self._planes = _SPENT
        if exactly:
            self._corrections = _SPENT
            self._planes, self._corrections = quantiser.corrections()
        else:
            self._planes = self._nearly_filtered()
        return to_pixels(self._planes, quantiser.layout, quantiser.threads)

    def improve(self, emphasis: Floats, where: Mask) -> None:
        self._emphasise(emphasis)
        self._refine_chroma(emphasis)
        if self._planes is _SPENT:
            self._planes = self._nearly_filtered()
        stubborn = (where & (emphasis > _STUBBORN)).max(0)
        self._rdoq(dilate(where.max(0)), stubborn, bool(where[1:].any()), _UPDATE_FRACTION, 1.0)

    def refine(self, where: Mask | None) -> bool:
        quantiser, steps = self._quantiser, self._quantiser.steps
        if where is None:
            quantiser.set_base(steps.base - BASE_OCTAVE // 2, fresh=True)
            return steps.base > _FINEST_BASE
        if not steps.map.unit:
            return False
        blocks = pool_max(where[0], steps.map.block_level - CELL_LEVEL)
        if steps.base > _AMPLE_BASE and not steps.map.grid[blocks].all():
            steps = steps.recentred()
        finer = np.minimum(steps.map.grid, -(-OCTAVE // 2 // steps.map.unit)) * blocks
        quantiser.set_steps(replace(steps, map=replace(steps.map, grid=steps.map.grid - finer)))
        return bool(finer.any())

    @contextmanager
    def excerpt(self, mosaic: Mosaic) -> Iterator["LocalQuantiser"]:
        unfiltered = mosaic.gather(self._planes) - mosaic.gather(self._corrections)
        self._planes = self._corrections = _SPENT
        excerpt = Excerpt(self._quantiser, mosaic, unfiltered)
        yield (part := LocalQuantiser(excerpt))
        part._planes = part._corrections = _SPENT
        excerpt.put_back()

    def reweight(self, emphasis: Floats) -> None:
        """Choose the step map and all values again, for the loss with this emphasis."""
        quantiser, weighted = self._quantiser, emphasis[1:].any()
        self._emphasise(emphasis)
        self._planes = _SPENT
        self._luma_factors = self._factors[0]
        quantiser.curvatures[0] = quantiser.curvature_at(0)
        quantiser.curvatures[1:] = self._chroma_curvatures() if weighted else self._plain_chroma
        block_level = quantiser.steps.map.block_level
        step_map = choose_step_map(
            quantiser.curvatures, quantiser.pyramid, quantiser.tuning, block_level
        )
        quantiser.set_steps(
            replace(quantiser.steps, map=step_map.with_finer_chroma(self._chroma_octaves))
        )
        self._refine_chroma(emphasis)
        for _ in range(2):
            rests = self._passes % (_WEIGHTED_CHROMA_EVERY if weighted else _CHROMA_EVERY) > 0
            self._passes += 1
            gradients = quantiser.gradients(self._nearly_filtered(), luma_only=rests)
            quantiser.rdoq(gradients, (0.0, _UPDATE_FRACTION))
            del gradients

    def spend(self, emphasis: Floats, where: Mask, fraction: float) -> None:
        """Add bits to a fraction of the luma's values in some cells."""
        self._emphasise(emphasis)
        self._rdoq(where, np.zeros_like(where), False, fraction, _SPARE_LAMBDA)

    def withdraw(self) -> None:
        """Give the quantiser back its unweighted loss."""
        self._quantiser.objective.emphasise(None)
        self._quantiser.curvatures[:] = self._quantiser.curvature_at(0), *self._plain_chroma

    def _emphasise(self, emphasis: Floats) -> None:
        # Chroma is coded along turned axes. Were Cb weighed above Cr, both would mend each error.
        if len(emphasis) > 1:
            emphasis = np.stack([emphasis[0], *[emphasis[1:].max(0)] * 2])
        self._quantiser.objective.emphasise(emphasis)
        self._factors = np.exp2(emphasis)

    def _refine_chroma(self, emphasis: Floats) -> None:
        quantiser = self._quantiser
        move = _CHROMA_OCTAVES * float(emphasis[1:].max(initial=0)) - self._chroma_octaves
        if move < _LEAST_CHROMA_MOVE:
            return
        self._chroma_octaves += move
        self._planes = _SPENT
        quantiser.set_steps(
            replace(quantiser.steps, map=quantiser.steps.map.with_finer_chroma(move))
        )
        gradients = quantiser.gradients(self._nearly_filtered())
        nowhere = np.zeros(emphasis.shape[1:], np.bool)
        curvatures = [_held(quantiser.curvatures[0], nowhere, nowhere), *self._chroma_curvatures()]
        quantiser.rdoq(gradients, (0.0, 1.0), 1.0, curvatures)

    def _chroma_curvatures(self) -> list[Curvature]:
        return [_scaled(curvature, self._factors[1]) for curvature in self._plain_chroma]

    def _rdoq(
        self, fine: Mask, coarse: Mask, chroma: bool, fraction: float, lambda_factor: float
    ) -> None:
        """Choose values again in the `fine` cells, and at coarse levels in the `coarse` ones."""
        quantiser = self._quantiser
        gradients = quantiser.gradients(self._planes, luma_only=not chroma)
        luma = _scaled(quantiser.curvatures[0], self._factors[0], self._luma_factors)
        curvatures = [luma, *(self._chroma_curvatures() if chroma else ())]
        held = [_held(curvature, fine, coarse) for curvature in curvatures]
        del luma, curvatures
        quantiser.rdoq(gradients, (0.0, fraction), lambda_factor, held)

    def _nearly_filtered(self) -> Floats:
        planes = self._quantiser.planes(filtered=False)
        planes += self._corrections
        return planes


def _scaled(curvature: Curvature, factors: Floats, before: Floats | None = None) -> Curvature:
    """About the curvature with these factors on its cells instead, in a fraction of the time."""
    count = max(max(curvature)[0] - CELL_LEVEL, 0) + 1
    ratios = _by_level(factors, count)
    if before is not None:
        ratios = list(map(np.divide, ratios, _by_level(before, count)))
    return _times(curvature, ratios)


def _by_level(factors: Floats, count: int) -> list[Floats]:
    """Blurred as far as a window spreads a cell's weight, and then a basis function."""
    return [_blurred(level) for level in halvings(_blurred(factors), count)]


def _held(curvature: Curvature, fine: Mask, coarse: Mask) -> Curvature:
    levels = range(CELL_LEVEL, max(max(curvature)[0], CELL_LEVEL) + 1)
    free = (pool_max(fine if at <= _LOCAL_LEVELS else coarse, at - CELL_LEVEL) for at in levels)
    return _times(curvature, [np.where(cells, np.float32(1), _HELD) for cells in free])


def _times(curvature: Curvature, factors: list[Floats]) -> Curvature:
    """`factors` has a map for the cells' level and each above it."""
    maps = [spread(factors[0], 1, curvature[1, HL][0].shape), *factors]
    products: dict[int, Floats] = {}  # bands may share a map
    for (level, _), (weights, _) in curvature.items():
        if id(weights) not in products:
            products[id(weights)] = weights * maps[level - 1]
    return {band: (products[id(weights)], factor) for band, (weights, factor) in curvature.items()}


def _blurred(cells: Floats) -> Floats:
    for _ in range(2):
        padded = np.pad(cells, [(1, 1), (0, 0)], "edge")
        cells = np.multiply(padded[:-2] + 2 * padded[1:-1] + padded[2:], 0.25, dtype=np.float32).T
    return np.ascontiguousarray(cells)
