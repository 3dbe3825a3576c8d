"""The loss of one picture: what it is compared with, and where it counts for more."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.color import to_plane
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.wavelet.lossy.background import find_background
from ssimcodec._modes.wavelet.lossy.curvature import Curvature, estimate_curvature
from ssimcodec._modes.wavelet.lossy.loss import halvings, loss_and_gradient, loss_of
from ssimcodec._modes.wavelet.lossy.tuning import Tuning
from ssimcodec._util.arrays import Floats, Pixels

_LEAST_IMPORTANCE = 1 / 1024  # of the largest; the step map cannot span much more
_TO_RGB = np.array([(1, 0, 1.402), (1, -0.344136, -0.714136), (1, 1.772, 0)], np.float32)


class Objective:
    """Judges decoded planes. `base` is the base step, which sets how far backgrounds overshoot.

    Attributes
    ----------
    emphasis
        For each channel, nothing or a map of weights at each of the loss's scales.
    """

    def __init__(self, pixels: Pixels, layout: Layout, tuning: Tuning, request: Request) -> None:
        self._pixels, self._white, self._tuning = pixels, layout.white, tuning
        self._threads = request.threads
        self.emphasis = [_emphasis(request.importance, tuning)] * len(tuning.losses)
        self.background = find_background(pixels, layout)

    def original(self, channel: int) -> Floats:
        # Converting again is quicker than it is to keep a large image's planes in memory.
        return to_plane(self._pixels, self._white, channel, self._threads)

    def seen(
        self, channel: int, plane: Floats, base: int
    ) -> tuple[Floats, NDArray[np.bool] | None]:
        """A plane as the decoder's clipping leaves a pure background, and where it clips."""
        if channel or not self.background:
            return plane, None
        return self.background.clip(plane, self.original(0), base)

    def loss(self, channel: int, plane: Floats, base: int) -> float:
        plane, _ = self.seen(channel, plane, base)
        original = self.original(channel)
        loss_weights, emphasis = self._tuning.losses[channel], self.emphasis[channel]
        return loss_of(original, plane, loss_weights, emphasis, self._threads)

    def gradients(self, planes: Floats, base: int) -> Iterator[Floats]:
        """The gradient of each channel in turn. A plane may be overwritten once it has had its."""
        if self._tuning.in_rgb:
            yield from self._rgb_gradients(planes, base)
        else:
            for channel, plane in enumerate(planes):
                yield self._gradient(channel, plane, base)

    def curvature(self, channel: int, pyramid: Pyramid, decoded: Floats | None = None) -> Curvature:
        """A channel's curvature at a decoded plane, or else at the original."""
        if self._tuning.in_rgb:
            return self._rgb_curvature(channel, pyramid, decoded)
        original = self.original(channel)
        return estimate_curvature(
            original,
            original if decoded is None else decoded,
            self._tuning.losses[channel],
            pyramid,
            self.emphasis[channel],
            self._threads,
            by_band=channel == 0,
        )

    def _primary(self, index: int) -> Floats:
        return self._pixels[..., index] * np.float32(255 / self._white) - np.float32(128)

    def _rgb_curvature(self, channel: int, pyramid: Pyramid, decoded: Floats | None) -> Curvature:
        total: Curvature = {}
        error = None if decoded is None else decoded - self.original(channel)
        for index, gain in enumerate(_TO_RGB[:, channel]):
            if not gain:
                continue
            original = self._primary(index)
            part = estimate_curvature(
                original,
                original if error is None else original + gain * error,
                self._tuning.losses[0].times(float(gain) ** 2 / 3),
                pyramid,
                self.emphasis[0],
                self._threads,
                by_band=channel == 0,
            )
            for band, (weights, factor) in part.items():
                total[band] = (total[band][0] + weights if band in total else weights), factor
        return total

    def _gradient(self, channel: int, plane: Floats, base: int) -> Floats:
        loss_weights, emphasis = self._tuning.losses[channel], self.emphasis[channel]
        plane, clipped = self.seen(channel, plane, base)
        original = self.original(channel)
        _, gradient = loss_and_gradient(original, plane, loss_weights, emphasis, self._threads)
        if clipped is not None:
            gradient[clipped] = 0
        return gradient

    def _rgb_gradients(self, planes: Floats, base: int) -> Floats:
        luma, clipped = self.seen(0, planes[0], base)
        loss_weights = self._tuning.losses[0].times(1 / 3)
        total = np.zeros_like(planes)
        for index, (_, blue, red) in enumerate(_TO_RGB):
            decoded = luma + blue * planes[1] + red * planes[2]
            _, gradient = loss_and_gradient(
                self._primary(index), decoded, loss_weights, self.emphasis[0], self._threads
            )
            total[0] += gradient
            total[1] += blue * gradient
            total[2] += red * gradient
        if clipped is not None:
            total[0][clipped] = 0
        return total


def _emphasis(importance: Floats | None, tuning: Tuning) -> list[Floats] | None:
    if importance is None:
        return None
    weights = np.maximum(importance, np.float32(_LEAST_IMPORTANCE))
    weights /= weights.mean(dtype=np.float64)
    return halvings(weights, max(len(loss_weights.scales) for loss_weights in tuning.losses))
