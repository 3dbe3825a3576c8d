"""A diagonal Hessian of the loss: how much squared error costs in each block and frequency."""

from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._optimiser import Term, halve, spread
from ssimcodec._util.arrays import Doubles, Floats

Places: TypeAlias = tuple[NDArray[np.intp], ...]  # rows and columns of blocks

BLOCK_LEVEL = 3  # a block has 2³ samples a side
SIDE = 1 << BLOCK_LEVEL
# Vertical and horizontal frequencies.
ZIGZAG = np.array(
    sorted(np.ndindex(SIDE, SIDE), key=lambda f: (sum(f), f[0] if sum(f) % 2 else f[1]))
).T
_WINDOW = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
_WINDOW /= _WINDOW.sum()
_TRIANGLE = (0.25, 0.5, 0.25)  # after repeating each sample: how libjpeg enlarges chroma


@dataclass(frozen=True)
class Curvature:
    """The product of `weights`, rows × columns × terms, and `energies`, terms × frequencies.

    It is kept as these factors, which take a sixth of the memory.
    """

    weights: Floats
    energies: Floats

    def of_dc(self) -> Floats:
        costs: Floats = np.einsum("rct,t->rc", self.weights, self.energies[:, 0])
        return costs

    def of_blocks(self, blocks: Places) -> Floats:
        costs: Floats = np.einsum("bt,tk->bk", self.weights[blocks], self.energies)
        return costs


def block_curvature(terms: list[Term], shape: tuple[int, ...], span: int) -> Curvature:
    """For `shape` blocks, whose samples each cover `span` pixels each way."""
    level = BLOCK_LEVEL + span - 1
    weights = np.ones((*shape[:2], len(terms)), np.float32)
    for index, term in enumerate(terms):
        if (pooled := term.weights) is not None:
            for _ in range(term.scale, level):
                pooled = halve(pooled)
            weights[..., index] = spread(pooled, max(term.scale - level, 0), shape)
    energies = [term.factor * _energies(term.scale, span)[term.part] for term in terms]
    return Curvature(weights, np.array(energies, np.float32))


@cache
def _energies(scale: int, span: int) -> tuple[Doubles, Doubles, Doubles]:
    """What windows at a scale see of each basis function: as variance, as mean, and in all."""
    lines = np.array([_line_energies(frequency, scale, span) for frequency in range(SIDE)])
    whole, mean = (lines[ZIGZAG[0]] * lines[ZIGZAG[1]]).T
    return whole - mean, mean, whole


def _line_energies(frequency: int, scale: int, span: int) -> tuple[float, float]:
    basis = np.cos((np.arange(SIDE) + 0.5) * frequency * np.pi / SIDE)
    line = np.pad((basis / np.linalg.norm(basis)).repeat(span), (32, 64 - SIDE * span))
    if span > 1:
        line = np.convolve(line, _TRIANGLE, "same")
    pooled = line.reshape(-1, 1 << scale).mean(axis=1)
    return np.sum(pooled**2) * 2**scale, np.sum(np.convolve(pooled, _WINDOW) ** 2) * 2**scale
