"""The loss of one picture: what it is compared with, and where it counts for more."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssimcodec._optimiser.background import find_background
from ssimcodec._optimiser.cells import CELL_LEVEL, spread
from ssimcodec._optimiser.curvature import Term, add_terms, curvature_terms
from ssimcodec._optimiser.loss import LossWeights, halvings, loss_of
from ssimcodec._samples import Layout, to_plane
from ssimcodec._util.arrays import Floats, Mask, Pixels

_TO_RGB = np.array([(1, 0, 1.402), (1, -0.344136, -0.714136), (1, 1.772, 0)], np.float32)
_MOST_KEPT_PIXELS = 1 << 20  # keeping the originals saves 2% of the time, for 16 bytes a pixel


class Objective:
    """Judges decoded planes. `step` is the coder's base step, by which backgrounds overshoot.

    `losses` has each channel's loss. With `in_rgb`, gradients and curvature take the first of them
    on R, G and B instead. Planes that come `clipped` from a decoder need no background. With
    `sparse`, losses and gradients take one window in four, and less than half the time.
    """

    def __init__(
        self,
        pixels: Pixels,
        layout: Layout,
        losses: Sequence[LossWeights],
        importance: Floats | None = None,
        threads: int = 1,
        in_rgb: bool = False,
        clipped: bool = False,
        sparse: bool = False,
    ) -> None:
        self._pixels, self._white, self._threads = pixels, layout.white, threads
        self._losses, self._in_rgb, self._sparse = losses, in_rgb, sparse
        self._scale_count = max(len(loss_weights.scales) for loss_weights in losses)
        self._plain: Sequence[Floats | None] = [None] * self._scale_count
        if importance is not None:
            self._plain = halvings(importance, self._scale_count)
        self._kept: dict[int, list[Floats]] = {}
        self.emphasise(None)
        self.background = None if clipped else find_background(pixels, layout)

    def emphasise(self, octaves: Floats | None) -> None:
        """Set a floor's extra weight on the cells of luma, and of chroma if there are planes."""
        self._factors: dict[int, Floats] = {}
        if octaves is not None:
            planes = enumerate([octaves.max(0)] if self._in_rgb else octaves)
            self._factors = {channel: np.exp2(cells) for channel, cells in planes if cells.any()}

    def original(self, channel: int) -> Floats:
        # Converting again is quicker than it is to keep a large image's planes in memory.
        return to_plane(self._pixels, self._white, channel, self._threads)

    def seen(self, channel: int, plane: Floats, step: float) -> tuple[Floats, Mask | None]:
        """A plane as the decoder's clipping leaves a pure background, and where it clips."""
        if channel or not self.background:
            return plane, None
        return self.background.clip(plane, self.original(0), step)

    def loss(self, channel: int, plane: Floats, step: float) -> float:
        plane, _ = self.seen(channel, plane, step)
        original = self._originals(channel)
        loss_weights, emphasis = self._losses[channel], self._emphasis(channel)
        return loss_of(original, plane, loss_weights, emphasis, self._threads, sparse=self._sparse)

    def gradients(self, planes: Floats, step: float) -> Iterator[Floats]:
        """The gradient of each channel in turn. A plane may be overwritten once it has had its."""
        if self._in_rgb:
            yield from self._rgb_gradients(planes, step)
        else:
            for channel, plane in enumerate(planes):
                yield self.gradient(channel, plane, step)

    def curvature(self, channel: int, decoded: Floats | None = None) -> list[Term]:
        """A channel's curvature at a decoded plane, or else at the original."""
        if self._in_rgb:
            return self._rgb_curvature(channel, decoded)
        original = self.original(channel)
        at = original if decoded is None else decoded
        loss_weights, emphasis = self._losses[channel], self._emphasis(channel)
        return curvature_terms(original, at, loss_weights, emphasis, self._threads)

    def _originals(self, channel: int) -> Floats | list[Floats]:
        if self._pixels[..., 0].size > _MOST_KEPT_PIXELS:
            return self.original(channel)
        if channel not in self._kept:
            self._kept[channel] = halvings(self.original(channel), self._scale_count, self._threads)
        return self._kept[channel]

    def _emphasis(self, channel: int) -> Sequence[Floats | None]:
        """A map for each scale. The finest is spread from the cells at each use, to save memory."""
        if channel not in self._factors:
            return self._plain
        finest = spread(self._factors[channel], CELL_LEVEL, self._pixels.shape)
        if self._plain[0] is not None:
            finest *= self._plain[0]
        return [finest, *self._plain[1:]]

    def _primary(self, index: int) -> Floats:
        return self._pixels[..., index] * np.float32(255 / self._white) - np.float32(128)

    def _rgb_curvature(self, channel: int, decoded: Floats | None) -> list[Term]:
        total: list[Term] = []
        error = None if decoded is None else decoded - self.original(channel)
        for index, gain in enumerate(_TO_RGB[:, channel]):
            if not gain:
                continue
            original = self._primary(index)
            at = original if error is None else original + gain * error
            loss_weights = self._losses[0].times(float(gain) ** 2 / 3)
            terms = curvature_terms(original, at, loss_weights, self._emphasis(0), self._threads)
            total = list(map(add_terms, total, terms)) if total else terms
        return total

    def gradient(self, channel: int, plane: Floats, step: float) -> Floats:
        """One channel's gradient, for a loss that is not `in_rgb`."""
        loss_weights, emphasis = self._losses[channel], self._emphasis(channel)
        plane, clipped = self.seen(channel, plane, step)
        gradient = self._gradient(self._originals(channel), plane, loss_weights, emphasis)
        if clipped is not None:
            gradient[clipped] = 0
        return gradient

    def _gradient(
        self,
        original: Floats | list[Floats],
        decoded: Floats,
        weights: LossWeights,
        emphasis: Sequence[Floats | None],
    ) -> Floats:
        gradient = np.empty_like(decoded)
        loss_of(original, decoded, weights, emphasis, self._threads, gradient, self._sparse)
        return gradient

    def _rgb_gradients(self, planes: Floats, step: float) -> Floats:
        luma, clipped = self.seen(0, planes[0], step)
        loss_weights = self._losses[0].times(1 / 3)
        total = np.zeros_like(planes)
        for index, (_, blue, red) in enumerate(_TO_RGB):
            decoded = luma + blue * planes[1] + red * planes[2]
            gradient = self._gradient(
                self._primary(index), decoded, loss_weights, self._emphasis(0)
            )
            total[0] += gradient
            total[1] += blue * gradient
            total[2] += red * gradient
        if clipped is not None:
            total[0][clipped] = 0
        return total
