"""The row of an allocation study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AllocationPoint:
    """One real DCT-mode file, with what the bounds predicted for it.

    Attributes
    ----------
    image, bytes, bpp
        As in `Point`.
    allocation
        A strategy's name, or a fixed-rate profile such as ``"5,1,1,1"``.
    target_bpp
        The budget that a strategy was given; None for a profile.
    lower, upper, estimate
        The bounds on `block_ssim`, and the prediction halfway between them.
    block_ssim, ssim
        Measured on the decoded file: over the luma's 8×8 blocks, and over sliding windows.
    bits_per_group
        The luma's bits per coefficient in each frequency group, lowest first.
    """

    image: str
    allocation: str
    target_bpp: float | None
    bytes: int
    bpp: float
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    ssim: float
    bits_per_group: tuple[float, ...]
