"""Raise every window to a floor.

JPEG has no step for a place. So the tables are made fine enough for the weak spots, a high price of
a bit empties the rest, and weights on the windows bring values back where they are needed.
"""

import math
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.jpeg.component import Component
from ssimcodec._modes.jpeg.curvature import BLOCK_LEVEL
from ssimcodec._modes.jpeg.quantiser import Quantiser
from ssimcodec._modes.request import Progress, progress_between
from ssimcodec._optimiser import CELL_LEVEL, Scorer, WindowWeights, dilate, pool_max
from ssimcodec._util.arrays import Floats, Mask, Pixels

_Cells = TypeVar("_Cells", bound=NDArray[Any])

# Tuned on the training photographs for Min-SSIM at a size, with SSIMULACRA2 as a guard.
_BACKGROUND_PRICE = 2.3  # times the loss that the floor allows
_COARSEST_STEP = 30.0  # times the root of that loss
_REWEIGHT_AIM = 0.97  # of the loss allowed
_PACE = 0.45
# With this many octaves of weight a block's aims are exact again; if they stray, weights diverge.
_RIGID = 10.0
# Where R, G or B clips, an error in chroma shows in luma, so chroma gets luma's weight less this.
_SPILL_OCTAVES = 5.0
_FINER = 0.8  # for a table that a rigid block fails with
_MOST_ROUNDS = 60


def background_level(floor: float) -> float:
    return math.log(_BACKGROUND_PRICE * (1 - floor), 4)


def coarsest_step(floor: float) -> float:
    return _COARSEST_STEP * math.sqrt(1 - floor)


class FloorSearch:
    """Starts from the quantiser's present values, and is the coder that its weights improve.

    Attributes
    ----------
    refinements
        How often tables had to be made finer.
    """

    def __init__(self, quantiser: Quantiser) -> None:
        self._quantiser, self.refinements = quantiser, 0
        self._rigid: Mask | bool = False

    def meet(self, floor: float, scorer: Scorer, iterations: int, progress: Progress) -> bool:
        """Weights move both ways for some iterations, and then only rise. False if that fails."""
        windows = WindowWeights(self, scorer)
        for index in range(iterations):
            emphasis = windows.rebalance(_REWEIGHT_AIM * (1 - floor))
            for component, octaves in zip(self._quantiser.components, emphasis, strict=True):
                if octaves.any():
                    component.learn_bits()
                    self._update(component, octaves, None)
            windows.observe()
            progress(0.5 * (index + 1) / iterations)
        return windows.enforce(floor, progress_between(progress, 0.5, 1), _MOST_ROUNDS)

    def decoded(self, exactly: bool) -> Pixels:
        self._decoded = self._quantiser.decoded()
        return self._decoded

    def improve(self, emphasis: Floats, where: Mask) -> None:
        self._rigid = emphasis >= _RIGID
        if len(emphasis) > 1 and emphasis[0].max() > _SPILL_OCTAVES:
            spill = dilate(_clipping(self._decoded)) * (emphasis[0] - np.float32(_SPILL_OCTAVES))
            emphasis, where = np.maximum(emphasis, spill), where | (where[0] & (spill > 0))
        for component, octaves, cells in zip(
            self._quantiser.components, emphasis, where, strict=True
        ):
            if cells.any():
                self._update(component, octaves, _in_blocks(component, dilate(cells)))

    def refine(self, where: Mask | None) -> bool:
        """A table serves the whole picture, so it changes only when weight can do no more."""
        if where is None:
            return False
        failing = [cells.any() for cells in where & self._rigid]
        components = self._quantiser.components
        if failing[0] and components[0].steps.max() == 1:
            failing = [True] * len(components)
        chosen = [each for each in compress(components, failing) if each.steps.max() > 1]
        for component in chosen:
            component.set_steps(np.floor(_FINER * component.steps))
            component.choose(self._quantiser.price)
        self.refinements += bool(chosen)
        return bool(chosen)

    def _update(self, component: Component, octaves: Floats, free: Mask | None) -> None:
        # A channel's weights take a plane of memory, so the objective has them only meanwhile.
        emphasis = np.zeros((component.channel + 1, *octaves.shape), np.float32)
        emphasis[-1] = octaves
        self._quantiser.objective.emphasise(emphasis)
        component.weigh()
        freedom = np.maximum(1 - _in_blocks(component, octaves) / np.float32(_RIGID), 0)
        component.move_aims(self._quantiser.plane(self._decoded, component), _PACE, free, freedom)
        component.choose(self._quantiser.price, free)
        self._quantiser.objective.emphasise(None)


def _clipping(decoded: Pixels) -> Mask:
    """The cells in which R, G or B is at an end of its range."""
    clips = decoded + np.uint8(1) < 2  # 255 wraps round
    return pool_max(clips[..., 0] | clips[..., 1] | clips[..., 2], CELL_LEVEL).copy()


def _in_blocks(component: Component, cells: _Cells) -> _Cells:
    """The largest cell in each of the component's blocks."""
    return pool_max(cells, BLOCK_LEVEL + component.span - 1 - CELL_LEVEL).copy()
