"""The SSIM bounds against simulation and real images (Channappayya et al. 2008, figure 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssimcodec import analysis, dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._runner.job import Log

COEFFICIENTS, VARIANCE = 64, 100.0  # the paper's experiment
GROUPS = 4
_SEED = 0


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
        Whether that lies between the bounds.
    """

    image: str | None
    source: str
    bits: int
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    inside: bool


def simulate(source: str, rates: Sequence[int], p: float, blocks: int) -> list[BoundsPoint]:
    random = np.random.default_rng(_SEED)
    sigma, shape = VARIANCE**0.5, (blocks, COEFFICIENTS)
    if source == "gaussian":
        draws = random.normal(0, sigma, shape)
    else:
        draws = random.laplace(0, sigma / 2**0.5, shape)
    rows = []
    for bits in rates:
        predicted = analysis.ssim_bounds(np.full(COEFFICIENTS, VARIANCE), bits, source, p)
        step, half = sigma * analysis.optimal_step(bits, source), 2 ** (bits - 1)
        quantised = (np.floor(draws / step).clip(-half, half - 1) + 0.5) * step
        measured = float(analysis.coefficient_ssim(draws, quantised).mean())
        rows.append(_point(source, bits, predicted, measured))
    return rows


def measure_bounds(
    pixels: Pixels, log: Log, source: str, rates: Sequence[int], p: float
) -> list[BoundsPoint]:
    coded = {bits: dct.evaluate(pixels, (bits,) * GROUPS, source=source, p=p) for bits in rates}
    return [_point(source, bits, each, each.block_ssim) for bits, each in coded.items()]


def _point(
    source: str, bits: int, predicted: analysis.SsimBounds | dct.Candidate, measured: float
) -> BoundsPoint:
    lower, upper = predicted.lower, predicted.upper
    inside = lower <= measured <= upper
    return BoundsPoint(None, source, bits, lower, upper, predicted.estimate, measured, inside)
