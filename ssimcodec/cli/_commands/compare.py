"""``ssimcodec compare``."""

from pathlib import Path
from typing import Annotated

import typer

from ssimcodec._util.folders import kind_of
from ssimcodec.cli._disk.inputs import PIPE, expand_wildcards, label_of, read_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._options.codecs import (
    Against,
    CommandOptions,
    Entropy,
    Gray,
    MetricOptions,
    OwnOptions,
    Subject,
    code_files,
    option,
)
from ssimcodec.cli._options.common import parse_size
from ssimcodec.cli._options.groups import with_groups
from ssimcodec.cli._studies.results import OutputOptions, Outputs
from ssimcodec.cli._studies.run import StudyRun
from ssimcodec.cli._terminal.errors import naming
from ssimcodec.cli._terminal.progress import interruptibly, progress_bar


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
    first, *others = images = expand_wildcards(image)
    if others or kind_of(first) == "folder" or run.scheduler or run.resume:
        return run.finish(
            "compare", images, outputs, commands.files(), keep, keep_files=bool(keep), **settings
        )

    from ssimcodec import study

    checked = Outputs(
        outputs, Writer([first, *commands.files(), *code_files()], outputs.force), keep
    )
    source = read_input(first) if first == PIPE else first
    with naming(label_of(first)), progress_bar("Comparing") as update:
        result = interruptibly(
            lambda: study.compare(source, progress=update, **settings, **run.reading)
        )
    raise typer.Exit(checked.write(result))
