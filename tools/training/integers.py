"""From float layers to the integer ones that the codec runs."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._util.arrays import Doubles, Integers


@dataclass(frozen=True)
class IntegerLayer:
    weights: Integers
    bias: Integers
    shift: Integers


def to_integers(weights: Doubles, bias: Doubles, means: Doubles, largest: int) -> IntegerLayer:
    """Approximate round(weights @ x + bias) as (W @ x + B) >> shift, with a shift per output.

    The bias absorbs what rounding the weights does at the inputs' `means`.
    """
    peak = np.abs(weights).max(axis=-1) + 1e-9
    shift = np.clip(np.floor(np.log2(largest / peak)), 0, 18)
    scaled = weights * 2 ** shift[..., None]
    rounded = np.clip(np.rint(scaled), -largest, largest)
    offset = (bias + 0.5) * 2**shift + ((scaled - rounded) * means[..., None, :]).sum(axis=-1)
    return IntegerLayer(*(array.astype(np.int32) for array in (rounded, np.floor(offset), shift)))
