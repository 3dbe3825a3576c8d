"""Enforce a floor on every window, by extra weight in the loss on those that fall below it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol, TypeAlias

import numpy as np

from ssimcodec._optimiser.cells import CELL_LEVEL, at_centres, dilate, pool_max
from ssimcodec._optimiser.mosaic import Mosaic, mosaic_around
from ssimcodec._optimiser.scorer import Scorer
from ssimcodec._util.arrays import Doubles, Floats, Mask, Pixels

# Weights are in octaves. These were tuned on the training photographs for the size at a floor.
_LARGEST_WEIGHT = 16.0
_REWEIGHT_GAIN = 1.3  # per octave of miss
# Weight falls off this much from cell to cell; a lone spike's neighbours would be sacrificed to it.
_FALLS = (1.0, 1.0, 1.0, 2.0, 2.0)
_PUSH, _PUSH_PER_MISS = 0.5, 2.0
_STUCK = 5.0  # weight added in vain before steps are made finer there
_MARGIN = 0.997  # of the loss allowed: windows that only just pass are pushed too
_PATIENCE = 100  # rounds, before the whole picture is given finer steps
_EXACT_EVERY = 3  # observations
_MOSAIC_ROUNDS = 12


class Improvable(Protocol):
    """A coder that can raise weak spots. Maps are planes × rows × columns, in cells of 4×4."""

    def decoded(self, exactly: bool) -> Pixels:
        """The picture as it stands. Unless `exactly`, a quick likeness will do."""

    def improve(self, emphasis: Floats, where: Mask) -> None:
        """Choose the values around `where` again, with `emphasis` octaves of extra weight."""

    def refine(self, where: Mask | None) -> bool:
        """Make the steps finer there, or everywhere; False if they cannot be."""


# Lends a coder for a mosaic of the picture, and takes its changes back.
Excerpts: TypeAlias = Callable[[Mosaic], AbstractContextManager[Improvable]]


class WindowWeights:
    """Lagrange multipliers for a floor on the luma's windows, and with `chroma` on Cb's and Cr's.

    If some cells are `watched`, the others do not count.

    Attributes
    ----------
    worst
        The decoded picture's worst window; after `confirm`, exactly as the scorer gives it.
    losses
        Each cell's largest 1 - SSIM.
    """

    def __init__(
        self, coder: Improvable, scorer: Scorer, chroma: bool = True, watched: Mask | None = None
    ) -> None:
        self._coder, self._scorer, self._chroma, self._watched = coder, scorer, chroma, watched
        self._chroma_fails = False
        self._inexact = 0  # observations since the last exact one
        self.observe()
        self._state = np.zeros((2, *self.losses.shape), np.float32)
        self._weights, self._in_vain = self._state

    def observe(self, exactly: bool = True) -> None:
        self._inexact = 0 if exactly else (self._inexact + 1) % _EXACT_EVERY
        decoded = self._coder.decoded(exactly=not self._inexact)
        # Chroma that passes hardly moves, so it is scored only when the picture is exact.
        chroma = self._chroma and (not self._inexact or self._chroma_fails)
        maps, shape = self._scorer.window_maps(decoded, chroma), decoded.shape
        del decoded
        self.worst = min(float(scores.min()) for scores in maps)
        losses = [_cell_losses(maps.pop(0), shape, plane > 0) for plane in range(len(maps))]
        self.losses: Floats = np.stack(
            [*losses, *(self.losses[len(losses) :] if self._inexact else ())]
        )
        if self._watched is not None:
            self.losses *= self._watched
            self.worst = 1 - float(self.losses.max())

    def confirm(self) -> float:
        """Make `worst` exact, and return it."""
        if self._inexact:
            self.observe()
        return self.worst

    def emphasis(self) -> Floats:
        """The octaves of extra weight on each cell."""
        weights: Floats = np.clip(self._weights, 0, _LARGEST_WEIGHT, out=self._weights)
        for fall in _FALLS:
            weights = np.maximum(weights, dilate(weights) - fall)
        return weights

    def rebalance(self, allowed: float) -> Floats:
        """Move the weights, both ways, toward a loss of `allowed`; returns the new emphasis."""
        misses = np.clip(np.log2(np.maximum(self.losses, 1e-12) / allowed), -1, 1)
        self._chroma_fails = bool((misses[1:] > 0).any() or self._weights[1:].any())
        self._weights += _REWEIGHT_GAIN / 2 * (misses + dilate(misses))
        return self.emphasis()

    def push(self, allowed: float, urgency: float) -> None:
        """One round: add weight where a window loses more than `allowed`, and improve it."""
        failing = self.losses > allowed
        # Where R, G or B clips, an error in chroma shows in luma, and no weight there can mend it.
        failing[1:] |= failing[0] & (self._weights[0] >= _LARGEST_WEIGHT)
        self._chroma_fails = bool(failing[1:].any())
        misses = np.minimum(np.log2(np.maximum(self.losses, allowed) / allowed), 1)
        push = failing * (urgency * (_PUSH + _PUSH_PER_MISS * misses))
        np.copyto(self._weights, self.emphasis() + push, where=failing)
        self._in_vain += push
        self._coder.improve(self.emphasis(), failing)
        if (stuck := self._in_vain > _STUCK).any():
            self._coder.refine(stuck)
            self._in_vain[dilate(dilate(stuck))] = 0
        self.observe(exactly=False)

    def enforce(
        self,
        floor: float,
        progress: Callable[[float], object],
        most_rounds: int | None = None,
        excerpts: Excerpts | None = None,
    ) -> bool:
        """Push until every window reaches `floor`; False if steps or rounds run out first.

        With `excerpts`, every other round mends scattered weak spots in a mosaic of their own.
        """
        rounds, allowed, excerpted = 0, _MARGIN * (1 - floor), False
        while self.worst < floor or self.confirm() < floor:
            if rounds == most_rounds:
                return False
            rounds += 1
            if rounds > _PATIENCE and rounds % 3 == 0:
                if not self._coder.refine(None):
                    return False
                self.observe()
            elif excerpts and not excerpted and self._mend_in_mosaic(excerpts, allowed):
                excerpted = True
                self.observe()
            else:
                excerpted = False
                self.push(allowed, 1 + rounds / 20)
            progress(rounds / (10 + rounds))
        return True

    def checkpoint(self) -> Callable[[], None]:
        """Return a function that brings back the present weights; restore the coder first."""
        state = self._state.copy()

        def restore() -> None:
            self._state[:] = state
            self.observe()

        return restore

    def _mend_in_mosaic(self, excerpts: Excerpts, allowed: float) -> bool:
        """Raise the luma's weak spots, or return False if a mosaic of them would not pay."""
        if (mosaic := mosaic_around(self.losses[0] > allowed)) is None:
            return False
        with excerpts(mosaic) as coder:
            part = WindowWeights(coder, self._scorer.excerpt(mosaic), False, mosaic.inner_cells)
            part._state[:] = mosaic.gather(self._state[:, :1], CELL_LEVEL)
            part.enforce(1 - allowed, lambda _: None, _MOSAIC_ROUNDS)
        mosaic.scatter(part._state, self._state[:, :1], CELL_LEVEL)
        return True


def _cell_losses(scores: Doubles, shape: tuple[int, ...], halved: bool) -> Floats:
    """Each window counts in the cell of its centre. Overwrites `scores`."""
    losses = at_centres(np.subtract(1, scores, out=scores), shape, halved, np.float32)
    return pool_max(losses, CELL_LEVEL - halved)
