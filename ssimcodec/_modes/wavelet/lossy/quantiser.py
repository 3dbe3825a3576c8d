"""One image's quantised coefficients, and rate-distortion optimised quantisation (RDOQ)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.spiht.transform import analyse, pull_back
from ssimcodec._modes.wavelet.lossy.adaptive_quantisation import choose_step_map, lambda_at
from ssimcodec._modes.wavelet.lossy.coefficients import Coefficients
from ssimcodec._modes.wavelet.lossy.colour_mix import ColourMix, choose_mix
from ssimcodec._modes.wavelet.lossy.curvature import (
    Curvature,
    band_curvature,
    border_energy,
    share_finest_map,
)
from ssimcodec._modes.wavelet.lossy.frame_header import (
    FULL_STRENGTH,
    FilterSettings,
    pack_frame_header,
)
from ssimcodec._modes.wavelet.lossy.rate_model import RateModel
from ssimcodec._modes.wavelet.lossy.steps import LARGEST_BASE, SMALLEST_BASE, Steps
from ssimcodec._modes.wavelet.lossy.tuning import Tuning
from ssimcodec._native import core
from ssimcodec._optimiser import Objective
from ssimcodec._samples import Layout, is_large, release_spare_memory, to_pixels
from ssimcodec._util.arrays import Floats, Integers, Pixels

_SEED_STRIDE = 0x3C6EF372
# Under a floor's heavy weights bits cost next to nothing, and values that may stray far oscillate.
# So the share of their reach falls to this, and grows with the squared steps that a bit is worth.
_LEAST_REACH, _REACH_PER_LAMBDA = 0.3, 20.0


class Quantiser:
    """Holds the values, their steps and the filter's settings: all that a payload says.

    The base step never rises above `coarsest`.
    """

    def __init__(self, pixels: Pixels, tuning: Tuning, request: Request) -> None:
        self.pixels, self.tuning, self.model = pixels, tuning, request.model
        self.threads = threads = request.threads
        self.request, self.scorer = request, request.scorer
        self.layout = Layout.of(pixels, request.sample_range)
        self.pyramid = Pyramid.for_size(self.layout.height, self.layout.width)
        self.objective = Objective(
            pixels,
            self.layout,
            tuning.losses,
            request.importance,
            threads,
            tuning.in_rgb,
            sparse=True,
        )
        channels = self.layout.channels
        self.curvatures = [self.curvature_at(c, by_band=c == 0) for c in range(channels)]
        self.mix = ColourMix()
        if channels > 1:
            self.mix = self._choose_mix()
            self.curvatures[1:] = self.mix.curvatures(*self.curvatures[1:])
        self.exact = Coefficients(pixels, self.layout.white, self.mix, self.pyramid, threads)
        self.values = np.zeros((channels, *pixels.shape[:2]), np.int32)
        if channels > 1 and is_large(self.values[0]):
            share_finest_map(*self.curvatures[1:])  # 0.2% more bytes, at high rates
        step_map = choose_step_map(
            self.curvatures, self.pyramid, tuning, tuning.block_level, request.step_octaves
        )
        self.steps, self.coarsest = Steps(step_map, 0), LARGEST_BASE
        self.filter = FilterSettings(
            tuning.filter_name, FULL_STRENGTH, FULL_STRENGTH * (channels > 1)
        )
        self._rate = RateModel(self.values, self.pyramid, threads)
        self._bits: float | None = None
        self._stream: bytes | None = None
        self._mean: float | None = None
        self._seed = 0

    def set_base(self, base: float, fresh: bool = False) -> None:
        steps = replace(self.steps, base=min(max(round(base), SMALLEST_BASE), self.coarsest))
        if fresh and (background := self.objective.background):
            self.exact.aim_past(background, steps.size)
        self.set_steps(steps, fresh)

    def set_steps(self, steps: Steps, fresh: bool = False) -> None:
        """Quantise again; unless `fresh`, values whose meaning hardly moves are kept."""
        for channel, values in enumerate(self.values):
            exact = self.exact[channel]
            for band in self.pyramid.bands:
                before = None if fresh else self.steps.of(channel, band)
                core.quantise(
                    band.of(exact),
                    steps.of(channel, band),
                    self.tuning.rounding,
                    before,
                    band.of(values),
                    self.threads,
                )
            del exact
        self.steps = steps
        self._changed()

    def estimated_bits(self) -> float:
        """Roughly in proportion to the stream's real size."""
        if self._bits is None:
            self._bits = self._rate.refit()
        return self._bits

    def planes(self, filtered: bool = True) -> Floats:
        """The decoder's planes, by its own stages."""
        planes = self._reconstruct(self.values)
        if filtered:
            self._restore(planes, self.filter)
        return planes

    def unfiltered_luma(self) -> Floats:
        return self._reconstruct(self.values[:1])

    def corrections(self) -> tuple[Floats, Floats]:
        """The decoder's planes, and about how much of them the filter added."""
        added = self._reconstruct(self.values)
        planes = added.copy()
        self._restore(planes, self.filter)
        np.subtract(planes, added, out=added)
        return planes, added.astype(np.float16 if is_large(added[0]) else np.float32, copy=False)

    def decoded(self) -> Pixels:
        """Exactly what a decoder makes of the frame header and the stream."""
        return to_pixels(self.planes(), self.layout, self.threads)

    def mean_ssim(self) -> float:
        if self._mean is None:
            self._mean = self.scorer.mean(self.decoded())
        return self._mean

    def curvature_at(
        self, channel: int, decoded: Floats | None = None, by_band: bool = True
    ) -> Curvature:
        """The curvature of Y, Cb or Cr at a decoded plane, or else at the original."""
        terms = self.objective.curvature(channel, decoded)
        return band_curvature(terms, self.pyramid, self.threads, by_band)

    def chroma_curvatures(self) -> list[Curvature]:
        """The curvatures along the coded axes of chroma."""
        return self.mix.curvatures(self.curvature_at(1), self.curvature_at(2))

    def follow_curvature(self) -> None:
        """Take luma's curvature again, at the decoded picture."""
        # The old one and the chroma planes would raise the encoder's peak memory.
        self.curvatures[0].clear()
        luma, _ = self.objective.seen(0, self.unfiltered_luma()[0], self.steps.size)
        self.curvatures[0] = self.curvature_at(0, luma)

    def gradients(self, planes: Floats, luma_only: bool = False) -> Floats:
        """The loss's gradient at `planes` with respect to the coefficients; overwrites `planes`."""
        wanted = planes[:1] if luma_only else planes
        gradients = self.objective.gradients(planes, self.steps.size)
        for plane in wanted:
            pull_back(next(gradients), self.pyramid, self.threads, plane)
        self.mix.pull_back(wanted, self.threads)
        self._seed = (self._seed + _SEED_STRIDE) & 0xFFFFFFFF
        return wanted

    def rdoq(
        self,
        gradients: Floats,
        lots: tuple[float, float],
        lambda_factor: float = 1.0,
        curvatures: list[Curvature] | None = None,
    ) -> None:
        """Choose values again by rate and loss.

        Each value draws a lot from 0 to 1, anew with each gradient; those within `lots` may change.
        Channels past the last gradient are left. `curvatures` stand in for the usual ones, with a
        floor's weights; an infinite one holds its value.
        """
        self.estimated_bits()
        lambda_ = lambda_factor * lambda_at(self.steps.base, self.tuning)
        least = _LEAST_REACH if curvatures else 1.0
        for channel, curvature in enumerate((curvatures or self.curvatures)[: len(gradients)]):
            self._rdoq_channel(channel, gradients[channel], curvature, lots, lambda_, least)
        self._changed()

    def choose_filter(self) -> Floats:
        """Set the filter's strengths by the loss, and return the filtered planes."""
        planes, name = self.planes(filtered=False), self.tuning.filter_name
        before = self._group_losses(planes)
        tried = FilterSettings(name, FULL_STRENGTH, FULL_STRENGTH * (len(planes) > 1))
        self._restore(planes, tried)
        luma, chroma = (
            FULL_STRENGTH * (after < unfiltered)
            for after, unfiltered in zip(self._group_losses(planes), before, strict=True)
        )
        self.filter, self._mean = FilterSettings(name, luma, chroma), None
        if self.filter == tried:
            return planes
        del planes
        return self.planes()

    def checkpoint(self) -> Callable[[], None]:
        """Return a function that brings back the present values and steps."""
        places, steps = np.flatnonzero(self.values), self.steps
        values = self.values.ravel()[places]

        def restore_values() -> None:
            self.values.fill(0)
            self.values.ravel()[places] = values
            self.steps = steps
            self._changed()

        return restore_values

    def frame_header(self) -> bytes:
        return pack_frame_header(self.steps, self.filter, self.mix, self.tuning.wide)

    def scheme(self) -> Scheme:
        model = core.probability_model(self.model, "lossy-wide" if self.tuning.wide else "lossy")
        return Scheme(self.pyramid, self.layout.channels, model, steps=self.steps.map.native)

    def stream(self) -> bytes:
        if self._stream is None:
            self._stream = encode_stream(self.values, self.scheme(), threads=self.threads)
        return self._stream

    def _choose_mix(self) -> ColourMix:
        bands = np.empty((3, *self.pixels.shape[:2]), np.float32)
        for channel, plane in enumerate(bands):
            analyse(self.objective.original(channel), self.pyramid, self.threads, plane)
        # Luma's overshoot would tint a pure background.
        from_luma = self.objective.background is None
        return choose_mix(bands, self.curvatures[1], self.pyramid, from_luma)

    def _rdoq_channel(
        self,
        channel: int,
        gradient: Floats,
        curvature: Curvature,
        lots: tuple[float, float],
        lambda_: float,
        least_reach: float,
    ) -> None:
        values, exact = self.values[channel], self.exact[channel]
        reaches, fractions = self.tuning.level_reaches, self.tuning.level_fractions
        for index, band in enumerate(band for band in self.pyramid.bands if min(band.shape)):
            depth, (height, width) = min(band.level, len(fractions)) - 1, band.shape
            reach = reaches[depth]
            core.rdoq(
                band.of(values),
                band.of(exact),
                band.of(gradient),
                self.steps.of(channel, band),
                curvature[band.level, band.orientation],
                (border_energy(height), border_energy(width)),
                *self._rate.of(channel, band),
                lambda_,
                (least_reach * reach, _REACH_PER_LAMBDA * reach, reach),
                (lots[0] * fractions[depth], lots[1] * fractions[depth]),
                self._seed + (32 * channel + index) * 0x01000193 & 0xFFFFFFFF,
                self.threads,
            )

    def _reconstruct(self, values: Integers) -> Floats:
        planes = np.empty(values.shape, np.float32)
        release_spare_memory(planes[0])
        core.reconstruct(values, self.steps.map.native, self.steps.base, planes, self.threads)
        self.mix.mix(planes, self.threads)
        return planes

    def _restore(self, planes: Floats, settings: FilterSettings) -> None:
        steps, strengths = self.steps, (settings.luma, settings.chroma)
        release_spare_memory(planes[0])
        core.restore(
            planes,
            steps.map.native,
            steps.base,
            self.model,
            settings.index,
            strengths,
            self.threads,
        )

    def _changed(self) -> None:
        self._bits = self._stream = self._mean = None

    def _group_losses(self, planes: Floats) -> tuple[float, float]:
        losses = [
            self.objective.loss(channel, plane, self.steps.size)
            for channel, plane in enumerate(planes)
        ]
        return losses[0], sum(losses[1:])
