"""The loss that the encoder lowers: SSIM at several scales, plus a little squared error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssimcodec._native import core
from ssimcodec._samples import release_spare_memory
from ssimcodec._util.arrays import Floats

# How much an error in Cb and in Cr adds to the squared error of R, G and B, against one in luma.
BLUE_SHARE, RED_SHARE = 1.09, 0.83

Taps = tuple[float, float, float, float]
_MEAN: Taps = (0.0, 0.5, 0.5, 0.0)


@dataclass(frozen=True)
class LossWeights:
    """One channel's weights: for SSIM at full size, half size and so on, and for MSE / C2."""

    scales: tuple[float, ...]
    mse: float

    def times(self, factor: float) -> "LossWeights":
        return LossWeights(tuple(factor * weight for weight in self.scales), factor * self.mse)


def halve(plane: Floats, threads: int = 1, down: Taps = _MEAN, across: Taps = _MEAN) -> Floats:
    half = np.empty([(side + 1) // 2 for side in plane.shape], np.float32)
    core.halve(plane, half, down, across, threads)
    return half


def halvings(plane: Floats, count: int, threads: int = 1) -> list[Floats]:
    """The plane and its reductions, `count` in all."""
    planes = [plane]
    while len(planes) < count:
        planes.append(halve(planes[-1], threads))
    return planes


def loss_of(
    original: Floats | list[Floats],
    decoded: Floats,
    loss_weights: LossWeights,
    emphasis: Sequence[Floats | None] | None = None,
    threads: int = 1,
    gradient: Floats | None = None,
    sparse: bool = False,
) -> float:
    """The loss summed over pixels; fills `gradient`, if given. `emphasis` has a map a scale.

    `original` may come with its halvings. With `sparse`, one window in four stands for them all.
    """
    count = len(loss_weights.scales)
    originals = (
        original[:count] if isinstance(original, list) else halvings(original, count, threads)
    )
    decodeds = halvings(decoded, count, threads)
    total, coarser = 0.0, None
    for scale in reversed(range(count)):
        own = np.empty_like(decodeds[scale]) if scale and gradient is not None else gradient
        weights = (loss_weights.scales[scale], 0.0 if scale else loss_weights.mse)
        weighting = emphasis[scale] if emphasis else None
        release_spare_memory(decodeds[scale])
        total += 4**scale * core.loss_gradient(
            originals.pop(), decodeds.pop(), weights, weighting, coarser, own, threads, sparse
        )
        coarser = own
    return total


def loss_and_gradient(
    original: Floats,
    decoded: Floats,
    loss_weights: LossWeights,
    emphasis: Sequence[Floats | None] | None = None,
    threads: int = 1,
) -> tuple[float, Floats]:
    gradient = np.empty_like(decoded)
    return loss_of(original, decoded, loss_weights, emphasis, threads, gradient), gradient
