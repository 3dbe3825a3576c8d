"""The flags of ``encode`` that are its keywords too, with the everyday ones first."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ssimcodec.cli._options.common import Height, Width

_TARGET = "Targets: a look, a floor and a cap combine"
_CODING, _RESEARCH = "Coding", "Research"


def _option(panel: str | None, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


@dataclass(frozen=True)
class Flags:
    format: Annotated[
        str | None,
        _option(None, "NAME", "ssc, jpeg, webp or avif. Default: by the output's name, or ssc."),
    ] = None
    width: Width = None
    height: Height = None
    strip: Annotated[bool, _option(None, "", "Leave out Exif, XMP, IPTC and text.", "--strip")] = (
        False
    )
    strip_location: Annotated[
        bool, _option(None, "", "Leave out GPS and place names.", "--strip-location")
    ] = False
    quality: Annotated[
        float | None,
        _option(_TARGET, "0..100", "Look: steady, like JPEG's. Default: 75.", "--quality", "-q"),
    ] = None
    ssim: Annotated[float | None, _option(_TARGET, "0..1", "Look: at least this mean SSIM.")] = None
    lossless: Annotated[bool, _option(_TARGET, "", "Look: keep every sample.", "--lossless")] = (
        False
    )
    min_ssim: Annotated[
        float | None, _option(_TARGET, "0..1", "Floor: at least this SSIM in every window.")
    ] = None
    size: Annotated[str | None, _option(_TARGET, "BYTES", "Cap: at most this much, as 50KB.")] = (
        None
    )
    bpp: Annotated[float | None, _option(_TARGET, "BITS", "Cap: at most this much a pixel.")] = None
    effort: Annotated[
        int | None, _option(_CODING, "1..9", "More is slower and smaller. Default: 5.")
    ] = None
    content: Annotated[
        str, _option(_CODING, "KIND", "auto, photo, or screen for text and graphics.")
    ] = "auto"
    importance: Annotated[
        Path | None, _option(_CODING, "IMAGE", "A mask of the same size; brighter gets more bits.")
    ] = None
    alpha_quality: Annotated[
        float | None, _option(_CODING, "0..100", "Code alpha lossily. Default: exact.")
    ] = None
    data_range: Annotated[
        int | None,
        _option(_CODING, "N", "White in a 16-bit image, such as 4095. Default: from the file."),
    ] = None
    mode: Annotated[str, _option(_RESEARCH, "NAME", "wavelet, classic or dct.")] = "wavelet"
    tune: Annotated[
        str | None, _option(_RESEARCH, "METRIC", "ssim, min-ssim, ms-ssim or psnr.")
    ] = None
    allocation: Annotated[
        str | None,
        _option(
            _RESEARCH,
            "STRATEGY",
            "ssim, uniform, variance, worst-window or module:function. dct mode: bounds, mse, "
            "equal, search, bits per group as 5,1,1,1, or module:function.",
        ),
    ] = None
    wavelet: Annotated[
        str | None, _option(_RESEARCH, "NAME", "classic mode: a PyWavelets name, such as db4.")
    ] = None
    count_blank: Annotated[
        bool, _option(_RESEARCH, "", "Make --ssim the plain mean, as papers do.", "--count-blank")
    ] = False
