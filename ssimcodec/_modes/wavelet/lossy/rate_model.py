"""A quick stand-in for the probability model: magnitudes given all of their neighbours.

Conditioning on neighbours on every side also charges a value for what it costs them.
"""

import numpy as np

from ssimcodec._modes.spiht.pyramid import HH, HL, LH, LOW, Band, Pyramid
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Floats, Integers

_CONTEXTS, _SYMBOLS, _EXACT_SYMBOLS = 28, 40, 16
_LEVEL_CLASSES = 3
# Weights of the nearest neighbours across and down: edges run along a band's low-pass direction.
_NEAREST = {LOW: (4, 4), HL: (3, 6), LH: (6, 3), HH: (4, 4)}
# Bits saved by agreeing in sign with those 1 and 2 across, 1 and 2 down, and on the diagonals:
# a logistic fit on the training photographs.
_SIGN_PULLS = {
    LOW: (0.0, 0.0, 0.0, 0.0, 0.0),
    HL: (-0.45, -0.06, 0.44, 0.22, 0.07),
    LH: (0.44, 0.22, -0.45, -0.06, 0.07),
    HH: (-0.19, -0.04, -0.19, -0.04, -0.05),
}
_SIGN_TRUST = 0.85  # the real coder does not reward all of it
_PRIOR_COUNT = 8.0


def _prior() -> Floats:
    """Laplacian counts that keep the table sensible where a picture has few samples."""
    contexts = np.arange(_CONTEXTS)
    sums = np.where(contexts < 8, contexts, (4.5 + contexts % 4) * 2.0 ** (contexts // 4 - 1))
    mean = (sums[:, None] + 0.2) / 40
    lows = np.r_[0:_EXACT_SYMBOLS, _EXACT_SYMBOLS * 2.0 ** np.arange(_SYMBOLS - _EXACT_SYMBOLS + 1)]
    tails = (1 + lows / (4 * mean)) ** -4.0
    return np.asarray(_PRIOR_COUNT * -np.diff(tails, axis=1) + 1e-12, np.float32)


_PRIOR = _prior()
# A sign, and the place within a symbol that spans an octave.
_EXTRA_BITS = np.r_[0, np.ones(_EXACT_SYMBOLS - 1), 5 + np.arange(_SYMBOLS - _EXACT_SYMBOLS)]


class RateModel:
    """Tracks quantised values: `refit` refits the table to them."""

    def __init__(self, values: Integers, pyramid: Pyramid, threads: int) -> None:
        self._values, self._levels, self._threads = values, pyramid.levels, threads
        self._costs = np.zeros((2 * _LEVEL_CLASSES, _CONTEXTS, _SYMBOLS), np.float32)
        self._contexts = np.zeros(values.shape, np.uint8)
        self._bands = [
            (*_NEAREST[band.orientation], _table_of(channel, band))
            for channel in range(len(values))
            for band in pyramid.bands
        ]

    def refit(self) -> float:
        """Refit the table, and return a number of bits roughly in proportion to the real one."""
        counts = np.zeros(self._costs.shape, np.int64)
        core.count_symbols(
            self._values, self._levels, self._bands, self._contexts, counts, self._threads
        )
        smoothed = counts + _PRIOR
        bits = np.log2(smoothed.sum(axis=-1, keepdims=True) / smoothed)
        total = float(np.sum(counts * (bits + _EXTRA_BITS)))
        costs = bits + _EXTRA_BITS
        # Sparse counts must not make a larger magnitude look cheaper.
        costs[..., 1:_EXACT_SYMBOLS] = np.maximum.accumulate(costs[..., 1:_EXACT_SYMBOLS], axis=-1)
        costs[..., _EXACT_SYMBOLS:] = costs[..., _EXACT_SYMBOLS - 1, None]
        self._costs[...] = costs
        return total

    def of(self, channel: int, band: Band) -> tuple[Bytes, Floats, list[float]]:
        """A band's contexts, the bits of each symbol in each, and those that a sign can save."""
        pulls = [_SIGN_TRUST * pull for pull in _SIGN_PULLS[band.orientation]]
        return band.of(self._contexts[channel]), self._costs[_table_of(channel, band)], pulls


def _table_of(channel: int, band: Band) -> int:
    return min(channel, 1) * _LEVEL_CLASSES + min(band.level, _LEVEL_CLASSES) - 1
