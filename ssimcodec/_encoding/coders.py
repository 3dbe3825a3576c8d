"""The table of coders, and what each can do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ssimcodec._encoding import ssc
from ssimcodec._encoding.job import Job
from ssimcodec._modes.request import Coded


@dataclass(frozen=True)
class Coder:
    """One way to make a file.

    Attributes
    ----------
    options
        Those that it honours, of the options that not every coder does.
    tunes
        The first is the default.
    has_step_map
        Whether `allocation` shares out bits across the picture.
    keeps_above_white
        Whether it can code samples that lie above the data range.
    """

    title: str
    encode: Callable[[Job], Coded]
    options: tuple[str, ...]
    tunes: tuple[str, ...] = ("ssim",)
    has_step_map: bool = False
    keeps_above_white: bool = False


CODERS = {
    "wavelet": Coder(
        "the wavelet mode",
        partial(ssc.encode, "wavelet"),
        ("min_ssim", "lossless", "tune", "effort", "allocation", "importance", "content"),
        ("ssim", "min-ssim", "ms-ssim", "psnr"),
        has_step_map=True,
        keeps_above_white=True,
    ),
    "classic": Coder(
        "the classic mode",
        partial(ssc.encode, "classic"),
        ("min_ssim", "tune", "effort", "wavelet"),
        ("min-ssim", "psnr"),
    ),
    "dct": Coder("the dct mode", partial(ssc.encode, "dct"), ("allocation",)),
}
