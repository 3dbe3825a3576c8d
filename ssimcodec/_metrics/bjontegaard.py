"""The Bjøntegaard delta rate between two rate-quality curves."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.blocks import finite_array
from ssimcodec._metrics.reliability import ReliabilityWarning
from ssimcodec._util.arrays import Doubles

LEAST_OVERLAP = 0.5  # of the shorter curve; with less, most of both curves goes unused
_LEAST_LOSS = 1e-10  # so that an SSIM of 1 is 100 dB


def bd_rate(
    anchor_rates: ArrayLike,
    anchor_scores: ArrayLike,
    rates: ArrayLike,
    scores: ArrayLike,
    *,
    decibels: bool = False,
) -> float:
    """Return how many percent more bits a codec needs than the anchor at equal quality.

    The logarithm of the rate is interpolated over the score (PCHIP) and averaged over the scores
    that both curves reach. Points may come in any order; those that a cheaper one equals or beats
    are dropped.

    Parameters
    ----------
    anchor_rates, anchor_scores, rates, scores : array
        Rates in any one unit, and scores for which higher is better.
    decibels : bool
        Average over −10·log₁₀(1 − score), as is usual for the SSIM family.

    Raises
    ------
    ValueError
        If the curves share no range of scores, or one has fewer than two useful points.

    Warns
    -----
    ReliabilityWarning
        If they share less than half of the shorter one's range.

    Examples
    --------
    >>> round(bd_rate([1, 2, 4], [30, 33, 36], [0.8, 1.6, 3.2], [30, 33, 36]), 6)
    -20.0
    """
    percent, overlap = bd_rate_and_overlap(anchor_rates, anchor_scores, rates, scores, decibels)
    if overlap < LEAST_OVERLAP:
        message = f"the curves overlap in only {overlap:.0%} of the shorter one's range of quality"
        warnings.warn(message, ReliabilityWarning, stacklevel=2)
    return percent


def bd_rate_and_overlap(
    anchor_rates: ArrayLike,
    anchor_scores: ArrayLike,
    rates: ArrayLike,
    scores: ArrayLike,
    decibels: bool,
) -> tuple[float, float]:
    """`bd_rate` without its warning, and the share of the shorter curve that the two share."""
    from scipy.interpolate import PchipInterpolator

    curves = _curve(anchor_rates, anchor_scores, decibels), _curve(rates, scores, decibels)
    low = max(float(quality[0]) for quality, _ in curves)
    high = min(float(quality[-1]) for quality, _ in curves)
    if high <= low:
        raise ValueError("the curves do not overlap in quality, so they have no BD-rate")
    overlap = (high - low) / min(np.ptp(quality) for quality, _ in curves)
    anchor, tested = (float(PchipInterpolator(*curve).integrate(low, high)) for curve in curves)
    return 100 * math.expm1((tested - anchor) / (high - low)), float(overlap)


def _curve(rates: ArrayLike, scores: ArrayLike, decibels: bool) -> tuple[Doubles, Doubles]:
    """Rising quality and the logarithm of its rate."""
    cost, quality = finite_array(rates, "rates"), finite_array(scores, "scores")
    if cost.ndim != 1 or cost.shape != quality.shape:
        raise ValueError(f"a curve needs one score per rate; got {quality.shape} and {cost.shape}")
    if (cost <= 0).any():
        raise ValueError("rates must be positive")
    if decibels:
        if (quality > 1 + _LEAST_LOSS).any():
            raise ValueError("decibels=True is for scores of at most 1")
        quality = -10 * np.log10(np.maximum(1 - quality, _LEAST_LOSS))
    order = np.lexsort((-quality, cost))
    cost, quality = cost[order], quality[order]
    useful = np.diff(np.maximum.accumulate(quality), prepend=-np.inf) > 0
    if useful.sum() < 2:
        raise ValueError("a curve needs two points at which quality rises with the rate")
    return quality[useful], np.log(cost[useful])
