"""``ssimcodec decode``."""

from typing import Annotated

import typer

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import FORMATS, extension_of
from ssimcodec.cli._batch.converters import Decoder, is_coded
from ssimcodec.cli._batch.plan import Conversion, make_plan
from ssimcodec.cli._batch.run import Settings, run_plan
from ssimcodec.cli._options import common as shared


def decode(
    files: shared.CodedFiles,
    output: shared.Output = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"One of {', '.join(FORMATS)}.",
            show_default="the output's extension, or png",
        ),
    ] = None,
    width: shared.Width = None,
    height: shared.Height = None,
    partial: shared.Partial = False,
    reduce: shared.Reduce = 0,
    force: shared.Force = False,
    as_json: shared.Json = False,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    skip_existing: shared.SkipExisting = False,
    keep_dates: shared.KeepDates = False,
) -> None:
    """Turn .ssc files into PNG or another image format."""
    # A photo.png beside photo.ssc is most likely the original, which even --force must spare.
    suffix = "." + extension_of(format or "png")
    plan = make_plan(
        files,
        output,
        Conversion(".ssc files", is_coded, suffix, mark=".decoded", spares_namesakes=True),
    )
    named = plan.tasks[0].target.suffix if plan.tasks else None
    decoder = Decoder(
        extension_of(format or named or "png"), partial, reduce, max_pixels, (width, height)
    )
    settings = Settings(force, skip_existing, keep_dates, as_json, threads, jobs, scheduler)
    raise typer.Exit(run_plan(plan, decoder, settings, "decoded"))
