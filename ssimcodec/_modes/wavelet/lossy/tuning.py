"""The encoder's tuned constants. None is part of the format.

They come from a coordinate search on the training photographs for BD-rate against AVIF at equal
SSIM, with MS-SSIM and SSIMULACRA2 as guards.
"""

from dataclasses import dataclass, replace

from ssimcodec._metrics import SCALE_WEIGHTS
from ssimcodec._optimiser import BLUE_SHARE, RED_SHARE, LossWeights


@dataclass(frozen=True)
class Tuning:
    """The loss to lower, and the constants of adaptive quantisation and RDOQ that go with it.

    Attributes
    ----------
    losses
        The loss of each channel.
    filter_name
        The restoration weights that were trained for this loss.
    lambda_scale, lambda_slope
        Lambda, the loss that a bit is worth, in units of curvature × step² at a usual base step;
        and the octaves that this gains with each octave of that step.
    rounding
        Magnitudes first round up from 1 - rounding.
    update_fraction
        The fraction of the values that one RDOQ iteration may change.
    map_exponent
        How fully steps follow the curvature.
    map_unit
        The step map's resolution, in sixteenths of an octave.
    block_level
        The step map's blocks have 2^block_level pixels a side.
    level_offsets
        Octaves added to the steps of each level from 1.
    quality_offset
        Octaves added to the base step of every quality level.
    level_reaches, level_fractions
        For each level from 1: how many steps RDOQ's aim may stray from the exact coefficient, and
        the part of the update fraction that applies. Coarse values overlap widely and their
        curvature is known only roughly, so without these they would oscillate.
    in_rgb
        Whether RDOQ takes the first of `losses` on R, G and B. The others then serve only to choose
        the filter's strength in chroma.
    iteration_factor
        How many times the effort's iterations of RDOQ the loss needs to settle.
    wide
        Whether the wide probability networks code the stream: fewer bits, in more time.
    """

    losses: tuple[LossWeights, ...]
    filter_name: str
    lambda_scale: float = 0.066
    lambda_slope: float = 0.0
    rounding: float = 0.42
    update_fraction: float = 0.75
    map_exponent: float = 1.08
    map_unit: int = 8
    block_level: int = 4
    level_offsets: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    quality_offset: float = 0.0
    level_reaches: tuple[float, ...] = (1.0, 1.0, 1.0, 0.85, 0.65, 0.5)
    level_fractions: tuple[float, ...] = (1.0, 1.0, 0.85, 0.55, 0.3, 0.2)
    in_rgb: bool = False
    iteration_factor: int = 1
    wide: bool = False


_LUMA = LossWeights((1.0, 0.25, 0.1, 0.05), 0.02)
# In colour the coarser scales weigh more: without that, SSIM is bought with blotches of tint.
# Squared error keeps the colour of small, vivid things, where SSIM forgives the most.
_COLOUR = (
    LossWeights((1.0, 0.1, 0.4, 0.22, 0.2), 0.04),
    LossWeights((0.1, 0.0, 0.03, 0.06, 0.19), 0.018),
    LossWeights((0.1, 0.0, 0.05, 0.06, 0.03), 0.018),
)
_SQUARED = LossWeights((0.0,), 1.0)
# MS-SSIM's own weights, scaled so that steps keep their range.
_MULTISCALE = LossWeights(SCALE_WEIGHTS, 0.006).times(3.0)
_MULTISCALE_GRAY = Tuning(
    (_MULTISCALE,),
    "gray",
    update_fraction=0.42,
    level_offsets=(0.25, 0.0, 0.0, 0.0, 0.0, 0.0),
    level_reaches=(0.45, 0.65, 0.7, 0.6, 0.5, 0.5),
    iteration_factor=3,
)

TUNINGS = {
    ("ssim", 1): Tuning((_LUMA,), "gray", lambda_scale=0.062, lambda_slope=0.23),
    ("ssim", 3): Tuning(
        _COLOUR,
        "colour",
        lambda_scale=0.062,
        lambda_slope=0.15,
        level_offsets=(0.05, 0.0, -0.12, -0.2, -0.2, -0.2),
        quality_offset=0.1,
    ),
    ("psnr", 1): Tuning((_SQUARED,), "psnr", lambda_scale=0.1, quality_offset=1.0),
    ("psnr", 3): Tuning(
        (_SQUARED, _SQUARED.times(BLUE_SHARE), _SQUARED.times(RED_SHARE)),
        "psnr",
        lambda_scale=0.1,
        quality_offset=1.25,
    ),
    ("ms-ssim", 1): _MULTISCALE_GRAY,
    ("ms-ssim", 3): replace(
        _MULTISCALE_GRAY,
        losses=(_MULTISCALE, _MULTISCALE.times(BLUE_SHARE), _MULTISCALE.times(RED_SHARE)),
        filter_name="colour",
        in_rgb=True,
    ),
}


# Octaves of base step for a quality level, so that mean SSIM follows JPEG's at the same level:
# `tools/check_wavelet.py quality` on the training photographs.
QUALITY_LEVELS = {0: 7.9, 10: 6.35, 30: 5.3, 50: 4.9, 75: 4.33, 90: 3.5, 95: 2.85, 100: 1.5}


@dataclass(frozen=True)
class Effort:
    """What an effort level buys.

    Attributes
    ----------
    iterations, filtered_iterations
        Iterations of RDOQ, and how many of the last go through the filter.
    reweighting_iterations
        Iterations in which a floor search may move steps both ways.
    floor_tries
        Iterations that such a search may go on for, once it has filled its budget.
    tolerance
        The share of the bits that rate control may cut; it may leave twice that unused.
    """

    iterations: int
    filtered_iterations: int
    reweighting_iterations: int = 0
    floor_tries: int = 0
    tolerance: float = 0.0


EFFORTS = {
    1: Effort(0, 0, 3, 8, 0.06),
    2: Effort(2, 0, 4, 16, 0.01),
    3: Effort(4, 0, 6, 16, 0.006),
    4: Effort(6, 1, 8, 30, 0.005),
    5: Effort(8, 4, 10, 30, 0.004),
    6: Effort(14, 9, 12, 40, 0.003),
    7: Effort(20, 16, 15, 50, 0.002),
    8: Effort(30, 26, 18, 50, 0.002),
    9: Effort(64, 60, 24, 60, 0.0015),
}
