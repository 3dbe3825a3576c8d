"""``ssimcodec encode``."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import load, with_channel_axis
from ssimcodec.cli._batch.converters import Encoder, is_image
from ssimcodec.cli._batch.plan import Conversion, make_plan
from ssimcodec.cli._batch.run import Settings, run_plan
from ssimcodec.cli._disk.inputs import read_input
from ssimcodec.cli._options import common as shared
from ssimcodec.cli._terminal.errors import CommandError, naming, usage_error

_TARGET, _CODING = "Target (at most one)", "Coding"


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def encode(
    images: Annotated[list[Path], typer.Argument(help="Image files or folders, or - for stdin.")],
    output: shared.Output = None,
    quality: Annotated[
        float | None,
        _option(_TARGET, "0..100", "A steady look, like JPEG's. Default: 75.", "--quality", "-q"),
    ] = None,
    bpp: Annotated[float | None, _option(_TARGET, "BITS", "At most this much a pixel.")] = None,
    size: Annotated[str | None, _option(_TARGET, "BYTES", "At most this much, as 50KB.")] = None,
    ssim: Annotated[float | None, _option(_TARGET, "0..1", "At least this mean SSIM.")] = None,
    min_ssim: Annotated[
        float | None, _option(_TARGET, "0..1", "At least this SSIM in every window.")
    ] = None,
    lossless: Annotated[bool, _option(_TARGET, "", "Keep every sample.", "--lossless")] = False,
    mode: Annotated[str, _option(_CODING, "NAME", "wavelet, classic or dct.")] = "wavelet",
    tune: Annotated[
        str | None, _option(_CODING, "METRIC", "ssim, min-ssim, ms-ssim or psnr.")
    ] = None,
    effort: Annotated[
        int | None, _option(_CODING, "1..9", "More is slower and smaller. Default: 5.")
    ] = None,
    importance: Annotated[
        Path | None, _option(_CODING, "IMAGE", "A mask of the same size; brighter gets more bits.")
    ] = None,
    allocation: Annotated[
        str | None,
        _option(
            _CODING,
            "STRATEGY",
            "ssim, uniform, variance, worst-window or module:function. dct mode: bounds, mse, "
            "equal, search, bits per group as 5,1,1,1, or module:function.",
        ),
    ] = None,
    wavelet: Annotated[
        str | None, _option(_CODING, "NAME", "classic mode: a PyWavelets name, such as db4.")
    ] = None,
    strip: Annotated[
        bool, typer.Option("--strip", metavar="", help="Leave out Exif, XMP, IPTC and text.")
    ] = False,
    force: shared.Force = False,
    as_json: shared.Json = False,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    skip_existing: shared.SkipExisting = False,
    keep_dates: shared.KeepDates = False,
    data_range: shared.DataRange = None,
    alpha_quality: Annotated[
        float | None, _option(_CODING, "0..100", "Code alpha lossily. Default: exact.")
    ] = None,
    content: Annotated[
        str, _option(_CODING, "KIND", "auto, photo, or screen for text and graphics.")
    ] = "auto",
) -> None:
    """Compress images to .ssc files."""
    targets = {
        "quality": quality,
        "bpp": bpp,
        "size": shared.parse_size(size),
        "ssim": ssim,
        "min_ssim": min_ssim,
        "lossless": lossless or None,
    }
    given = {name: value for name, value in targets.items() if value is not None}
    if len(given) > 1:
        flags = " and ".join("--" + name.replace("_", "-") for name in given)
        raise usage_error(f"give at most one target, not {flags}")
    options = given | {
        "mode": mode,
        "tune": tune,
        "effort": effort,
        "importance": None if importance is None else _read_weights(importance, max_pixels),
        "allocation": shared.parse_allocation(allocation),
        "wavelet": wavelet,
        "strip": strip,
        "data_range": data_range,
        "alpha_quality": alpha_quality,
        "content": content,
    }
    if scheduler and callable(options["allocation"]):
        _send_as_code(options["allocation"])
    plan = make_plan(images, output, Conversion("images", is_image, ".ssc", copy_mark=".decoded"))
    also_read = [importance, *shared.module_files([options["allocation"]])]
    settings = Settings(
        force, skip_existing, keep_dates, as_json, threads, jobs, scheduler, also_read
    )
    raise typer.Exit(run_plan(plan, Encoder(options, max_pixels), settings, "encoded"))


def _read_weights(path: Path, max_pixels: int) -> NDArray[np.float32]:
    """A mask's brightness from 0 to 1, where transparent counts as black."""
    with naming(path):
        pixels = with_channel_axis(load(read_input(path), max_pixels=max_pixels).pixels)
    top = np.float32(np.iinfo(pixels.dtype).max)
    has_alpha = pixels.shape[2] in (2, 4)
    color = pixels[..., :-1] if has_alpha else pixels
    weights: NDArray[np.float32] = color.mean(axis=2, dtype=np.float32) / top
    if has_alpha:
        weights *= pixels[..., -1] / top
    if not weights.any():
        raise CommandError(f"{path}: the importance image is all black; paint what matters white")
    return weights


def _send_as_code(strategy: object) -> None:
    """A cluster's workers cannot import a file that is only on this machine."""
    import cloudpickle

    module = inspect.getmodule(strategy)
    if module is not None and module.__name__.partition(".")[0] != "ssimcodec":
        cloudpickle.register_pickle_by_value(module)
