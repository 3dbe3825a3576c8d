"""DCT subband similarity (Balanov, Schwartz, Moshe and Peleg 2015)."""

import math
import operator

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.blocks import block_dct
from ssimcodec._metrics.pair import Pair
from ssimcodec._util.arrays import Doubles


def dss(
    x: ArrayLike,
    y: ArrayLike,
    *,
    data_range: float | None = None,
    block: int = 8,
    window: int = 3,
    window_sigma: float = 1.5,
    dc_constant: float = 1000.0,
    ac_constant: float = 300.0,
    worst: float = 0.05,
    weight_sigma: float = 1.55,
    least_weight: float = 0.01,
) -> float:
    """Return the DCT subband similarity of the luma; 1 means equal.

    Each DCT frequency, gathered over all blocks, is a subband. Its score compares the two images'
    local variances where they differ most, and low frequencies count most. The defaults are those
    behind the authors' reference scores; the paper itself gives ``weight_sigma=6 ** 0.5``.

    Parameters
    ----------
    x, y, data_range
        As for `ssim`.
    block : int
        The side of a DCT block. Rows and columns beyond the last whole block are left out.
    window, window_sigma
        The odd side, in blocks, and the σ of the Gaussian under which moments are taken.
    dc_constant, ac_constant : float
        Stabilisers, for samples scaled to 0..255.
    worst : float
        The share of a subband's lowest scores that is averaged (at least one score).
    weight_sigma, least_weight : float
        Subbands are weighted by a Gaussian of this σ, and dropped below this weight.
    """
    if operator.index(window) < 1 or window % 2 == 0:
        raise ValueError(f"window must be odd and positive, not {window}")
    if operator.index(block) < 2:
        raise ValueError(f"a block's side must be at least 2, not {block}")
    if not 0 < worst <= 1:
        raise ValueError(f"worst must be above 0 and at most 1, not {worst}")
    if not all(0 < v < math.inf for v in (window_sigma, weight_sigma, dc_constant, ac_constant)):
        raise ValueError("window_sigma, weight_sigma and the constants must be positive and finite")
    taps = _bell(np.linspace(-(window // 2), window // 2, window), window_sigma)
    taps /= taps.sum()
    falloff = _bell(np.linspace(0.5, block - 0.5, block), weight_sigma)
    weights = np.outer(falloff, falloff)
    kept = np.argwhere((weights >= least_weight) & (weights > 0))
    if len(kept) == 0:
        raise ValueError("weight_sigma and least_weight leave no subband")

    def score(pair: Pair) -> float:
        first, second = (block_dct(luma, block) for luma in pair.lumas())
        scores = [
            _band_score(
                first[:, :, m, n],
                second[:, :, m, n],
                taps,
                ac_constant if m or n else dc_constant,
                worst,
                with_correlation=m == n == 0,
            )
            for m, n in kept
        ]
        return float(np.average(scores, weights=weights[tuple(kept.T)]))

    return min(map(score, Pair.as_seen(x, y, data_range)))


def _band_score(
    a: Doubles, b: Doubles, taps: Doubles, constant: float, worst: float, *, with_correlation: bool
) -> float:
    variance_a, variance_b = (np.maximum(_covariance(s, s, taps), 0) for s in (a, b))
    spread = np.sqrt(variance_a * variance_b)
    score = _mean_of_worst((2 * spread + constant) / (variance_a + variance_b + constant), worst)
    if with_correlation:
        score *= _mean_of_worst((_covariance(a, b, taps) + constant) / (spread + constant), worst)
    return score


def _bell(offsets: Doubles, sigma: float) -> Doubles:
    return np.exp(-((offsets / sigma) ** 2) / 2)


def _covariance(a: Doubles, b: Doubles, taps: Doubles) -> Doubles:
    return _local_mean(a * b, taps) - _local_mean(a, taps) * _local_mean(b, taps)


def _local_mean(band: Doubles, taps: Doubles) -> Doubles:
    """Filter with zeros beyond the borders, as the authors' scores were."""
    padded = np.pad(band, len(taps) // 2)
    for axis in (0, 1):
        padded = np.lib.stride_tricks.sliding_window_view(padded, len(taps), axis) @ taps
    return padded


def _mean_of_worst(scores: Doubles, share: float) -> float:
    count = max(1, math.floor(share * scores.size + 0.5))
    return float(np.partition(scores, count - 1, axis=None)[:count].mean())
