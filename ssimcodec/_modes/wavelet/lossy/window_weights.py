"""Extra weight on the windows that fall below a floor, and the steps that go with it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ssimcodec import _metrics
from ssimcodec._modes.color import to_pixels
from ssimcodec._modes.wavelet.lossy.adaptive_quantisation import choose_step_map
from ssimcodec._modes.wavelet.lossy.cells import dilate, pool_max, spread
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._modes.wavelet.lossy.loss import halvings
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.steps import OCTAVE
from ssimcodec._util.arrays import Floats

# Weights are in octaves. These were tuned on the training photographs for the size at a floor.
_CELL_LEVEL = 2  # windows are weighed in cells of 4×4
_LARGEST_WEIGHT = 16.0
_REWEIGHT_GAIN = 1.3  # per octave of miss
# Weight falls off this much per cell; around a lone spike, neighbours would be sacrificed to it.
_FALL, _FALL_CELLS = 1.0, 3
_PUSH, _PUSH_PER_MISS = 0.5, 2.0
_STUCK = 6.0  # weight added in vain before a block's step is made finer
_UPDATE_FRACTION = 0.5
# Coarser values reach so far that changing them breaks as many windows as it mends.
_LOCAL_LEVELS, _STUBBORN = 3, 8.0
_SPARE = 0.85  # leftover bits go only where the worst loss is below this share of the picture's
_SPARE_LAMBDA = 0.3
_FILTER_EVERY = 3  # observations; the filter takes longer than all the rest of an iteration
_HELD = np.float32(1e4)  # a curvature this many times too large holds a value where it is

_Mask = NDArray[np.bool]


class WindowWeights:
    """Lagrange multipliers for a floor on every window, as extra weight in the loss.

    Attributes
    ----------
    worst
        The decoded picture's Min-SSIM; after `confirm`, exactly as `_metrics.min_ssim` gives it.
    losses
        Each cell's largest 1 - SSIM.
    """

    def __init__(self, quantiser: Quantiser) -> None:
        self._quantiser = quantiser
        pyramid, scales = quantiser.pyramid, len(quantiser.tuning.losses[0].scales)
        self._weights = np.zeros(pyramid.low_shape(_CELL_LEVEL), np.float32)
        self._in_vain = np.zeros_like(self._weights)
        self._plain = quantiser.objective.emphasis[0] or halvings(
            np.ones(pyramid.low_shape(0), np.float32), scales
        )
        self._unfiltered = 0  # observations since the filter last ran
        quantiser.choose_filter()
        self.observe()

    def observe(self, exactly: bool = True) -> None:
        """Score the picture. Unless `exactly`, the filter's last corrections may be reused."""
        quantiser = self._quantiser
        if exactly or self._unfiltered + 1 >= _FILTER_EVERY:
            (self._planes, self._corrections), self._unfiltered = quantiser.corrections(), 0
        else:
            self._planes, self._unfiltered = self._nearly_filtered(), self._unfiltered + 1
        decoded = to_pixels(self._planes, quantiser.layout, quantiser.threads)
        scores = quantiser.score(_metrics.ssim_map, decoded)
        self.worst = float(scores.min())
        losses = np.zeros(decoded.shape[:2], np.float32)
        top, left = np.subtract(losses.shape, scores.shape) // 2
        np.subtract(1, scores, out=losses[top : top + len(scores), left : left + scores.shape[1]])
        self.losses = pool_max(losses, _CELL_LEVEL)

    def confirm(self) -> float:
        """Make `worst` exact, and return it."""
        if self._unfiltered:
            self.observe()
        return self.worst

    def reaches(self, floor: float) -> bool:
        return self.worst >= floor and self.confirm() >= floor

    def reweight(self, allowed: float) -> None:
        """Move weights and steps, both ways, toward a worst loss of `allowed` everywhere."""
        quantiser = self._quantiser
        misses = np.clip(np.log2(np.maximum(self.losses, 1e-12) / allowed), -1, 1)
        self._weights += _REWEIGHT_GAIN / 2 * (misses + dilate(misses))
        self._apply_weights()
        block_level = quantiser.steps.map.block_level
        quantiser.curvatures[0] = quantiser.curvature_at(0)
        step_map = choose_step_map(
            quantiser.curvatures, quantiser.pyramid, quantiser.tuning, block_level
        )
        quantiser.set_steps(replace(quantiser.steps, map=step_map))
        for _ in range(2):
            quantiser.rdoq(quantiser.gradients(self._nearly_filtered()), (0.0, _UPDATE_FRACTION))
        self.observe()

    def enforce_floor(self, allowed: float, urgency: float) -> None:
        """Add weight where a window loses more than `allowed`, and change values only there."""
        failing = self.losses > allowed
        misses = np.minimum(np.log2(np.maximum(self.losses, allowed) / allowed), 1)
        push = failing * (urgency * (_PUSH + _PUSH_PER_MISS * misses))
        self._weights += push
        self._in_vain += push
        self._apply_weights()
        if (self._in_vain > _STUCK).any():
            self._refine_steps()
            self._planes = self._nearly_filtered()
        self._rdoq(dilate(failing), failing & (self._weights > _STUBBORN), _UPDATE_FRACTION, 1.0)

    def spend(self, fraction: float) -> None:
        """Add bits to a fraction of the values, well away from the worst windows."""
        spare = dilate(dilate(self.losses)) < _SPARE * (1 - self.worst)
        self._rdoq(spare, np.zeros_like(spare), fraction, _SPARE_LAMBDA)

    def withdraw(self) -> None:
        """Give the quantiser back its unweighted loss."""
        self._quantiser.objective.emphasis[0] = self._plain
        self._quantiser.curvatures[0] = self._quantiser.curvature_at(0)

    def checkpoint(self) -> Callable[[], None]:
        """Return a function that brings back the present state."""
        restore_values = self._quantiser.checkpoint()
        weights, in_vain = self._weights.copy(), self._in_vain.copy()

        def restore() -> None:
            restore_values()
            self._weights[...], self._in_vain[...] = weights, in_vain
            self._apply_weights()
            self.observe()

        return restore

    def _rdoq(self, fine: _Mask, coarse: _Mask, fraction: float, lambda_factor: float) -> None:
        """Choose luma again in the `fine` cells, and at coarse levels in the `coarse` ones."""
        quantiser = self._quantiser
        held: Curvature = {}
        for (level, kind), (weights, factor) in quantiser.curvature_at(0).items():
            if level < _CELL_LEVEL:
                free = spread(fine, _CELL_LEVEL - level, weights.shape)
            else:
                free = pool_max(fine if level <= _LOCAL_LEVELS else coarse, level - _CELL_LEVEL)
            held[level, kind] = np.where(free, weights, weights * _HELD), factor
        quantiser.rdoq(
            quantiser.gradients(self._planes, luma_only=True),
            (0.0, fraction),
            lambda_factor,
            [held],
        )
        self.observe(exactly=False)

    def _nearly_filtered(self) -> Floats:
        planes = self._quantiser.planes(filtered=False)
        planes += self._corrections
        return planes

    def _apply_weights(self) -> None:
        weights = np.clip(self._weights, 0, _LARGEST_WEIGHT, out=self._weights)
        for _ in range(_FALL_CELLS):
            weights = np.maximum(weights, dilate(weights) - _FALL)
        finest = self._plain[0] * spread(np.exp2(weights), _CELL_LEVEL, self._plain[0].shape)
        self._quantiser.objective.emphasis[0] = [finest, *self._plain[1:]]

    def _refine_steps(self) -> None:
        steps = self._quantiser.steps
        step_map, levels = steps.map, steps.map.block_level - _CELL_LEVEL
        blocks = pool_max(self._in_vain > _STUCK, levels)
        self._in_vain[spread(blocks, levels, self._in_vain.shape)] = 0
        if step_map.unit:
            grid = (
                step_map.grid - np.minimum(step_map.grid, -(-OCTAVE // 2 // step_map.unit)) * blocks
            )
            self._quantiser.set_steps(replace(steps, map=replace(step_map, grid=grid)))
