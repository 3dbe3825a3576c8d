"""The table of coders, and what each can do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ssimcodec._encoding import ssc, standard
from ssimcodec._encoding.job import Job
from ssimcodec._modes.jpeg.encoder import TUNES as JPEG_TUNES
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
    format: str = "ssc"
    has_step_map: bool = False
    keeps_above_white: bool = False


_SSC = ("mode", "alpha_quality")

# By the mode for a .ssc file, and otherwise by the format.
CODERS = {
    "wavelet": Coder(
        "the wavelet mode",
        partial(ssc.encode, "wavelet"),
        ("min_ssim", "lossless", "tune", "effort", "allocation", "importance", "content", *_SSC),
        ("ssim", "min-ssim", "ms-ssim", "psnr"),
        has_step_map=True,
        keeps_above_white=True,
    ),
    "classic": Coder(
        "the classic mode",
        partial(ssc.encode, "classic"),
        ("min_ssim", "tune", "effort", "wavelet", *_SSC),
        ("min-ssim", "psnr"),
    ),
    "dct": Coder("the dct mode", partial(ssc.encode, "dct"), ("allocation", *_SSC)),
    "jpeg": Coder(
        "JPEG",
        standard.encode_jpeg,
        ("min_ssim", "tune", "effort", "importance"),
        JPEG_TUNES,
        format="jpeg",
    ),
    "webp": Coder("WebP", standard.encode_webp, ("min_ssim", "lossless", "effort"), format="webp"),
    "avif": Coder("AVIF", standard.encode_avif, ("min_ssim", "lossless", "effort"), format="avif"),
}
MODES = tuple(name for name, coder in CODERS.items() if coder.format == "ssc")
FORMATS = tuple(dict.fromkeys(coder.format for coder in CODERS.values()))
