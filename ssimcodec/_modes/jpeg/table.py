"""A quantisation table for one picture.

A uniform quantiser with a trellis is at its best when curvature × step² is a fixed multiple of the
price of a bit. A table has one step for all blocks, so it follows the curvature of those blocks in
which the frequency is worth coding.
"""

import numpy as np

from ssimcodec._util.arrays import Floats

# From the search described in `tuning`. Steps are these factors × sqrt(price / curvature).
_AC_FACTORS, _DC_FACTORS = (2.7, 3.2), (2.2, 2.2)  # luma, chroma
_WORTH = 4.0  # bits: a coefficient whose loss is worth as many begins to count
# Coarser DC steps would tint a gradient by a mean ΔE of more than 4.
_COARSEST_DC = (48, 28)


def fit_table(coefficients: Floats, costs: Floats, price: float, chroma: bool) -> Floats:
    """Steps, not yet whole, from blocks × 64 coefficients and the costs of their squared errors."""
    losses = costs * np.square(coefficients)
    shares = np.square(np.square(losses / (losses + np.float32(_WORTH * price)))) + np.float32(1e-9)
    shares[:, 0] = 1
    steps: Floats = np.sqrt(price * shares.sum(axis=0) / (shares * costs).sum(axis=0))
    steps[0] = min(steps[0] * _DC_FACTORS[chroma], _COARSEST_DC[chroma])
    steps[1:] *= _AC_FACTORS[chroma]
    return steps


def refit_table(steps: Floats, coefficients: Floats, costs: Floats, values: Floats) -> Floats:
    """The AC steps with which these values come closest. The old steps count as one value each."""
    pulls, prior = costs * values, costs.mean(axis=0)
    fitted: Floats = (pulls * coefficients).sum(axis=0) + prior * steps
    fitted /= (pulls * values).sum(axis=0) + prior
    fitted[0] = steps[0]
    return fitted


def whole(steps: Floats) -> Floats:
    rounded: Floats = np.clip(np.rint(steps), 1, 255)
    return rounded
