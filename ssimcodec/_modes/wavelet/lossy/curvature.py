"""A diagonal Hessian of the loss: how much squared error in each coefficient costs."""

from functools import cache, lru_cache

import numpy as np

from ssimcodec._modes.spiht.pyramid import HH, HL, LH, LOW, Pyramid
from ssimcodec._modes.spiht.transform import synthesise
from ssimcodec._optimiser import Taps, Term, halve
from ssimcodec._util.arrays import Floats

_WINDOW = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
_WINDOW /= _WINDOW.sum()
# A basis function that folds over a border has up to twice the energy. Overrating it only slows
# the quantiser there; underrating it makes it diverge.
_BORDER_ENERGY = 1.5
_BORDER_SAMPLES = 2


# A low-pass basis function is centred on an even sample, a high-pass one on an odd sample.
_EVEN: Taps = (0.25, 0.5, 0.25, 0.0)
_ODD: Taps = (0.0, 0.25, 0.5, 0.25)

# For each (level, orientation): a map at that level, and a factor for it.
Curvature = dict[tuple[int, int], tuple[Floats, float]]


@lru_cache(maxsize=64)
def border_energy(count: int) -> Floats:
    energy = np.ones(count, np.float32)
    energy[:_BORDER_SAMPLES] = energy[-_BORDER_SAMPLES:] = _BORDER_ENERGY
    return energy


def band_curvature(terms: list[Term], pyramid: Pyramid, threads: int, by_band: bool) -> Curvature:
    """Gather the terms for each band, using them up. Unless `by_band`, a level has one map."""
    curvature: Curvature = {}
    for level in range(1, pyramid.levels + 1):
        # Terms finer than this level are blended first, then moved to where each band lies.
        finer = [term for term in terms if term.scale < level]
        blended = _blend(finer, level, HL, level - 1, pyramid)
        rest = _blend(terms[len(finer) :], level, HL, level, pyramid)
        side, diagonal = (
            sum(_share(term, level, kind) * term.mean for term in terms) for kind in (HL, HH)
        )
        for kind in (HL, LH, HH):
            if by_band or kind == HL:
                down, across = (_ODD if by_band and kind & bit else _EVEN for bit in (LH, HL))
                weights = halve(blended, threads, down, across)
                weights += rest
            curvature[level, kind] = weights, diagonal / side if kind == HH else 1.0
        for term in finer:
            if term.weights is not None:
                term.weights = halve(term.weights, threads, _EVEN, _EVEN)
    top = pyramid.levels
    curvature[top, LOW] = _blend(terms, top, LOW, top, pyramid), 1.0
    return curvature


def share_finest_map(lender: Curvature, borrower: Curvature) -> None:
    """Save a byte a pixel, where the borrower has one map at the finest level and few values."""
    lent, own = lender[1, HL][0], borrower[1, HL][0]
    ratio = float(own.mean() / lent.mean())
    for kind in (HL, LH, HH):
        borrower[1, kind] = lent, ratio * borrower[1, kind][1]


def _share(term: Term, level: int, orientation: int) -> float:
    return term.factor * _energies(level, orientation, term.scale)[term.part]


def _blend(terms: list[Term], level: int, orientation: int, at: int, pyramid: Pyramid) -> Floats:
    """Sum the terms for a band, as a map at level `at`; coarser ones count by their mean."""
    mapped = [term for term in terms if term.weights is not None and term.scale <= at]
    even = sum(
        _share(term, level, orientation) * term.mean
        for term in terms
        if term.weights is None or term.scale > at
    )
    total = np.full(pyramid.low_shape(at), even, np.float32)
    for term in mapped:
        assert term.weights is not None
        total += np.float32(_share(term, level, orientation)) * term.weights
    return total


@cache
def _energies(level: int, orientation: int, scale: int) -> tuple[float, float, float]:
    """What windows at a scale see of a basis function: as variance, as mean, and in all."""
    across = _line_energies(level, orientation != LOW, scale)
    down = _line_energies(level, orientation == HH, scale)
    whole, mean = across[0] * down[0], across[1] * down[1]
    return whole - mean, mean, whole


@cache
def _line_energies(level: int, high: bool, scale: int) -> tuple[float, float]:
    pyramid = Pyramid(1, 16 << max(level, scale), level)
    bands = np.zeros((1, pyramid.width), np.float32)
    band = pyramid.bands[HL if high else LOW].of(bands)
    band[0, band.size // 2] = 1
    basis = synthesise(bands, pyramid)[0].astype(np.float64)
    # The mean over every phase of the pooling grid.
    pooled = np.convolve(basis, np.full(1 << scale, 0.5**scale))
    phases = [pooled[start :: 1 << scale] for start in range(0, 1 << scale, 1 << min(level, scale))]
    if level >= scale:
        phases = [basis.reshape(-1, 1 << scale).mean(axis=1)]
    whole = np.mean([np.sum(phase**2) for phase in phases])
    mean = np.mean([np.sum(np.convolve(phase, _WINDOW) ** 2) for phase in phases])
    return float(whole) * 2**scale, float(mean) * 2**scale
