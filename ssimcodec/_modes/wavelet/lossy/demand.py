"""Extra weight on the windows that fall below a floor, and the steps that go with it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ssimcodec import analysis
from ssimcodec._modes.color import to_pixels
from ssimcodec._modes.wavelet.lossy.cells import dilate, pool_max, spread
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._modes.wavelet.lossy.loss import halvings
from ssimcodec._modes.wavelet.lossy.optimiser import Optimiser
from ssimcodec._modes.wavelet.lossy.planning import plan_steps
from ssimcodec._modes.wavelet.lossy.steps import OCTAVE

# Weights are in octaves. These were tuned on the training photographs for the size at a floor.
_CELL_LEVEL = 2  # windows are weighed in cells of 4×4
_LARGEST_WEIGHT = 16.0
_BALANCE_GAIN = 1.3  # per octave of miss
# Weight falls off this much per cell; around a lone spike, neighbours would be sacrificed to it.
_FALL, _FALL_CELLS = 1.0, 3
_PUSH, _PUSH_PER_MISS = 0.5, 2.0
_STUCK = 6.0  # weight added in vain before a block's step is made finer
_SHARE = 0.5
# Coarser values reach so far that tightening with them breaks as many windows as it mends.
_LOCAL_LEVELS, _STUBBORN = 3, 8.0
_SPARE = 0.85  # leftover bits go only where the worst loss is below this share of the picture's
_SPARE_PRICE = 0.3
_HELD = np.float32(1e4)  # a curvature this many times too large holds a value where it is

_Mask = NDArray[np.bool]


class Demand:
    """Lagrange multipliers for a floor on every window, as extra weight in the loss.

    Attributes
    ----------
    worst
        The decoded picture's Min-SSIM, exactly as `analysis.min_ssim` gives it.
    losses
        Each cell's largest 1 - SSIM.
    """

    def __init__(self, optimiser: Optimiser) -> None:
        self._optimiser = optimiser
        pyramid, scales = optimiser.pyramid, len(optimiser.recipe.blends[0].scales)
        self._weights = np.zeros(pyramid.low_shape(_CELL_LEVEL), np.float32)
        self._in_vain = np.zeros_like(self._weights)
        self._plain = optimiser.emphasis[0] or halvings(
            np.ones(pyramid.low_shape(0), np.float32), scales
        )
        optimiser.choose_filtering()
        self.observe()

    def observe(self) -> None:
        optimiser = self._optimiser
        self._planes = optimiser.planes()
        decoded = to_pixels(self._planes, optimiser.layout.depth, optimiser.threads)
        scores = analysis.ssim_map(optimiser.pixels, decoded, threads=optimiser.threads)
        self.worst = float(scores.min())
        losses = np.zeros(decoded.shape[:2], np.float32)
        top, left = np.subtract(losses.shape, scores.shape) // 2
        np.subtract(1, scores, out=losses[top : top + len(scores), left : left + scores.shape[1]])
        self.losses = pool_max(losses, _CELL_LEVEL)

    def balance(self, allowed: float) -> None:
        """Move weights and steps, both ways, toward a worst loss of `allowed` everywhere."""
        optimiser = self._optimiser
        misses = np.clip(np.log2(np.maximum(self.losses, 1e-12) / allowed), -1, 1)
        self._weights += _BALANCE_GAIN / 2 * (misses + dilate(misses))
        self._reweigh()
        block_level = optimiser.steps.shape.block_level
        optimiser.curvatures[0] = optimiser.curvature_at(0)
        shape = plan_steps(optimiser.curvatures, optimiser.pyramid, optimiser.recipe, block_level)
        optimiser.set_steps(replace(optimiser.steps, shape=shape))
        for _ in range(2):
            optimiser.improve(optimiser.gradients(optimiser.planes()), (0.0, _SHARE))
        self.observe()

    def tighten(self, allowed: float, urgency: float) -> None:
        """Add weight where a window loses more than `allowed`, and change values only there."""
        optimiser = self._optimiser
        failing = self.losses > allowed
        misses = np.minimum(np.log2(np.maximum(self.losses, allowed) / allowed), 1)
        push = failing * (urgency * (_PUSH + _PUSH_PER_MISS * misses))
        self._weights += push
        self._in_vain += push
        self._reweigh()
        if (self._in_vain > _STUCK).any():
            # The filter's present corrections are near enough for the gradient.
            self._planes -= optimiser.planes(filtered=False)
            self._refine_steps()
            self._planes += optimiser.planes(filtered=False)
        self._improve(dilate(failing), failing & (self._weights > _STUBBORN), _SHARE, 1.0)

    def spend(self, share: float) -> None:
        """Add bits to a share of the values, well away from the worst windows."""
        spare = dilate(dilate(self.losses)) < _SPARE * (1 - self.worst)
        self._improve(spare, np.zeros_like(spare), share, _SPARE_PRICE)

    def withdraw(self) -> None:
        """Give the optimiser back its plain loss."""
        self._optimiser.emphasis[0] = self._plain
        self._optimiser.curvatures[0] = self._optimiser.curvature_at(0)

    def bookmark(self) -> Callable[[], None]:
        """Return a function that brings back the present state."""
        restore_values = self._optimiser.bookmark()
        weights, in_vain = self._weights.copy(), self._in_vain.copy()

        def restore() -> None:
            restore_values()
            self._weights[...], self._in_vain[...] = weights, in_vain
            self._reweigh()
            self.observe()

        return restore

    def _improve(self, fine: _Mask, coarse: _Mask, share: float, price_factor: float) -> None:
        """Choose luma again in the `fine` cells, and at coarse levels in the `coarse` ones."""
        optimiser = self._optimiser
        held: Curvature = {}
        for (level, kind), (weights, factor) in optimiser.curvature_at(0).items():
            if level < _CELL_LEVEL:
                free = spread(fine, _CELL_LEVEL - level, weights.shape)
            else:
                free = pool_max(fine if level <= _LOCAL_LEVELS else coarse, level - _CELL_LEVEL)
            held[level, kind] = np.where(free, weights, weights * _HELD), factor
        optimiser.improve(optimiser.gradients(self._planes[:1]), (0.0, share), price_factor, [held])
        self.observe()

    def _reweigh(self) -> None:
        weights = np.clip(self._weights, 0, _LARGEST_WEIGHT, out=self._weights)
        for _ in range(_FALL_CELLS):
            weights = np.maximum(weights, dilate(weights) - _FALL)
        finest = self._plain[0] * spread(np.exp2(weights), _CELL_LEVEL, self._plain[0].shape)
        self._optimiser.emphasis[0] = [finest, *self._plain[1:]]

    def _refine_steps(self) -> None:
        steps = self._optimiser.steps
        shape, levels = steps.shape, steps.shape.block_level - _CELL_LEVEL
        blocks = pool_max(self._in_vain > _STUCK, levels)
        self._in_vain[spread(blocks, levels, self._in_vain.shape)] = 0
        if shape.unit:
            grid = shape.grid - np.minimum(shape.grid, -(-OCTAVE // 2 // shape.unit)) * blocks
            self._optimiser.set_steps(replace(steps, shape=replace(shape, grid=grid)))
