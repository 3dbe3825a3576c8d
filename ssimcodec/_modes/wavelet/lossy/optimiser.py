"""One image's quantised coefficients, and the moves that improve them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssimcodec._modes.color import to_pixels, to_plane
from ssimcodec._modes.request import Layout
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.stream import Stop, encode_stream
from ssimcodec._modes.spiht.transform import analyse, pull_back
from ssimcodec._modes.wavelet.lossy.curvature import Curvature, estimate_curvature
from ssimcodec._modes.wavelet.lossy.loss import halvings, loss_and_gradient
from ssimcodec._modes.wavelet.lossy.picture import scheme_for, to_unfiltered
from ssimcodec._modes.wavelet.lossy.planning import plan_steps, price_at
from ssimcodec._modes.wavelet.lossy.preamble import Preamble, pack_preamble
from ssimcodec._modes.wavelet.lossy.rate import RateModel
from ssimcodec._modes.wavelet.lossy.recipes import Recipe
from ssimcodec._modes.wavelet.lossy.restoration import (
    FULL_STRENGTH,
    Coarseness,
    Filtering,
    restore,
)
from ssimcodec._modes.wavelet.lossy.steps import LARGEST_BASE, SMALLEST_BASE, Steps
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Pixels

_LEAST_IMPORTANCE = 1 / 1024  # of the largest; the step map cannot span much more
_SEED_STRIDE = 0x3C6EF372
# Coarse values overlap widely and their curvature is known only roughly, so they would oscillate.
# For each level from 1: how many steps a target may stray from the exact coefficient, and the
# part of a round's share that may change. Tuned on the training photographs.
_LEVEL_REACHES = (1.0, 1.0, 1.0, 0.85, 0.65, 0.5)
_LEVEL_SHARES = (1.0, 1.0, 0.85, 0.55, 0.3, 0.2)


class Optimiser:
    """Holds the values, their steps and the filter's settings: all that a payload says."""

    def __init__(
        self,
        pixels: Pixels,
        recipe: Recipe,
        block_level: int,
        importance: Floats | None = None,
        threads: int = 1,
    ) -> None:
        self.pixels, self.recipe, self.threads = pixels, recipe, threads
        self.layout = Layout.of(pixels)
        self.pyramid = Pyramid.for_size(self.layout.height, self.layout.width)
        self.emphasis: list[list[Floats] | None] = [_emphasis(importance, recipe)] * len(
            recipe.blends
        )
        self.exact = np.empty((self.layout.channels, *pixels.shape[:2]), np.float32)
        for channel, bands in enumerate(self.exact):
            analyse(self.original(channel), self.pyramid, threads, bands)
        self.curvatures = [self.curvature_at(channel) for channel in range(len(self.exact))]
        self.values = np.zeros(self.exact.shape, np.int32)
        self.steps = Steps(plan_steps(self.curvatures, self.pyramid, recipe, block_level), 0)
        self.filtering = Filtering(
            recipe.filter_name, FULL_STRENGTH, FULL_STRENGTH * (len(self.exact) > 1)
        )
        self._rate = RateModel(self.values, self.exact, self.pyramid, threads)
        self._bits: float | None = None
        self._stream: bytes | None = None
        self._seed = 0

    def original(self, channel: int) -> Floats:
        # Converting again is quicker than it is to keep a large image's planes in memory.
        return to_plane(self.pixels, channel, self.threads)

    def set_base(self, base: float, fresh: bool = False) -> None:
        bounded = min(max(round(base), SMALLEST_BASE), LARGEST_BASE)
        self.set_steps(replace(self.steps, base=bounded), fresh)

    def set_steps(self, steps: Steps, fresh: bool = False) -> None:
        """Quantise again; unless `fresh`, values whose meaning hardly moves are kept."""
        for channel, (exact, values) in enumerate(zip(self.exact, self.values, strict=True)):
            for band in self.pyramid.bands:
                before = None if fresh else self.steps.of(channel, band)
                core.quantise(
                    band.of(exact),
                    steps.of(channel, band),
                    self.recipe.rounding,
                    before,
                    band.of(values),
                    self.threads,
                )
        self.steps = steps
        self._changed()

    def estimated_bits(self) -> float:
        """Roughly in proportion to the stream's real size."""
        if self._bits is None:
            self._bits = self._rate.survey()
        return self._bits

    def planes(self, filtered: bool = True) -> Floats:
        planes = to_unfiltered(self.values, self.steps, self.threads)
        if filtered:
            restore(planes, Coarseness.at(self.steps, Stop()), self.filtering, self.threads)
        return planes

    def decoded(self, filtered: bool = True) -> Pixels:
        """Exactly what a decoder makes of `payload()`."""
        return to_pixels(self.planes(filtered), self.layout.depth, self.threads)

    def curvature_at(self, channel: int, decoded: Floats | None = None) -> Curvature:
        """A channel's curvature at a decoded plane, or else at the original."""
        original = self.original(channel)
        return estimate_curvature(
            original,
            original if decoded is None else decoded,
            self.recipe.blends[channel],
            self.pyramid,
            self.emphasis[channel],
            self.threads,
            by_band=channel == 0,
        )

    def follow_curvature(self) -> None:
        """Take luma's curvature again, at the decoded picture."""
        # The old one and the chroma planes would raise the encoder's peak memory.
        self.curvatures[0].clear()
        self.curvatures[0] = self.curvature_at(
            0, to_unfiltered(self.values[:1], self.steps, self.threads)[0]
        )

    def gradients(self, planes: Floats) -> Floats:
        """The loss's gradient at `planes` with respect to the coefficients; overwrites `planes`."""
        for channel, plane in enumerate(planes):
            pull_back(self._judge(channel, plane)[1], self.pyramid, self.threads, plane)
        self._seed = (self._seed + _SEED_STRIDE) & 0xFFFFFFFF
        return planes

    def improve(
        self,
        gradients: Floats,
        share: tuple[float, float],
        price_factor: float = 1.0,
        curvatures: list[Curvature] | None = None,
    ) -> None:
        """Choose again the values whose lot falls in `share`. New gradients draw new lots.

        Channels past the last gradient are left. `curvatures` stand in for the usual ones.
        """
        self.estimated_bits()
        price = price_factor * price_at(self.steps.base, self.recipe)
        for channel, by_band in enumerate((curvatures or self.curvatures)[: len(gradients)]):
            for index, (band, work) in enumerate(self._rate.bands[channel]):
                curvature, factor = by_band[band.level, band.orientation]
                depth = min(band.level, len(_LEVEL_SHARES)) - 1
                work.improve(
                    band.of(gradients[channel]),
                    self.steps.of(channel, band),
                    (curvature, factor),
                    self._rate.costs(channel, band),
                    price,
                    _LEVEL_REACHES[depth],
                    (share[0] * _LEVEL_SHARES[depth], share[1] * _LEVEL_SHARES[depth]),
                    self._seed + (32 * channel + index) * 0x01000193 & 0xFFFFFFFF,
                    self.threads,
                )
        self._changed()

    def choose_filtering(self) -> Floats:
        """Set the filter's strengths by the loss, and return the filtered planes."""
        planes, name = self.planes(filtered=False), self.recipe.filter_name
        before = self._group_losses(planes)
        tried = Filtering(name, FULL_STRENGTH, FULL_STRENGTH * (len(planes) > 1))
        restore(planes, Coarseness.at(self.steps, Stop()), tried, self.threads)
        luma, chroma = (
            FULL_STRENGTH * (after < unfiltered)
            for after, unfiltered in zip(self._group_losses(planes), before, strict=True)
        )
        self.filtering = Filtering(name, luma, chroma)
        if self.filtering == tried:
            return planes
        del planes
        return self.planes()

    def bookmark(self) -> Callable[[], None]:
        """Return a function that brings back the present values and steps."""
        places, steps = np.flatnonzero(self.values), self.steps
        values = self.values.ravel()[places]

        def restore_values() -> None:
            self.values.fill(0)
            self.values.ravel()[places] = values
            self.steps = steps
            self._changed()

        return restore_values

    def preamble(self) -> bytes:
        return pack_preamble(Preamble(self.steps, self.filtering))

    def stream(self) -> bytes:
        if self._stream is None:
            scheme = scheme_for(self.steps.shape, self.layout.channels)
            self._stream = encode_stream(self.values, scheme, threads=self.threads)
        return self._stream

    def _changed(self) -> None:
        self._bits = self._stream = None

    def _judge(self, channel: int, plane: Floats) -> tuple[float, Floats]:
        blend, emphasis = self.recipe.blends[channel], self.emphasis[channel]
        return loss_and_gradient(self.original(channel), plane, blend, emphasis, self.threads)

    def _group_losses(self, planes: Floats) -> tuple[float, float]:
        losses = [self._judge(channel, plane)[0] for channel, plane in enumerate(planes)]
        return losses[0], sum(losses[1:])


def _emphasis(importance: Floats | None, recipe: Recipe) -> list[Floats] | None:
    if importance is None:
        return None
    weights = np.maximum(importance, np.float32(_LEAST_IMPORTANCE))
    weights /= weights.mean(dtype=np.float64)
    return halvings(weights, max(len(blend.scales) for blend in recipe.blends))
