"""The loss for each tune, and what quality and effort levels stand for.

Weights come from a coordinate search on crops of the training photographs, for the BD-rates of SSIM
and SSIMULACRA2 against mozjpeg, with the seams between blocks held near mozjpeg's.
"""

from dataclasses import dataclass

from ssimcodec._optimiser import BLUE_SHARE, RED_SHARE, LossWeights


@dataclass(frozen=True)
class Tuning:
    """For Y, Cb and Cr: the loss, and the weight of the seams between blocks, in units of MSE / C2.

    `quality_offset` is added to the level of every quality.
    """

    losses: tuple[LossWeights, ...]
    seams: tuple[float, ...]
    quality_offset: float = 0.0


_SQUARED = LossWeights((0.0,), 0.5)
TUNINGS = {
    "ssim": Tuning(
        (
            LossWeights((1.0, 0.75, 1.65, 0.3, 0.3), 0.06),
            LossWeights((0.1, 0.06, 0.06, 0.13, 0.28), 0.033),
            LossWeights((0.1, 0.06, 0.06, 0.13, 0.05), 0.033),
        ),
        (0.08, 0.15, 0.15),
    ),
    "psnr": Tuning(
        (_SQUARED, _SQUARED.times(BLUE_SHARE), _SQUARED.times(RED_SHARE)), (0.0, 0.0, 0.0), 0.2
    ),
}

# A level is the octaves of step: a bit is worth 4^level of the loss. These make mean SSIM follow
# libjpeg's at the same quality: `tools/check_jpeg.py quality` on the training photographs.
QUALITY_LEVELS = {0: 2.2, 10: 0.65, 30: -0.36, 50: -0.8, 75: -1.33, 90: -2.08, 95: -2.65, 100: -3.8}
# Here every step is 1, and there no AC value is left, in any picture.
FINEST_LEVEL, COARSEST_LEVEL = -12.0, 8.0


@dataclass(frozen=True)
class Effort:
    """Iterations of RDOQ, and those in which a floor may move weights and tables both ways."""

    iterations: int
    reweighting_iterations: int


EFFORTS = {
    1: Effort(0, 2),
    2: Effort(1, 3),
    3: Effort(2, 4),
    4: Effort(3, 6),
    5: Effort(5, 8),
    6: Effort(7, 10),
    7: Effort(10, 14),
    8: Effort(14, 20),
    9: Effort(24, 30),
}
