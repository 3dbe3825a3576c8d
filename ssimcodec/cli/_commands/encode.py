"""``ssimcodec encode``."""

import inspect
from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from numpy.typing import NDArray

from ssimcodec._encoding import FORMATS as OUTPUT_FORMATS
from ssimcodec._encoding import Options
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import FORMATS, IMAGE_EXTENSIONS, load, with_channel_axis
from ssimcodec.cli._batch.converters import is_image
from ssimcodec.cli._batch.encoder import Encoder
from ssimcodec.cli._batch.plan import Conversion, coded_originals, make_plan, names_folder
from ssimcodec.cli._batch.run import Settings, run_plan
from ssimcodec.cli._disk.inputs import read_input
from ssimcodec.cli._options import common as shared
from ssimcodec.cli._options.encoding import Flags
from ssimcodec.cli._options.groups import with_groups
from ssimcodec.cli._terminal.errors import CommandError, naming, usage_error

_MARK = ".encoded"


@with_groups
def encode(
    images: Annotated[list[Path], typer.Argument(help="Image files or folders, or - for stdin.")],
    output: shared.Output = None,
    *,
    flags: Flags,
    force: shared.Force = False,
    skip_existing: shared.SkipExisting = False,
    keep_dates: shared.KeepDates = False,
    as_json: shared.Json = False,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
) -> None:
    """Compress images to .ssc, JPEG, WebP or AVIF files."""
    looks = {"--quality": flags.quality, "--ssim": flags.ssim, "--lossless": flags.lossless or None}
    for kind in (looks, {"--bpp": flags.bpp, "--size": flags.size}):
        if len(given := [flag for flag, value in kind.items() if value is not None]) > 1:
            raise usage_error(f"give at most one target of a kind, not {' and '.join(given)}")
    format, remarks = _format_for(flags.format, output)
    parsed = {
        "format": format,
        "size": shared.parse_size(flags.size),
        "allocation": shared.parse_allocation(flags.allocation),
        "importance": flags.importance and _read_weights(flags.importance, max_pixels),
    }
    options = Options(**vars(flags) | parsed, max_pixels=max_pixels)
    if scheduler and callable(options.allocation):
        _send_as_code(options.allocation)
    plan = make_plan(images, output, _conversion(format))
    also_read = [flags.importance, *shared.module_files([options.allocation])]
    settings = Settings(
        force, skip_existing, keep_dates, as_json, threads, jobs, scheduler, also_read
    )
    raise typer.Exit(run_plan(plan, Encoder(options, remarks), settings, "encoded"))


def _format_for(flag: str | None, output: str | None) -> tuple[str, tuple[str, ...]]:
    """The format that the flag or the output's name asks for, and any notice about that name."""
    extension = "" if names_folder(output) else Path(output or "").suffix[1:].lower()
    named, asked = _format_named(extension), flag and _format_named(flag.lower())
    if named in OUTPUT_FORMATS or extension in IMAGE_EXTENSIONS:
        if asked and asked != named and (asked != "ssc" or named in OUTPUT_FORMATS):
            raise usage_error(f"--format {flag} contradicts the output's name, {output}")
        if named not in OUTPUT_FORMATS:
            others = ", ".join(OUTPUT_FORMATS[1:])
            return "ssc", (
                f"{output} is a .ssc file despite its name; encode also writes {others}",
            )
        return named, ()
    return asked or "ssc", ()


def _format_named(extension: str) -> str:
    """Each of a format's extensions names it."""
    for format in OUTPUT_FORMATS[1:]:
        if extension in (*FORMATS[format].extensions, *FORMATS[format].other_extensions):
            return format
    return extension


def _conversion(format: str) -> Conversion:
    if format == "ssc":
        return Conversion("images", is_image, ".ssc", originals=coded_originals(".decoded"))
    suffix = "." + FORMATS[format].extensions[0]

    def originals(copy: Path) -> list[Path]:
        """These outputs are images too, which a second run must not take for new inputs."""
        if copy.suffix != suffix:
            return []
        stem = copy.stem.removesuffix(_MARK)
        others = namesakes(copy.parent).get(stem, ())
        return [each for each in others if each != copy and _date(each) <= _date(copy)]

    @cache
    def namesakes(folder: Path) -> dict[str, list[Path]]:
        by_name = defaultdict(list)
        with suppress(OSError):
            for path in folder.iterdir():
                if path.suffix[1:].lower() in IMAGE_EXTENSIONS - {"ssc"}:
                    by_name[path.stem].append(path)
                    by_name[path.name].append(path)
        return by_name

    # A file with the plain name may just as well be an original, so it is never replaced.
    return Conversion(
        "images", is_image, suffix, _MARK, originals, lambda copy, _: copy.stem.endswith(_MARK)
    )


def _date(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0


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
