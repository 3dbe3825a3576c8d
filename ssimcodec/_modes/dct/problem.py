"""What an allocation strategy is given, and what it returns."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics import SsimBounds
from ssimcodec._modes.dct.statistics import Statistics
from ssimcodec._modes.dct.stream import GROUPS
from ssimcodec._modes.dct.transform import SIZE
from ssimcodec._util.arrays import Doubles


class Problem:
    """An image's statistics, from which a strategy chooses quantiser steps. The encoder makes it.

    Planes are Y, or Y, Cb and Cr, on a scale of 0 to 255. Classes run from the flattest blocks to
    the busiest. The four groups hold 16 coefficients each, in zigzag order.
    """

    def __init__(self, planes: list[Statistics], measure: Callable[[Doubles], float]) -> None:
        self._planes = planes
        self._measure = measure

    @property
    def shape(self) -> tuple[int, int, int]:
        """Planes, classes and groups: the shape of a strategy's result."""
        return len(self._planes), len(self.shares), GROUPS

    @property
    def shares(self) -> Doubles:
        """The fraction of the blocks in each class."""
        return self._planes[0].shares

    @property
    def variances(self) -> Doubles:
        """Of every coefficient: planes × classes × 64, in zigzag order."""
        return np.stack([plane.variances for plane in self._planes])

    @property
    def group_variances(self) -> Doubles:
        """The mean variance of each group's AC coefficients, in the shape of the result."""
        groups = np.split(self.variances, GROUPS, axis=2)
        groups[0] = groups[0][:, :, 1:]
        return np.stack([group.mean(axis=2) for group in groups], axis=2)

    def block_variance(self, quantile: float) -> Doubles:
        """Return a quantile, from 0 to 1, of the blocks' variance: planes × classes × 1."""
        return np.stack([plane.block_variance(quantile) for plane in self._planes])[:, :, None]

    def bounds(self, steps: ArrayLike, source: str = "laplacian", p: float = 0.9) -> SsimBounds:
        """Return the luma's `analysis.ssim_bounds` at these very steps, averaged over classes."""
        luma = checked_steps(steps, self.shape)[0].repeat(SIZE // GROUPS, axis=1)
        return self._planes[0].bounds(luma, source, p)

    def measure(self, steps: ArrayLike) -> float:
        """Return the SSIM that steps in these ratios reach, by really coding the image.

        Every call is for the same file size, so the results can be compared.
        """
        return self._measure(checked_steps(steps, self.shape))


class Strategy(Protocol):
    """A rule for spending bits: pass one as ``encode(image, mode="dct", allocation=...)``."""

    def __call__(self, problem: Problem, /) -> ArrayLike:
        """Return positive steps that broadcast to ``problem.shape``.

        Only their ratios count: the encoder scales them all by one factor to meet its target.
        """


def checked_steps(steps: ArrayLike, shape: tuple[int, int, int]) -> Doubles:
    try:
        array = np.broadcast_to(np.asarray(steps, np.float64), shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"a strategy's steps must be numbers that broadcast to {shape}, "
            f"which is planes × classes × groups: {error}"
        ) from None
    if not (np.isfinite(array) & (array > 0)).all():
        raise ValueError("a strategy's steps must all be positive and finite")
    return array
