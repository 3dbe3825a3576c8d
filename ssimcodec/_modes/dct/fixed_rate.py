"""The fixed-rate encoder of Channappayya et al. 2008: the same bits for every block."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from ssimcodec._metrics import optimal_step
from ssimcodec._modes.dct.fixed_stream import (
    FORM,
    MAX_BITS,
    batches,
    bit_places,
    is_valid,
    rates_of,
)
from ssimcodec._modes.dct.statistics import moments
from ssimcodec._modes.dct.transform import SIZE
from ssimcodec._util.arrays import Floats, Integers


def checked_profile(allocation: Iterable[SupportsIndex]) -> tuple[int, ...]:
    try:
        profile = tuple(operator.index(bits) for bits in allocation)
    except TypeError:
        raise TypeError(f"an allocation's bits must be whole numbers: {allocation!r}") from None
    if not is_valid(profile):
        raise ValueError(
            f"an allocation gives 0 to {MAX_BITS} bits to each of 1, 2, 4, 8, 16, 32 or 64 equal "
            f"groups of coefficients, such as (5, 1, 1, 1); got {profile}"
        )
    return profile


@dataclass(frozen=True)
class Quantiser:
    """Uniform and midrise; DC's is centred on its mean, the others on zero."""

    rates: Integers
    steps: Floats
    dc_mean: float

    @classmethod
    def fitted(cls, blocks: Floats, rates: Integers) -> "Quantiser":
        """With the steps that minimise the MSE of Laplacian coefficients."""
        dc_mean, variances = moments(blocks)
        steps = np.sqrt(variances) * [optimal_step(int(rate), "laplacian") for rate in rates]
        return cls(rates, steps.astype(np.float32), float(np.float32(dc_mean)))

    def indices(self, blocks: Floats) -> Integers:
        centred = blocks.astype(np.float64)
        centred[:, 0] -= self.dc_mean
        cells = np.floor(
            centred / np.where(self.steps > 0, self.steps, 1) + 2.0 ** (self.rates - 1)
        )
        return np.asarray(np.clip(cells, 0, 2**self.rates - 1), np.int32)


def write(coefficients: Iterable[Floats], profile: tuple[int, ...]) -> bytes:
    rates = rates_of(profile)
    owners, shifts = bit_places(rates)
    parts = [bytes([FORM, len(profile), *profile])]
    for plane in coefficients:
        blocks = plane.reshape(-1, SIZE)
        quantiser = Quantiser.fitted(blocks, rates)
        parts.append(np.array([quantiser.dc_mean, *quantiser.steps], "<f4").tobytes())
        for batch in batches(len(blocks)):
            digits = quantiser.indices(blocks[batch])[:, owners] >> shifts & 1
            parts.append(np.packbits(digits).tobytes())
    return b"".join(parts)
