"""A quick stand-in for the probability model: magnitudes given all of their neighbours.

Conditioning on neighbours on every side also charges a value for what it costs them.
"""

import numpy as np

from ssimcodec._modes.spiht.pyramid import HH, HL, LH, LOW, Band, Pyramid
from ssimcodec._modes.wavelet.lossy.curvature import border_energy
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Integers

_CONTEXTS, _SYMBOLS, _EXACT_SYMBOLS = 32, 40, 16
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

    def __init__(self, values: Integers, exact: Floats, pyramid: Pyramid, threads: int) -> None:
        self._values, self._threads = values, threads
        self._sizes = np.zeros(values.shape, np.int8)
        self._costs = np.zeros((2, _LEVEL_CLASSES, _CONTEXTS, _SYMBOLS), np.float32)
        contexts = np.zeros(values.shape, np.uint8)
        by_place = {(band.level, band.orientation): band for band in pyramid.bands}

        def work_for(channel: int, band: Band) -> core.BandWork:
            sizes, level, kind = self._sizes[channel], band.level, band.orientation
            parent, child = (by_place.get((level + up, kind)) if kind else None for up in (1, -1))
            beside = [by_place[level, other].of(sizes) for other in (HL, LH, HH) if other != kind]
            beside += [
                band.of(self._sizes[other]) for other in range(len(values)) if other != channel
            ]
            return core.BandWork(
                band.of(values[channel]),
                band.of(exact[channel]),
                band.of(sizes),
                parent.of(sizes) if parent else None,
                child.of(sizes) if child else None,
                beside if kind else [],
                _NEAREST[kind],
                [_SIGN_TRUST * pull for pull in _SIGN_PULLS[kind]],
                border_energy(band.shape[0]),
                border_energy(band.shape[1]),
                band.of(contexts[channel]),
            )

        self.bands = [
            [(band, work_for(channel, band)) for band in pyramid.bands if min(band.shape)]
            for channel in range(len(values))
        ]

    def refit(self) -> float:
        """Refit the table, and return a number of bits roughly in proportion to the real one."""
        counts = np.zeros(self._costs.shape, np.int64)
        for values, sizes in zip(self._values, self._sizes, strict=True):
            core.summarise(values, sizes, self._threads)
        for channel, bands in enumerate(self.bands):
            for band, work in bands:
                work.count(counts[_class_of(channel, band)], self._threads)
        smoothed = counts + _PRIOR
        bits = np.log2(smoothed.sum(axis=-1, keepdims=True) / smoothed)
        total = float(np.sum(counts * (bits + _EXTRA_BITS)))
        costs = bits + _EXTRA_BITS
        # Sparse counts must not make a larger magnitude look cheaper.
        costs[..., 1:_EXACT_SYMBOLS] = np.maximum.accumulate(costs[..., 1:_EXACT_SYMBOLS], axis=-1)
        costs[..., _EXACT_SYMBOLS:] = costs[..., _EXACT_SYMBOLS - 1, None]
        self._costs[...] = costs
        return total

    def costs(self, channel: int, band: Band) -> Floats:
        table: Floats = self._costs[_class_of(channel, band)]
        return table


def _class_of(channel: int, band: Band) -> tuple[int, int]:
    return min(channel, 1), min(band.level, _LEVEL_CLASSES) - 1
