"""The loss's curvature in pixels: how much squared error costs at each place and scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssimcodec._metrics import C2
from ssimcodec._native import core
from ssimcodec._optimiser.loss import LossWeights, halvings
from ssimcodec._util.arrays import Floats

# The parts of an error's energy in a window: its variance, its mean, and both.
CONTRAST, MEAN, WHOLE = range(3)


@dataclass
class Term:
    """What windows at one scale make of one part of an error's energy; no map if it is even.

    A coder weighs each term by the share of its basis functions' energy that lies in that part.
    """

    scale: int
    part: int
    factor: float
    weights: Floats | None

    def __post_init__(self) -> None:
        self.mean = 1.0 if self.weights is None else float(self.weights[::4, ::4].mean())


def curvature_terms(
    original: Floats,
    decoded: Floats,
    loss_weights: LossWeights,
    emphasis: Sequence[Floats | None] | None,
    threads: int,
) -> list[Term]:
    terms = [Term(0, WHOLE, loss_weights.mse / C2, emphasis[0] if emphasis else None)]
    originals = halvings(original, len(loss_weights.scales), threads)
    decodeds = (
        originals if decoded is original else halvings(decoded, len(loss_weights.scales), threads)
    )
    for scale, factor in enumerate(loss_weights.scales):
        if factor:
            contrast, mean = np.empty_like(originals[scale]), np.empty_like(originals[scale])
            weighting = emphasis[scale] if emphasis else None
            core.ssim_curvature(
                originals[scale], decodeds[scale], weighting, contrast, mean, threads
            )
            terms += [Term(scale, CONTRAST, factor, contrast), Term(scale, MEAN, factor, mean)]
    return terms


def add_terms(first: Term, second: Term) -> Term:
    """The sum of two terms of one scale and part."""
    if first.weights is None or second.weights is None:
        return Term(first.scale, first.part, first.factor + second.factor, None)
    weights = first.weights + np.float32(second.factor / first.factor) * second.weights
    return Term(first.scale, first.part, first.factor, weights)
