"""What an allocation strategy is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._arrays import Doubles
from ssimcodec.analysis import SsimBounds, ssim_bounds
from ssimcodec.dct._fixed import moments
from ssimcodec.dct._picture import Picture
from ssimcodec.dct._stream import GROUPS
from ssimcodec.dct._transform import DC_OF_MID_GRAY, SIZE


@dataclass(frozen=True, eq=False)
class Problem:
    """An image's statistics, from which a strategy chooses quantiser steps.

    Planes are Y, or Y, Cb and Cr, on a scale of 0 to 255. Classes run from the flattest blocks to
    the busiest. The four groups hold 16 coefficients each, in zigzag order.

    Attributes
    ----------
    variances : ndarray
        Planes × classes × 64, in zigzag order.
    dc_means : ndarray
        Planes × classes.
    shares : ndarray
        The fraction of the blocks in each class.
    measure : callable
        Takes steps, as a strategy returns them, and gives the SSIM that they reach by really
        coding the image. Every call is for the same file size, so results can be compared.
    """

    variances: Doubles
    dc_means: Doubles
    shares: Doubles
    measure: Callable[[ArrayLike], float] = field(repr=False)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Planes, classes and groups: the shape of a strategy's result."""
        return self.variances.shape[0], self.variances.shape[1], GROUPS

    @property
    def group_variances(self) -> Doubles:
        """The mean variance of each group's AC coefficients, in the shape of the result."""
        groups = np.split(self.variances, GROUPS, axis=2)
        groups[0] = groups[0][:, :, 1:]
        return np.stack([group.mean(axis=2) for group in groups], axis=2)

    def bounds(self, steps: ArrayLike, source: str = "laplacian", p: float = 0.9) -> SsimBounds:
        """Return the luma's `analysis.ssim_bounds` at these very steps, averaged over classes."""
        luma = checked_steps(steps, self.shape)[0].repeat(SIZE // GROUPS, axis=1)
        return mean_bounds(self.variances[0], self.dc_means[0], self.shares, luma, source, p)


class Strategy(Protocol):
    """A rule for spending bits: pass one as ``encode(image, mode="dct", allocation=...)``."""

    def __call__(self, problem: Problem, /) -> ArrayLike:
        """Return positive steps that broadcast to ``problem.shape``.

        Only their ratios count: the encoder scales them all by one factor to meet its target.
        """


def class_statistics(picture: Picture) -> tuple[Doubles, Doubles, Doubles]:
    """The variances, DC means and shares of a `Problem`."""
    shape = picture.layout.channels, picture.class_count
    variances, dc_means = np.empty((*shape, SIZE)), np.empty(shape)
    for place in np.ndindex(shape):
        dc_means[place], variances[place] = moments(picture.blocks_of(*place))
    shares = np.bincount(picture.classes.ravel()) / picture.classes.size
    arrays = variances, dc_means + DC_OF_MID_GRAY, shares
    for array in arrays:
        array.setflags(write=False)
    return arrays


def mean_bounds(
    variances: Doubles, dc_means: Doubles, shares: Doubles, steps: Doubles, source: str, p: float
) -> SsimBounds:
    """The bounds of one plane, from those of its classes."""
    each = [
        ssim_bounds(variances[kind], source=source, p=p, steps=steps[kind], dc_mean=mean)
        for kind, mean in enumerate(dc_means)
    ]
    means = np.average([(b.lower, b.upper, b.mean_term) for b in each], axis=0, weights=shares)
    return SsimBounds(*np.clip(means, -1, 1).tolist())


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
