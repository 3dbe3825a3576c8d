"""``ssimcodec truncate``."""

from typing import Annotated

import typer

from ssimcodec.cli import _options as shared
from ssimcodec.cli._batch import Settings, run_plan
from ssimcodec.cli._converters import Truncator, is_coded
from ssimcodec.cli._errors import usage_error
from ssimcodec.cli._plan import Conversion, make_plan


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
) -> None:
    """Make .ssc files smaller without encoding them again."""
    if (bpp is None) == (size is None):
        raise usage_error("give one of --bpp and --size")
    truncator = Truncator(bpp, shared.parse_size(size), partial)
    plan = make_plan(files, output, Conversion(".ssc files", is_coded, ".ssc", mark=".truncated"))
    raise typer.Exit(run_plan(plan, truncator, Settings(force, as_json, jobs=1), "truncated"))
