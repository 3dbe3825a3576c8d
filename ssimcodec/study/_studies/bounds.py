"""The SSIM bounds against simulation and real images (Channappayya et al. 2008, figure 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ssimcodec import analysis, dct
from ssimcodec._metrics import source_named, variance_quantiles
from ssimcodec._modes.dct.fixed_rate import Quantiser
from ssimcodec._modes.dct.statistics import moments
from ssimcodec._modes.dct.transform import analyse
from ssimcodec._samples import to_planes
from ssimcodec._util.arrays import Doubles, Floats, Pixels
from ssimcodec.study._codecs.adapters import decoded_like
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log

COEFFICIENTS, VARIANCE = 64, 100.0  # the paper's experiment
GROUPS = 4
_SEED = 0
_DEVIATIONS = 1.96  # of a normal mean, for a 95% interval

_Reals = NDArray[np.floating]


@dataclass(frozen=True)
class BoundsPoint:
    """The bounds, and the truth, when every coefficient gets the same number of bits.

    Attributes
    ----------
    image
        None for the simulation of 64 independent sources of variance 100.
    source
        The distribution that the bounds assume; in the simulation, also the one drawn from.
    bits
        For each coefficient.
    lower, upper, estimate
        From `ssimcodec.analysis.ssim_bounds`.
    block_ssim
        Measured: on the quantised draws, or on the luma decoded from a real fixed-rate file.
    inside
        Whether that lies between the bounds, give or take `margin`.
    margin
        Half the width of the simulated mean's 95% interval; None for an image.
    error_ratio
        The AC coefficients' mean squared error, over the Δ²/12 that the bounds assume.
    calm_share
        The share of blocks with less variance than U. The lower bound assumes 1 − p.

    Each of your `metrics` adds a field of its name, which is None in the simulation.
    """

    image: str | None
    source: str
    bits: int
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    inside: bool
    margin: float | None = None
    error_ratio: float | None = None
    calm_share: float | None = None


def simulate(source: str, rates: Sequence[int], p: float, blocks: int) -> list[BoundsPoint]:
    random = np.random.default_rng(_SEED)
    sigma, shape = VARIANCE**0.5, (blocks, COEFFICIENTS)
    if source == "gaussian":
        draws = random.normal(0, sigma, shape)
    else:
        draws = random.laplace(0, sigma / 2**0.5, shape)
    variances = np.full(COEFFICIENTS, VARIANCE)
    calm = _calm_share(draws, variances, source, p)
    rows = []
    for bits in rates:
        predicted = analysis.ssim_bounds(variances, bits, source, p)
        step, half = sigma * analysis.optimal_step(bits, source), 2 ** (bits - 1)
        quantised = (np.floor(draws / step).clip(-half, half - 1) + 0.5) * step
        scores = analysis.coefficient_ssim(draws, quantised)
        # One draw says nothing of the spread, and SSIM may then be anywhere.
        margin = _DEVIATIONS * float(scores.std(ddof=1)) / blocks**0.5 if blocks > 1 else 2.0
        ratio = _error_ratio(draws, quantised, np.full(COEFFICIENTS, step))
        rows.append(_point(source, bits, predicted, float(scores.mean()), margin, ratio, calm))
    return rows


def measure_bounds(
    pixels: Pixels, log: Log, source: str, rates: Sequence[int], p: float, scoring: Scoring
) -> list[BoundsPoint]:
    blocks = _coefficients(pixels)
    calm = _calm_share(blocks, moments(blocks)[1], source, p)
    rows = []
    for bits in rates:
        coded = dct.evaluate(pixels, (bits,) * GROUPS, source=source, p=p)
        decoded = decoded_like(coded.data, pixels)
        steps = Quantiser.fitted(blocks, np.full(COEFFICIENTS, bits, np.int32)).steps
        ratio = _error_ratio(blocks, _coefficients(decoded), steps)
        point = _point(source, bits, coded, coded.block_ssim, None, ratio, calm)
        rows.append(scoring.row(pixels, decoded, log.failures, **vars(point)))
    return rows


def _coefficients(luma: Pixels) -> Floats:
    return analyse(to_planes(luma[..., None], 255)[0]).reshape(-1, COEFFICIENTS)


def _error_ratio(blocks: _Reals, quantised: _Reals, steps: _Reals) -> float | None:
    assumed = float(np.mean(steps[1:] ** 2)) / 12
    return float(np.mean((blocks - quantised)[:, 1:] ** 2)) / assumed if assumed else None


def _calm_share(blocks: _Reals, variances: Doubles, source: str, p: float) -> float:
    least, _ = variance_quantiles(variances[1:], source_named(source), p)
    return float(np.mean(np.mean(blocks[:, 1:] ** 2, axis=1) < least))


def _point(
    source: str,
    bits: int,
    predicted: analysis.SsimBounds | dct.Candidate,
    measured: float,
    margin: float | None,
    error_ratio: float | None,
    calm_share: float,
) -> BoundsPoint:
    lower, upper, estimate = predicted.lower, predicted.upper, predicted.estimate
    inside = lower - (margin or 0) <= measured <= upper + (margin or 0)
    figures = lower, upper, estimate, measured
    return BoundsPoint(None, source, bits, *figures, inside, margin, error_ratio, calm_share)
