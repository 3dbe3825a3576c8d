"""The quantiser as a floor search drives it: steps and values that change in a few places."""

from dataclasses import replace

import numpy as np

from ssimcodec._modes.wavelet.lossy.adaptive_quantisation import choose_step_map
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, OCTAVE
from ssimcodec._optimiser import CELL_LEVEL, dilate, pool_max, spread
from ssimcodec._samples import to_pixels
from ssimcodec._util.arrays import Floats, Mask, Pixels

# Tuned on the training photographs for the size at a floor.
_UPDATE_FRACTION = 0.5
# Coarser values reach so far that changing them breaks as many windows as it mends, so they wait
# for this many octaves of weight.
_LOCAL_LEVELS, _STUBBORN = 3, 8.0
_SPARE_LAMBDA = 0.3
# Chroma hardly follows the step map. So all its steps are made finer: by these octaves for each of
# its largest weight, and by these when it is stuck.
_CHROMA_OCTAVES, _STUCK_CHROMA_OCTAVES = 0.2, 0.5
_HELD = np.float32(1e4)  # a curvature this many times too large holds a value where it is
_FINEST_BASE = -10 * BASE_OCTAVE


class LocalQuantiser:
    """An `Improvable`. The filter takes longer than all the rest, so its corrections are reused."""

    def __init__(self, quantiser: Quantiser) -> None:
        self._quantiser = quantiser
        quantiser.choose_filter()

    def decoded(self, exactly: bool) -> Pixels:
        quantiser = self._quantiser
        if exactly:
            self._planes, self._corrections = quantiser.corrections()
        else:
            self._planes = self._nearly_filtered()
        return to_pixels(self._planes, quantiser.layout, quantiser.threads)

    def improve(self, emphasis: Floats, where: Mask) -> None:
        self._emphasise(emphasis)
        stubborn = (where & (emphasis > _STUBBORN)).max(0)
        self._rdoq(dilate(where.max(0)), stubborn, bool(where[1:].any()), _UPDATE_FRACTION, 1.0)

    def refine(self, where: Mask | None) -> bool:
        quantiser, steps = self._quantiser, self._quantiser.steps
        if where is None:
            quantiser.set_base(steps.base - BASE_OCTAVE // 2, fresh=True)
            return steps.base > _FINEST_BASE
        if where[1:].any():
            self._refine_chroma()
            steps = quantiser.steps
        if not steps.map.unit:
            return False
        blocks = pool_max(where[0], steps.map.block_level - CELL_LEVEL)
        finer = np.minimum(steps.map.grid, -(-OCTAVE // 2 // steps.map.unit)) * blocks
        quantiser.set_steps(replace(steps, map=replace(steps.map, grid=steps.map.grid - finer)))
        self._planes = self._nearly_filtered()
        return bool(finer.any())

    def reweight(self, emphasis: Floats) -> None:
        """Choose the step map and all values again, for the loss with this emphasis."""
        quantiser = self._quantiser
        self._emphasise(emphasis)
        quantiser.curvatures[0] = quantiser.curvature_at(0)
        if emphasis[1:].any():
            quantiser.curvatures[1:] = quantiser.chroma_curvatures()
        block_level = quantiser.steps.map.block_level
        step_map = choose_step_map(
            quantiser.curvatures, quantiser.pyramid, quantiser.tuning, block_level
        )
        step_map = step_map.with_finer_chroma(_CHROMA_OCTAVES * emphasis[1:].max(initial=0))
        quantiser.set_steps(replace(quantiser.steps, map=step_map))
        for _ in range(2):
            quantiser.rdoq(quantiser.gradients(self._nearly_filtered()), (0.0, _UPDATE_FRACTION))

    def spend(self, emphasis: Floats, where: Mask, fraction: float) -> None:
        """Add bits to a fraction of the luma's values in some cells."""
        self._emphasise(emphasis)
        self._rdoq(where, np.zeros_like(where), False, fraction, _SPARE_LAMBDA)

    def withdraw(self) -> None:
        """Give the quantiser back its unweighted loss."""
        self._quantiser.objective.emphasise(None)
        self._quantiser.curvatures[0] = self._quantiser.curvature_at(0)

    def _refine_chroma(self) -> None:
        quantiser = self._quantiser
        quantiser.set_steps(
            replace(
                quantiser.steps, map=quantiser.steps.map.with_finer_chroma(_STUCK_CHROMA_OCTAVES)
            )
        )
        nowhere = np.zeros(quantiser.pyramid.low_shape(CELL_LEVEL), np.bool)
        curvatures = [
            _held(quantiser.curvatures[0], nowhere, nowhere),
            *quantiser.chroma_curvatures(),
        ]
        for _ in range(2):
            gradients = quantiser.gradients(self._nearly_filtered())
            quantiser.rdoq(gradients, (0.0, _UPDATE_FRACTION), 1.0, curvatures)
        self._planes = self._nearly_filtered()

    def _emphasise(self, emphasis: Floats) -> None:
        # Chroma is coded along turned axes. Were Cb weighed above Cr, both would mend each error.
        if len(emphasis) > 1:
            emphasis = np.stack([emphasis[0], *[emphasis[1:].max(0)] * 2])
        self._quantiser.objective.emphasise(emphasis)

    def _rdoq(
        self, fine: Mask, coarse: Mask, chroma: bool, fraction: float, lambda_factor: float
    ) -> None:
        """Choose values again in the `fine` cells, and at coarse levels in the `coarse` ones."""
        quantiser = self._quantiser
        curvatures = [quantiser.curvature_at(0), *(quantiser.chroma_curvatures() if chroma else ())]
        held = [_held(curvature, fine, coarse) for curvature in curvatures]
        gradients = quantiser.gradients(self._planes, luma_only=not chroma)
        quantiser.rdoq(gradients, (0.0, fraction), lambda_factor, held)

    def _nearly_filtered(self) -> Floats:
        planes = self._quantiser.planes(filtered=False)
        planes += self._corrections
        return planes


def _held(curvature: Curvature, fine: Mask, coarse: Mask) -> Curvature:
    held: Curvature = {}
    for (level, kind), (weights, factor) in curvature.items():
        if level < CELL_LEVEL:
            free = spread(fine, CELL_LEVEL - level, weights.shape)
        else:
            free = pool_max(fine if level <= _LOCAL_LEVELS else coarse, level - CELL_LEVEL)
        held[level, kind] = np.where(free, weights, weights * _HELD), factor
    return held
