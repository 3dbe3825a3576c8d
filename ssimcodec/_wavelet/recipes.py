"""The encoder's tuned constants. None is part of the format.

They come from a coordinate search on the training photographs for BD-rate against AVIF at equal
SSIM, with MS-SSIM and SSIMULACRA2 as guards.
"""

from dataclasses import dataclass

from ssimcodec._wavelet.loss import Blend


@dataclass(frozen=True)
class Recipe:
    """What to optimise, and how steps and rounds go about it.

    Attributes
    ----------
    blends
        The loss of each channel.
    filter_name
        The restoration weights that were trained for this loss.
    price
        The loss that a bit is worth, in units of curvature × step².
    rounding
        Magnitudes first round up from 1 - rounding.
    reach
        How many steps a value's target may stray from the exact coefficient.
    damping
        Scales the curvature in Newton steps.
    map_exponent
        How fully steps follow the curvature.
    map_unit
        The step map's resolution, in sixteenths of an octave.
    level_offsets, chroma_offset
        Octaves added to the steps of each level from 1, and of chroma.
    """

    blends: tuple[Blend, ...]
    filter_name: str
    price: float = 0.12
    rounding: float = 0.35
    reach: float = 1.0
    damping: float = 1.0
    share: float = 0.5
    map_exponent: float = 0.85
    map_unit: int = 8
    block_level: int = 4
    level_offsets: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    chroma_offset: float = 0.0
    sign_pull: float = 0.0


_LUMA = Blend((1.0, 0.25, 0.1, 0.05), 0.02)
_CHROMA = Blend((0.06, 0.05, 0.05, 0.05, 0.05), 0.005)
_SQUARED = Blend((0.0,), 1.0)

RECIPES = {
    ("ssim", 1): Recipe((_LUMA,), "gray"),
    ("ssim", 3): Recipe((_LUMA, _CHROMA, _CHROMA), "colour"),
    ("psnr", 1): Recipe((_SQUARED,), "psnr"),
    # Each channel's share of the squared error in R, G and B.
    ("psnr", 3): Recipe((_SQUARED, _SQUARED.times(1.09), _SQUARED.times(0.83)), "psnr"),
}


@dataclass(frozen=True)
class Effort:
    """Rounds of coefficient optimisation: in all, and of those the last through the filter."""

    rounds: int
    filtered_rounds: int


EFFORTS = {
    1: Effort(0, 0),
    2: Effort(2, 0),
    3: Effort(4, 0),
    4: Effort(6, 1),
    5: Effort(10, 4),
    6: Effort(14, 8),
    7: Effort(20, 14),
    8: Effort(30, 24),
    9: Effort(48, 42),
}
