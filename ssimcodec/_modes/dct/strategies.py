"""The built-in allocation strategies."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ssimcodec._metrics import C2
from ssimcodec._modes.dct.problem import Problem, Strategy
from ssimcodec._util.arrays import Doubles

_PROBABILITY = 0.9  # the paper's
_CHROMA_WEIGHT = 0.1 / 0.8  # as in colour SSIM; more lowered SSIMULACRA2 too, on CID22 images
_LEAST_VARIANCE = 1 / 12  # that of rounding to 8 bits
_SEARCH_FACTORS = (2**0.5, 2**0.25)  # one sweep with each


def bounds(problem: Problem) -> Doubles:
    """Maximise the estimate of the SSIM bounds, from the variances alone.

    The estimate falls by a class's mean of Δ²/12 times w = (1/(U + C₂) + 1/(V + C₂)) / 2, and a
    bit halves Δ. So the optimum is reverse water-filling with a level of its own for each class:
    Δ ∝ 1/√w, with no bits for the groups whose variance lies under the water.
    """
    least, most = problem.block_variance(1 - _PROBABILITY), problem.block_variance(_PROBABILITY)
    weights = (1 / (least + C2) + 1 / (2 * most + C2)) / 2
    weights[1:] *= _CHROMA_WEIGHT
    return np.broadcast_to(weights**-0.5, problem.shape).copy()


def mse(problem: Problem) -> Doubles:
    """Minimise squared error by reverse water-filling: one water level, and so one step."""
    return np.ones(problem.shape)


def equal(problem: Problem) -> Doubles:
    """Give every class and group of a plane about the same bits: steps in proportion to σ.

    Chroma's steps are at least the luma's, or it would take two thirds of the file.
    """
    deviations = np.sqrt(np.maximum(problem.group_variances, _LEAST_VARIANCE))
    return np.asarray(np.maximum(deviations, deviations[0]))


def search(problem: Problem) -> Doubles:
    """Start from `bounds`, and move each luma class and group where measured SSIM rises."""
    steps = bounds(problem)
    best = problem.measure(steps)
    _, classes, groups = problem.shape
    every = slice(None)
    parts: list[tuple[int | slice, ...]] = [(0, every, group) for group in range(groups)]
    parts += [(0, kind, every) for kind in range(classes)]
    for factor in _SEARCH_FACTORS:
        for part in parts:
            for change in (factor, 1 / factor):
                trial = steps.copy()
                trial[part] *= change
                if (score := problem.measure(trial)) > best:
                    steps, best = trial, score
                    break
    return steps


STRATEGIES: Mapping[str, Strategy] = MappingProxyType(
    {"bounds": bounds, "mse": mse, "equal": equal, "search": search}
)
