"""One component's table and values, and the choices that lower its loss + price × bits."""

import math

import numpy as np

from ssimcodec._modes.jpeg.bitstream import AC, DC, SYMBOLS, Blocks, count_symbols
from ssimcodec._modes.jpeg.curvature import BLOCK_LEVEL, block_curvature
from ssimcodec._modes.jpeg.seams import add_seam_gradient, seam_energies, seam_visibility
from ssimcodec._modes.jpeg.table import fit_table, refit_table, whole
from ssimcodec._native import core
from ssimcodec._optimiser import Objective, halve, pool_max
from ssimcodec._util.arrays import Floats, Mask

_UNIT = np.float32(16)  # unquantised coefficients are kept in sixteenths
_SAMPLE_BLOCKS = 4096  # enough to fit a table to
_RUNS, _SIZES = np.divmod(np.arange(SYMBOLS, dtype=np.float32), 16)
_USUAL_BITS = 2 + _RUNS / 1.5 + 1.5 * _SIZES  # of a symbol, before any has been counted
_ENLARGING = (0.25, 0.75, 0.75, 0.25)  # the pixels to which libjpeg gives a halved chroma sample

# From the search described in `tuning`, and on drawings.
_SHARPENING = 0.15  # when halving chroma, against the blur of enlarging it
_OVERSHOOT = 0.45  # of a usual step, past pure white and black
# How many steps an aim may stray from the exact coefficient; further where clipping hides errors.
_REACH, _CLIPPED_REACH = 0.65, 1.5
_PROGRESSIVE_SAVING = 0.16  # bits for each zero of a run, which progressive scans shorten
_LEAST_REACH = 0.8  # as a coefficient: the finest tables need it against the decoder's rounding
_DC_WEIGHT = 1.9  # DC errors of neighbours add up at coarse scales
_LEAST_DC_COST = 4.0  # bits for an error of one step, or a high price would let colours drift


class Component:
    """Y, Cb or Cr, with a sample for `span` pixels each way.

    Attributes
    ----------
    steps, values
        What the file will hold.
    """

    def __init__(
        self, objective: Objective, channel: int, span: int, seam: float, threads: int
    ) -> None:
        self.channel, self.span = channel, span
        self._objective, self._threads = objective, threads
        self._full_seam, self._seam = seam, 0.0
        plane = objective.original(channel)
        if span > 1:
            taps = (-_SHARPENING, 0.5 + _SHARPENING, 0.5 + _SHARPENING, -_SHARPENING)
            plane = halve(plane, threads, taps, taps)
        self._shape = shape = tuple(-(-side >> BLOCK_LEVEL) for side in plane.shape)
        self._exact: Blocks = np.empty((*shape, 64), np.int16)
        core.jpeg_transform(plane, self._exact, threads)
        self._aims, self.values = self._exact.copy(), np.zeros_like(self._exact)
        self.steps: Floats = np.ones(64, np.float32)
        self._everywhere = np.ones(shape, np.bool)
        self._clipped = ~self._everywhere if channel else pool_max(_clips(plane), BLOCK_LEVEL)
        # A flat block may not stray, or it would be tinted to make up for its neighbours' errors.
        reaches = np.where(self._clipped, _CLIPPED_REACH, _REACH) * self._exact[..., 1:].any(axis=2)
        self._reaches = reaches.astype(np.float32)
        chosen = np.random.default_rng(0).permutation(math.prod(shape))[:_SAMPLE_BLOCKS]
        self._sample = np.unravel_index(np.sort(chosen), shape)
        self._sample_exact = self._sampled(self._exact) / _UNIT
        self._bits = np.array([_USUAL_BITS] * 2)
        del plane  # weighing is the peak of memory
        self.interleave(1)
        self.weigh()

    def interleave(self, side: int) -> None:
        """The file takes its blocks in squares of this side, which orders the DC differences."""
        rows, columns = np.indices(self._shape).reshape(2, -1) // side
        self._order = np.argsort(rows * self._shape[1] + columns, kind="stable").astype(np.int32)

    def weigh(self, decoded: Floats | None = None) -> None:
        """Take the objective's curvature at a decoded plane, or else at the original."""
        terms = self._objective.curvature(self.channel, decoded)
        self._curvature = block_curvature(terms, self._shape, self.span)
        self._seamless = self._curvature.energies[0].copy()
        self._add_seams()

    def start(self, price: float, coarsest: float = math.inf) -> None:
        """Make a table for this price, with no step over `coarsest`, and choose all values anew."""
        self._seam = self._full_seam * seam_visibility(price)
        self._add_seams()
        costs = self._curvature.of_blocks(self._sample)
        steps = fit_table(self._sample_exact, costs, price, self.channel > 0)
        self.set_steps(np.minimum(steps, coarsest))
        self._aims[...], self._bits = self._exact, np.array([_USUAL_BITS] * 2)
        self.choose(price)
        self.learn_bits()
        values = self._sampled(self.values)
        steps = refit_table(self.steps, self._sampled(self._exact) / _UNIT, costs, values)
        self.steps = whole(np.minimum(steps, coarsest))
        self.choose(price)

    def set_steps(self, steps: Floats) -> None:
        """Luma aims past pure white and black by part of a step, so that ringing is clipped."""
        self.steps = whole(steps)
        if self._clipped.any():
            plane = self._objective.original(0)
            overshoot = _OVERSHOOT * np.minimum(np.median(self.steps[1:20] - 1), 100)
            clips = _clips(plane)
            plane[clips] += np.copysign(overshoot, plane[clips])
            self._aims -= self._exact
            core.jpeg_transform(plane, self._exact, self._threads)
            self._aims += self._exact

    def move_aims(
        self, decoded: Floats, pace: float, free: Mask | None = None, freedom: Floats | float = 1.0
    ) -> None:
        """Take `pace` of a Newton step from the decoded plane; `freedom` scales the reach."""
        gradient = self._objective.gradient(self.channel, decoded, 0)
        if self._seam:
            weights = self._seam * self._curvature.weights[..., 0]
            original = self._objective.original(self.channel)
            add_seam_gradient(gradient, original, decoded, weights, self.span)
        if self.span > 1:
            gradient = halve(gradient, self._threads, _ENLARGING, _ENLARGING)
        reaches = np.maximum(self._reaches * freedom, _LEAST_REACH / self.steps.max())
        core.jpeg_move_aims(*self._state(free), gradient, self._exact, reaches, pace, self._threads)

    def learn_bits(self) -> None:
        """Price each symbol by how often the present values use it."""
        counts = count_symbols([self.values], 1)[0]
        lengths = np.log2((counts.sum(axis=1, keepdims=True) + 1) / (counts + 0.05))
        self._bits = (np.clip(lengths, 1, 16) + _SIZES).astype(np.float32)
        self._bits[AC] -= _PROGRESSIVE_SAVING * _RUNS

    def choose(self, price: float, free: Mask | None = None) -> None:
        """Choose the values that suit the aims: AC by a trellis, and DC by Viterbi's method."""
        state = self._state(free)
        core.jpeg_choose_ac(*state, self._bits[AC], price, self._threads)
        order, step = self._order, self.steps[0]
        dc = self.values.reshape(-1, 64)[:, 0]
        path, aims = dc[order], self._aims.reshape(-1, 64)[order, 0] / (_UNIT * step)
        costs = np.maximum(
            self._dc_costs[order] * np.float32(_DC_WEIGHT * step**2 / price), _LEAST_DC_COST
        )
        core.jpeg_choose_dc(path, aims, costs, state[-1].ravel()[order], self._bits[DC])
        dc[order] = path

    def _add_seams(self) -> None:
        # They share the first term, the squared error's, whose weights are a place's importance.
        self._curvature.energies[0] = self._seamless + seam_energies(self._seam, self.span)
        self._dc_costs = self._curvature.of_dc().ravel()

    def _sampled(self, blocks: Blocks) -> Floats:
        return blocks[self._sample].astype(np.float32)

    def _state(self, free: Mask | None) -> tuple[Blocks, Blocks, Floats, Floats, Floats, Mask]:
        weights, energies = self._curvature.weights, self._curvature.energies
        free = self._everywhere if free is None else free
        return self.values, self._aims, self.steps, weights, energies, free


def _clips(luma: Floats) -> Mask:
    """Where the luma is pure white or black."""
    return (luma > 126.5) | (luma < -127.5)
