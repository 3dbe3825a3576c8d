"""``ssimcodec compare``."""

from pathlib import Path
from typing import Annotated

import typer

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.atomic import make_folder
from ssimcodec.cli._console import say
from ssimcodec.cli._errors import naming
from ssimcodec.cli._files import PIPE, expand_to_one, label_of, read_input
from ssimcodec.cli._options import DataRange, Force, Json, MaxPixels, module_files, parse_size
from ssimcodec.cli._progress import interruptibly, progress_bar
from ssimcodec.cli._results import (
    Against,
    Allocation,
    Csv,
    Effort,
    Entropy,
    Gray,
    Mode,
    Outputs,
    PlotFile,
    Report,
    Tune,
    Wavelet,
    encode_options,
)
from ssimcodec.cli._writer import Writer


def compare(
    image: Annotated[Path, typer.Argument(help="An image file, or - for stdin.")],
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
    mode: Mode = None,
    tune: Tune = None,
    effort: Effort = None,
    allocation: Allocation = None,
    wavelet: Wavelet = None,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Save the compared files.", rich_help_panel="Output"),
    ] = None,
    as_json: Json = False,
    force: Force = False,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
    entropy: Entropy = "tightest",
) -> None:
    """Compare ssimcodec with other codecs at equal size.

    Each rival gets its best setting within the budget, and ssimcodec no more bytes than it used.
    """
    image = expand_to_one(image)
    budget, options = parse_size(size), encode_options(mode, tune, effort, allocation, wavelet)
    writer = Writer([image, *module_files(options.values())], force)
    outputs = Outputs(report, csv, plot, as_json, writer)
    source = read_input(image) if image == PIPE else image

    from ssimcodec import study

    with naming(label_of(image)), progress_bar("Comparing") as update:
        result = interruptibly(
            lambda: study.compare(
                source,
                bpp=bpp,
                size=budget,
                against=against,
                options=options,
                gray=gray,
                ssimulacra2=ssimulacra2,
                progress=update,
                max_pixels=max_pixels,
                data_range=data_range,
                entropy=entropy,
            )
        )
    if keep is not None:  # only now are the names known
        make_folder(keep)
        for name in result.files:
            writer.reserve(keep / name)
    outputs.write(result)
    if keep is not None:
        for name, data in result.files.items():
            writer.write(keep / name, data)
        say(f"Wrote {len(result.files)} files in {keep}")
