"""From float layers to the integer ones that the codec runs."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._util.arrays import Doubles, Floats, Integers

_LARGEST_SHIFT = 18


@dataclass(frozen=True)
class IntegerLayer:
    weights: Integers
    bias: Integers
    shift: Integers


def fullness(weights: Doubles, largest: int) -> Doubles:
    """For each output, the part of the range that its weights take as they are."""
    parts: Doubles = np.abs(weights).max(axis=-1) / largest
    return parts


def to_integers(weights: Doubles, bias: Doubles, means: Doubles, full: Doubles) -> IntegerLayer:
    """Approximate round(weights @ x + bias) as (W @ x + B) >> shift, with a shift per output.

    The shift is the largest that `full`, a `fullness`, leaves room for. The bias absorbs what
    rounding the weights does at the inputs' `means`.
    """
    shift = _shifts(full)
    scaled = weights * 2 ** shift[..., None]
    rounded = np.rint(scaled)
    offset = (bias + 0.5) * 2**shift + ((scaled - rounded) * means[..., None, :]).sum(axis=-1)
    return IntegerLayer(*(array.astype(np.int32) for array in (rounded, np.floor(offset), shift)))


def rounding_error(weights: Doubles, full: Doubles) -> Floats:
    """What `to_integers` adds to the weights. Training adds it too, with no gradient."""
    scale = 2 ** _shifts(full)[..., None]
    return np.asarray(np.rint(weights * scale) / scale - weights, np.float32)


def _shifts(full: Doubles) -> Doubles:
    if full.max() > 1:
        raise OverflowError("the weights have grown too large; try a lower learning rate")
    shifts: Doubles = np.minimum(np.floor(-np.log2(full + 1e-12)), _LARGEST_SHIFT)
    return shifts
