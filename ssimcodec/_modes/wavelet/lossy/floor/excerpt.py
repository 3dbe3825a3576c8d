"""A quantiser for a mosaic of weak spots, whose rounds cost a fraction of the whole picture's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssimcodec._modes.spiht.pyramid import Band
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._optimiser import PATCH_LEVEL, Background, Mosaic
from ssimcodec._util.arrays import Floats, Integers


class Excerpt(Quantiser):
    """Has luma's values of the levels finer than a patch's blocks. All else is a fixed backdrop."""

    def __init__(self, whole: Quantiser, mosaic: Mosaic, unfiltered: Floats) -> None:
        self._whole, self._mosaic = whole, mosaic
        importance = whole.request.importance
        request = replace(
            whole.request,
            scorer=whole.scorer.excerpt(mosaic),
            importance=None if importance is None else mosaic.gather(importance),
            step_octaves=None,
        )
        fractions = (*whole.tuning.level_fractions[: PATCH_LEVEL - 1], 0.0)
        tuning = replace(whole.tuning, level_fractions=fractions)
        super().__init__(mosaic.gather_pixels(whole.pixels), tuning, request)
        background = whole.objective.background
        self.objective.background = background and Background(mosaic.gather(background.ramp))
        grid = mosaic.gather(whole.steps.map.grid, PATCH_LEVEL)
        step_map = replace(whole.steps.map, pyramid=self.pyramid, grid=grid)
        self.steps = replace(whole.steps, map=step_map)
        self.mix, self.filter = whole.mix, whole.filter
        exact, whole_exact = self.exact.keep(0), whole.exact[0]
        for own, theirs in self._bands():
            own.of(self.values[0])[...] = mosaic.gather(theirs.of(whole.values[0]), own.level)
            own.of(exact)[...] = mosaic.gather(theirs.of(whole_exact), own.level)
        self._backdrop = np.subtract(unfiltered, super()._reconstruct(self.values), out=unfiltered)

    def put_back(self) -> None:
        whole, mosaic, steps = self._whole, self._mosaic, self._whole.steps
        while steps.base > self.steps.base:
            steps = steps.recentred()
        grid = steps.map.grid.copy()
        mosaic.scatter(self.steps.map.grid, grid, PATCH_LEVEL)
        whole.set_steps(replace(steps, map=replace(steps.map, grid=grid)))
        for own, theirs in self._bands():
            mosaic.scatter(own.of(self.values[0]), theirs.of(whole.values[0]), own.level)

    def _bands(self) -> Iterator[tuple[Band, Band]]:
        count = 3 * (PATCH_LEVEL - 1)
        return zip(self.pyramid.bands[-count:], self._whole.pyramid.bands[-count:], strict=True)

    def _reconstruct(self, values: Integers) -> Floats:
        planes = super()._reconstruct(values)
        planes += self._backdrop[: len(planes)]
        return planes
