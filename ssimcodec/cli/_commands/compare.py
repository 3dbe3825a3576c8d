"""``ssimcodec compare``."""

from pathlib import Path
from typing import Annotated

import typer

from ssimcodec.cli._options.codecs import (
    Against,
    CommandOptions,
    Entropy,
    Gray,
    MetricOptions,
    OwnOptions,
    Subject,
    option,
)
from ssimcodec.cli._options.common import parse_size
from ssimcodec.cli._options.groups import with_groups
from ssimcodec.cli._studies.results import OutputOptions
from ssimcodec.cli._studies.run import StudyRun


@with_groups
def compare(
    image: Annotated[list[Path], typer.Argument(help="Image files or folders, or - for stdin.")],
    *,
    bpp: Annotated[
        float | None, typer.Option(help="The budget in bits per pixel.", show_default="0.5")
    ] = None,
    size: Annotated[str | None, typer.Option(help="The budget in bytes, such as 50KB.")] = None,
    against: Against = "jpeg",
    gray: Gray = False,
    ssimulacra2: Annotated[
        bool | None,
        typer.Option(metavar="", help="Measure SSIMULACRA2.", show_default="if installed"),
    ] = None,
    own: OwnOptions,
    outputs: OutputOptions,
    keep: Annotated[Path | None, option("Output", "Save the compared files.", "FOLDER")] = None,
    run: StudyRun,
    entropy: Entropy = "tightest",
    codec: Subject = "ssimcodec",
    commands: CommandOptions,
    scoring: MetricOptions,
) -> None:
    """Compare ssimcodec with other codecs at equal size, on one image or many.

    Each rival gets its best setting within the budget, and ssimcodec no more bytes than it used.
    """
    settings = {
        "bpp": bpp,
        "size": parse_size(size),
        "options": own.keywords(),
        "gray": gray,
        "ssimulacra2": ssimulacra2,
        "entropy": entropy,
        **commands.line_up(codec, against),
        **scoring.keywords(),
    }
    run.finish("compare", image, outputs, commands.files(), keep, keep_files=bool(keep), **settings)
