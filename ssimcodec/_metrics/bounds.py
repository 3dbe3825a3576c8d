"""Bounds on the SSIM of quantised DCT coefficients (Channappayya et al. 2008, theorem 4.1)."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.blocks import check_constants, finite_array
from ssimcodec._metrics.pair import C1, C2
from ssimcodec._metrics.sources import MAX_RATE, Cells, Source, optimal_step, source_named
from ssimcodec._util.arrays import Doubles

# An entropy coder's quantiser with more cells than this within the source's reach is integrated
# at this many, and its loss scaled by the square of the step.
_MOST_CELLS = 4096
_FINE_STEP = 1 / 16  # in σ; under this, Δ²/12 is the MSE to within 0.03%
_CONSTANT_DC = 1e-9  # DC counts as constant when its σ is this small beside its mean and step


@dataclass(frozen=True)
class SsimBounds:
    """Bounds on the expected SSIM of a block: −1 ≤ `lower` ≤ `upper` ≤ 1.

    `mean_term` is the expected luminance factor, which both include.
    """

    lower: float
    upper: float
    mean_term: float

    @property
    def estimate(self) -> float:
        """The paper's prediction: halfway between the bounds."""
        return (self.lower + self.upper) / 2


def ssim_bounds(
    variances: ArrayLike,
    rates: ArrayLike | None = None,
    source: str = "laplacian",
    p: float = 0.9,
    *,
    steps: ArrayLike | None = None,
    dc_mean: float = 0.0,
    block_variance: tuple[float, float] | None = None,
    c1: float = C1,
    c2: float = C2,
) -> SsimBounds:
    """Bound the expected `block_ssim` of independent DCT coefficients, uniformly quantised.

    The theorem assumes a high rate; under about 3 bits the true value can lie outside.

    Parameters
    ----------
    variances : array
        Of the orthonormal coefficients of a block of any size, DC first.
    rates : int or array, optional
        Whole bits for each coefficient, from 0 to 16, spent on a fixed-rate midrise quantiser.
    source : {"laplacian", "gaussian"}
        The distribution of every coefficient.
    p : float
        The probability with which each bound holds, from 0.5 to below 1.
    steps : float or array, optional
        The quantisers' steps; by default those with the least MSE at `rates`. Given without
        `rates`, they are those of an entropy coder: mid-tread, with as many levels as needed. Their
        exact MSE then stands for the theorem's Δ²/12, and twice the block's variance for its V.
    dc_mean : float
        The mean of DC, on which its quantiser is centred: 8 × the mean sample for 8×8 blocks.
    block_variance : (float, float), optional
        Measured quantiles of the blocks' variance, at 1 − p and p. They replace the paper's normal
        approximation, which is poor when a few coefficients hold most of the energy.
    c1, c2 : float
        SSIM's constants; the defaults suit samples from 0 to 255.

    Examples
    --------
    >>> bounds = ssim_bounds(np.full(64, 100.0), 3, source="gaussian")
    >>> round(bounds.lower, 4), round(bounds.upper, 4)
    (0.9733, 0.9904)
    """
    model = source_named(source)
    shape = np.shape(variances)
    powers = _per_coefficient(variances, shape, "variances")
    if powers.size < 2:
        raise ValueError("variances must cover DC and at least one AC coefficient")
    if not 0.5 <= p < 1:
        raise ValueError(f"p must be at least 0.5 and below 1, not {p}")
    check_constants(c1, c2)
    finite_array(dc_mean, "dc_mean")
    bits = None if rates is None else _whole_rates(rates, shape)
    if steps is not None:
        widths = _per_coefficient(steps, shape, "steps")
    elif bits is not None:
        widths = np.sqrt(powers) * [optimal_step(int(rate), source) for rate in bits]
    else:
        raise ValueError("give rates, steps or both")

    if block_variance is None:
        least, most = variance_quantiles(powers[1:], model, p)
    else:
        least, most = np.sort(_per_coefficient(block_variance, (2,), "block_variance")).tolist()
    if bits is None:
        errors = _mid_tread_errors(model, powers, widths)
        # There is no largest level, so the quantised block's variance is bounded as the original's.
        most *= 2
    else:
        errors = np.where(bits == 0, powers, widths**2 / 12)
        most += float(np.where(bits == 0, 0, widths * 2**bits / 2)[1:].max()) ** 2
    dc_levels = None if bits is None else 2 ** int(bits[0])
    mean_term = _mean_term(model, dc_mean, powers[0], widths[0], dc_levels, powers.size * c1)
    error = float(errors[1:].mean())
    lower, upper = sorted(mean_term * _structure_term(error, v + c2) for v in (least, most))
    return SsimBounds(lower, upper, mean_term)


def variance_quantiles(ac_variances: Doubles, model: Source, p: float) -> tuple[float, float]:
    """What a block's variance is above, and what it is below, each with probability p."""
    mean = float(ac_variances.mean())
    deviation = math.sqrt(model.square_variance) * math.hypot(*ac_variances)
    margin = NormalDist().inv_cdf(p) * deviation / ac_variances.size
    # The normal approximation reaches below zero when a few coefficients hold the energy.
    return max(mean - margin, 0.0), mean + margin


def _mid_tread_errors(model: Source, variances: Doubles, steps: Doubles) -> Doubles:
    """The MSE of rounding to multiples of the steps: Δ²/12 for fine ones, σ² for coarse ones."""
    errors = np.where(variances > 0, steps**2 / 12, 0)
    coarse = (variances > 0) & (steps > _FINE_STEP * np.sqrt(variances))
    step = np.minimum(steps[coarse] / np.sqrt(variances[coarse]), 2 * model.reach)[:, None]
    thresholds = step * (np.arange(model.reach / _FINE_STEP) + 0.5)
    mass, moment = model.tail(thresholds)
    # Past each threshold t, on either side, the squared error falls by 2Δ(x − t).
    errors[coarse] = variances[coarse] * (1 - 4 * (step * (moment - thresholds * mass)).sum(axis=1))
    return errors


def _structure_term(error: float, energy: float) -> float:
    if error == 0:
        return 1.0
    return 1 - error / energy if error < 2 * energy else -1.0


def _mean_term(
    model: Source, mean: float, variance: float, step: float, levels: int | None, k: float
) -> float:
    """E[(2xy + k) / (x² + y² + k)] for DC x and its level y, overload included."""
    sigma = math.sqrt(variance)
    if sigma <= _CONSTANT_DC * (abs(mean) + step):
        offset = 0.0 if levels in (None, 1) else step / 2
        energies = (mean**2 + (mean + side) ** 2 + k for side in (-offset, offset))
        return sum(_structure_term(offset**2, energy) for energy in energies) / 2
    step, loss_scale = step / sigma, 1.0
    if levels is None:
        finest = 2 * model.reach / _MOST_CELLS
        if step < finest:
            step, loss_scale = finest, (step / finest) ** 2
        levels = 2 * math.ceil(model.reach / step) + 1
    offsets = (np.arange(levels) - (levels - 1) / 2) * step
    thresholds = np.clip(offsets[1:] - step / 2, -model.reach, model.reach)
    edges = np.concatenate([[-model.reach], thresholds, [model.reach]])
    centre = mean / sigma
    term = model.mean_term(Cells(centre + edges, centre + offsets, centre, k / variance))
    return 1 - loss_scale * max(1 - term, 0.0)


def _per_coefficient(values: ArrayLike, shape: tuple[int, ...], name: str) -> Doubles:
    array = finite_array(values, name)
    if array.ndim and array.size != math.prod(shape):
        raise ValueError(f"{name} has {array.size} entries for {math.prod(shape)} coefficients")
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative")
    return np.broadcast_to(array.ravel(), math.prod(shape))


def _whole_rates(rates: ArrayLike, shape: tuple[int, ...]) -> Doubles:
    bits = _per_coefficient(rates, shape, "rates")
    if (bits % 1).any() or bits.max() > MAX_RATE:
        raise ValueError(f"rates must be whole numbers of bits, from 0 to {MAX_RATE}")
    return bits
