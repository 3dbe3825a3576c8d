"""Gaussian and Laplacian sources under a uniform quantiser.

SciPy is imported where it is used, so that the metrics load without it.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ssimcodec._util.arrays import Doubles

MAX_RATE = 16

_ROOT_2 = math.sqrt(2)
_SERIES_FROM = 40.0  # past this modulus, the asymptotic series of e^z E1(z) is good to 1e-14
_SERIES_TERMS = 24
_OWENS_T_UP_TO = 25.0  # past this, T(h, a) nears underflow and e^(h²/2) overflow
_NODES_PER_PIECE = 12


@dataclass(frozen=True)
class Cells:
    """The cells of a quantiser that codes DC, in units of DC's σ.

    SSIM's mean term is (2xy + k) / (x² + y² + k) for a value x in the cell of level y.
    """

    edges: Doubles
    levels: Doubles
    mean: float
    k: float

    def split_at(self, points: Doubles) -> tuple[Doubles, Doubles, Doubles]:
        """The lower edges, upper edges and levels, with the cells cut at more points."""
        inside = points[(points > self.edges[0]) & (points < self.edges[-1])]
        edges = np.union1d(self.edges, inside)
        levels = self.levels[np.searchsorted(self.edges, edges[:-1], side="right") - 1]
        # Where y and k are both zero, so is the term.
        counted = levels**2 + self.k > 0
        return edges[:-1][counted], edges[1:][counted], levels[counted]


@dataclass(frozen=True)
class Source:
    """A symmetric distribution of unit variance."""

    square_variance: float  # of X²
    reach: float  # the mass beyond this is under 1e-15
    tail: Callable[[Doubles], tuple[Doubles, Doubles]]  # P(X > t) and E[X; X > t]
    mean_term: Callable[[Cells], float]


def source_named(name: str) -> Source:
    if name not in _SOURCES:
        raise ValueError(f"source must be 'gaussian' or 'laplacian', not {name!r}")
    return _SOURCES[name]


@cache
def optimal_step(rate: int, source: str = "laplacian") -> float:
    """Return the step, in units of σ, of the uniform midrise quantiser with the least MSE.

    Parameters
    ----------
    rate : int
        Bits per sample, from 0 to 16. With none, the step is √12, which makes Δ²/12 the variance.
    source : {"laplacian", "gaussian"}

    Examples
    --------
    >>> round(optimal_step(3, "gaussian"), 3)
    0.586
    """
    from scipy.optimize import brentq

    tail = source_named(source).tail
    if not 0 <= operator.index(rate) <= MAX_RATE:
        raise ValueError(f"a rate must be from 0 to {MAX_RATE} bits, not {rate}")
    if rate == 0:
        return math.sqrt(12)
    thresholds = np.arange(2.0 ** (rate - 1))
    # Crossing threshold j lifts the level's index q from j − ½ to j + ½ (at zero: from 0 to ½).
    rise, rise_of_square = np.ones_like(thresholds), 2 * thresholds
    rise[0], rise_of_square[0] = 0.5, 0.25

    def slope(step: float) -> float:
        """Δ·E[q²] − E[qX], to which the derivative of the MSE is proportional."""
        mass, moment = tail(step * thresholds)
        return math.fsum(step * rise_of_square * mass - rise * moment)

    return float(brentq(slope, 2.0**-rate, 32 * 2.0**-rate, xtol=1e-14))


def _gaussian_tail(t: Doubles) -> tuple[Doubles, Doubles]:
    from scipy.special import ndtr

    return ndtr(-t), _gaussian_density(t)


def _gaussian_density(x: Doubles) -> Doubles:
    return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)


def _laplacian_tail(t: Doubles) -> tuple[Doubles, Doubles]:
    mass = np.exp(-_ROOT_2 * t) / 2
    return mass, mass * (t + 1 / _ROOT_2)


def _laplacian_mean_term(cells: Cells) -> float:
    """With b² = y² + k the term is 2 Re[(y − ik/2b) / (x − ib)], which integrates to E1."""
    low, high, y = cells.split_at(np.array([cells.mean]))
    b = np.sqrt(y**2 + cells.k)
    decay = np.where(low >= cells.mean, _ROOT_2, -_ROOT_2)

    def antiderivative(x: Doubles) -> NDArray[np.complex128]:
        density = np.exp(-_ROOT_2 * np.abs(x - cells.mean)) / _ROOT_2
        return np.asarray(-density * _scaled_exp1(decay * (x - 1j * b)))

    residue = y - 0.5j * cells.k / b
    return float(2 * (residue * (antiderivative(high) - antiderivative(low))).real.sum())


def _gaussian_mean_term(cells: Cells) -> float:
    """The odd part integrates to E1 and the even part to Owen's T, if the mean is zero."""
    from scipy.special import owens_t

    low, high, y = cells.split_at(np.empty(0))
    b = np.sqrt(y**2 + cells.k)
    if cells.mean != 0 or b.max(initial=0) > _OWENS_T_UP_TO:
        return _gaussian_mean_term_by_quadrature(cells)

    def antiderivative(x: Doubles) -> Doubles:
        odd = -y * _gaussian_density(x) * _scaled_exp1((x**2 + b**2) / 2 + 0j).real
        even = cells.k / b * math.sqrt(2 * math.pi) * np.exp(b**2 / 2) * owens_t(b, x / b)
        return np.asarray(odd + even)

    return float((antiderivative(high) - antiderivative(low)).sum())


def _gaussian_mean_term_by_quadrature(cells: Cells) -> float:
    # Pieces of half a σ follow the density; ever shorter ones follow the term's peak at zero.
    near_zero = 2.0 ** -np.arange(40.0)
    cuts = np.concatenate([cells.mean + np.arange(-20, 21) / 2, near_zero, -near_zero])
    low, high, y = (column[:, None] for column in cells.split_at(cuts))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PIECE)
    x = (low + high) / 2 + (high - low) / 2 * nodes
    term = (2 * x * y + cells.k) / (x**2 + y**2 + cells.k)
    return float((term * _gaussian_density(x - cells.mean) * weights * (high - low) / 2).sum())


def _scaled_exp1(z: NDArray[np.complexfloating]) -> NDArray[np.complex128]:
    """e^z E1(z), which stays in range where its factors do not."""
    from scipy.special import exp1

    result = np.empty(z.shape, np.complex128)
    near = np.abs(z) < _SERIES_FROM
    result[near] = np.exp(z[near]) * exp1(z[near])
    far = z[~near]
    series = np.ones_like(far)
    for order in range(_SERIES_TERMS, 0, -1):
        series = 1 - order / far * series
    result[~near] = series / far
    return result


_SOURCES = {
    "gaussian": Source(2.0, 8.5, _gaussian_tail, _gaussian_mean_term),
    "laplacian": Source(5.0, 25.0, _laplacian_tail, _laplacian_mean_term),
}
