"""Decode an embedded stream with libssc, for the classic mode."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._native import core
from ssimcodec._util.arrays import Integers


@dataclass(frozen=True)
class Rounding:
    """Where a value is put in the interval that a cut leaves open, in 32nds.

    `first` serves values of which only the top bit is known. Decoded values carry
    `fraction_bits` extra bits.
    """

    first: int
    later: int
    fraction_bits: int = 0


def decode_stream(
    data: bytes, scheme: Scheme, rounding: Rounding, threads: int = 1
) -> tuple[Integers, int]:
    """Any prefix as C×H×W bands, and the bit plane in which the median region ends."""
    values = np.zeros((scheme.channels, scheme.pyramid.height, scheme.pyramid.width), np.int32)
    points = rounding.fraction_bits, rounding.first, rounding.later
    return values, core.decode_stream(data, scheme.native, *points, values, threads)[0]
