"""``ssimcodec truncate``."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import ssimcodec
from ssimcodec.cli._batch.converters import Truncator, is_coded
from ssimcodec.cli._batch.plan import Conversion, coded_originals, make_plan
from ssimcodec.cli._batch.run import Settings, run_plan
from ssimcodec.cli._options import common as shared
from ssimcodec.cli._terminal.errors import usage_error
from ssimcodec.errors import Error


def truncate(
    files: shared.CodedFiles,
    output: shared.Output = None,
    bpp: Annotated[
        float | None, typer.Option(metavar="BITS", help="At most this much a pixel.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="BYTES", help="At most this much, as 10KB.")
    ] = None,
    partial: shared.Partial = False,
    force: shared.Force = False,
    as_json: shared.Json = False,
    skip_existing: shared.SkipExisting = False,
    keep_dates: shared.KeepDates = False,
) -> None:
    """Make .ssc files smaller without encoding them again."""
    if (bpp is None) == (size is None):
        raise usage_error("give one of --bpp and --size")
    truncator = Truncator(bpp, shared.parse_size(size), partial)
    mark = ".truncated"
    conversion = Conversion(
        ".ssc files",
        is_coded,
        ".ssc",
        mark,
        coded_originals(mark),
        _is_cut_from,
        spares_namesakes=True,
    )
    settings = Settings(force, skip_existing, keep_dates, as_json, jobs=1)
    raise typer.Exit(
        run_plan(make_plan(files, output, conversion), truncator, settings, "truncated")
    )


def _is_cut_from(copy: Path, original: Path) -> bool:
    with suppress(Error, OSError, ValueError):
        cut = copy.read_bytes()
        return ssimcodec.truncate(original.read_bytes(), size=len(cut), partial=True) == cut
    return False
