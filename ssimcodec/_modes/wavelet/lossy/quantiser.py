"""One image's quantised coefficients, and rate-distortion optimised quantisation (RDOQ)."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ssimcodec._modes.color import to_pixels, to_plane
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.spiht.transform import analyse, pull_back
from ssimcodec._modes.wavelet.lossy.adaptive_quantisation import choose_step_map, lambda_at
from ssimcodec._modes.wavelet.lossy.background import find_background
from ssimcodec._modes.wavelet.lossy.curvature import Curvature, estimate_curvature
from ssimcodec._modes.wavelet.lossy.frame_header import (
    FULL_STRENGTH,
    FilterSettings,
    pack_frame_header,
)
from ssimcodec._modes.wavelet.lossy.loss import halvings, loss_and_gradient
from ssimcodec._modes.wavelet.lossy.rate_model import RateModel
from ssimcodec._modes.wavelet.lossy.steps import LARGEST_BASE, SMALLEST_BASE, Steps
from ssimcodec._modes.wavelet.lossy.tuning import Tuning
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Integers, Pixels

_LEAST_IMPORTANCE = 1 / 1024  # of the largest; the step map cannot span much more
_SEED_STRIDE = 0x3C6EF372
# Coarse values overlap widely and their curvature is known only roughly, so they would oscillate.
# For each level from 1: how many steps a target may stray from the exact coefficient, and the
# part of an iteration's update fraction that applies. Tuned on the training photographs.
_LEVEL_REACHES = (1.0, 1.0, 1.0, 0.85, 0.65, 0.5)
_LEVEL_FRACTIONS = (1.0, 1.0, 0.85, 0.55, 0.3, 0.2)

_Score = TypeVar("_Score")


class Quantiser:
    """Holds the values, their steps and the filter's settings: all that a payload says."""

    def __init__(
        self,
        pixels: Pixels,
        tuning: Tuning,
        block_level: int,
        request: Request,
    ) -> None:
        self.pixels, self.tuning, self.model = pixels, tuning, request.model
        self.threads = threads = request.threads
        self.layout = Layout.of(pixels, request.sample_range)
        self.pyramid = Pyramid.for_size(self.layout.height, self.layout.width)
        self.emphasis: list[list[Floats] | None] = [_emphasis(request.importance, tuning)] * len(
            tuning.losses
        )
        self._background = find_background(pixels, self.layout)
        self.exact = np.empty((self.layout.channels, *pixels.shape[:2]), np.float32)
        for channel, bands in enumerate(self.exact):
            analyse(self.original(channel), self.pyramid, threads, bands)
        self.curvatures = [self.curvature_at(channel) for channel in range(len(self.exact))]
        self.values = np.zeros(self.exact.shape, np.int32)
        step_map = choose_step_map(
            self.curvatures, self.pyramid, tuning, block_level, request.step_octaves
        )
        self.steps = Steps(step_map, 0)
        self.filter = FilterSettings(
            tuning.filter_name, FULL_STRENGTH, FULL_STRENGTH * (len(self.exact) > 1)
        )
        self._rate = RateModel(self.values, self.exact, self.pyramid, threads)
        self._bits: float | None = None
        self._stream: bytes | None = None
        self._seed = 0

    def original(self, channel: int) -> Floats:
        # Converting again is quicker than it is to keep a large image's planes in memory.
        return to_plane(self.pixels, self.layout.white, channel, self.threads)

    def set_base(self, base: float, fresh: bool = False) -> None:
        bounded = min(max(round(base), SMALLEST_BASE), LARGEST_BASE)
        if fresh and self._background:
            aim = self.original(0) + self._background.overshoot(bounded)
            analyse(aim, self.pyramid, self.threads, self.exact[0])
        self.set_steps(replace(self.steps, base=bounded), fresh)

    def set_steps(self, steps: Steps, fresh: bool = False) -> None:
        """Quantise again; unless `fresh`, values whose meaning hardly moves are kept."""
        for channel, (exact, values) in enumerate(zip(self.exact, self.values, strict=True)):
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

    def decoded(self, filtered: bool = True) -> Pixels:
        """Exactly what a decoder makes of the frame header and the stream."""
        return to_pixels(self.planes(filtered), self.layout, self.threads)

    def score(self, metric: Callable[..., _Score], decoded: Pixels) -> _Score:
        """One of the metrics of `analysis`, at the picture's own range."""
        return metric(self.pixels, decoded, data_range=self.layout.white, threads=self.threads)

    def curvature_at(self, channel: int, decoded: Floats | None = None) -> Curvature:
        """A channel's curvature at a decoded plane, or else at the original."""
        original = self.original(channel)
        return estimate_curvature(
            original,
            original if decoded is None else decoded,
            self.tuning.losses[channel],
            self.pyramid,
            self.emphasis[channel],
            self.threads,
            by_band=channel == 0,
        )

    def follow_curvature(self) -> None:
        """Take luma's curvature again, at the decoded picture."""
        # The old one and the chroma planes would raise the encoder's peak memory.
        self.curvatures[0].clear()
        luma = self._reconstruct(self.values[:1])[0]
        if self._background:
            luma, _ = self._background.clip(luma, self.original(0), self.steps.base)
        self.curvatures[0] = self.curvature_at(0, luma)

    def gradients(self, planes: Floats) -> Floats:
        """The loss's gradient at `planes` with respect to the coefficients; overwrites `planes`."""
        for channel, plane in enumerate(planes):
            pull_back(self._judge(channel, plane)[1], self.pyramid, self.threads, plane)
        self._seed = (self._seed + _SEED_STRIDE) & 0xFFFFFFFF
        return planes

    def rdoq(
        self,
        gradients: Floats,
        lots: tuple[float, float],
        lambda_factor: float = 1.0,
        curvatures: list[Curvature] | None = None,
    ) -> None:
        """Choose values again by rate and loss.

        Each value draws a lot from 0 to 1, anew with each gradient; those within `lots` may change.
        Channels past the last gradient are left. `curvatures` stand in for the usual ones.
        """
        self.estimated_bits()
        lambda_ = lambda_factor * lambda_at(self.steps.base, self.tuning)
        for channel, by_band in enumerate((curvatures or self.curvatures)[: len(gradients)]):
            for index, (band, work) in enumerate(self._rate.bands[channel]):
                curvature, factor = by_band[band.level, band.orientation]
                depth = min(band.level, len(_LEVEL_FRACTIONS)) - 1
                work.rdoq(
                    band.of(gradients[channel]),
                    self.steps.of(channel, band),
                    (curvature, factor),
                    self._rate.costs(channel, band),
                    lambda_,
                    _LEVEL_REACHES[depth],
                    (lots[0] * _LEVEL_FRACTIONS[depth], lots[1] * _LEVEL_FRACTIONS[depth]),
                    self._seed + (32 * channel + index) * 0x01000193 & 0xFFFFFFFF,
                    self.threads,
                )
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
        self.filter = FilterSettings(name, luma, chroma)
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
        return pack_frame_header(self.steps, self.filter)

    def stream(self) -> bytes:
        if self._stream is None:
            model, log_steps = core.probability_model(self.model, False), self.steps.map.log_steps
            scheme = Scheme(self.pyramid, self.layout.channels, model, log_steps=log_steps)
            self._stream = encode_stream(self.values, scheme, threads=self.threads)
        return self._stream

    def _reconstruct(self, values: Integers) -> Floats:
        planes = np.empty(values.shape, np.float32)
        core.reconstruct(values, self.steps.map.native, self.steps.base, planes, self.threads)
        return planes

    def _restore(self, planes: Floats, settings: FilterSettings) -> None:
        steps, strengths = self.steps, (settings.luma, settings.chroma)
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
        self._bits = self._stream = None

    def _judge(self, channel: int, plane: Floats) -> tuple[float, Floats]:
        loss_weights, emphasis = self.tuning.losses[channel], self.emphasis[channel]
        original = self.original(channel)
        if channel or not self._background:
            return loss_and_gradient(original, plane, loss_weights, emphasis, self.threads)
        seen, clipped = self._background.clip(plane, original, self.steps.base)
        loss, gradient = loss_and_gradient(original, seen, loss_weights, emphasis, self.threads)
        gradient[clipped] = 0
        return loss, gradient

    def _group_losses(self, planes: Floats) -> tuple[float, float]:
        losses = [self._judge(channel, plane)[0] for channel, plane in enumerate(planes)]
        return losses[0], sum(losses[1:])


def _emphasis(importance: Floats | None, tuning: Tuning) -> list[Floats] | None:
    if importance is None:
        return None
    weights = np.maximum(importance, np.float32(_LEAST_IMPORTANCE))
    weights /= weights.mean(dtype=np.float64)
    return halvings(weights, max(len(loss_weights.scales) for loss_weights in tuning.losses))
