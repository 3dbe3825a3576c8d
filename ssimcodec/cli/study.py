"""``ssimcodec study``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec.analysis._pair import C1, C2
from ssimcodec.cli._errors import usage_error
from ssimcodec.cli._options import (
    DataRange,
    Force,
    Jobs,
    Json,
    MaxPixels,
    Scheduler,
    parse_allocation,
)
from ssimcodec.cli._results import (
    Against,
    Allocation,
    Csv,
    Effort,
    Entropy,
    Gray,
    Mode,
    PlotFile,
    Report,
    Tune,
    Wavelet,
    encode_options,
)
from ssimcodec.cli._study_run import StudyRun

_Number = TypeVar("_Number", int, float)

app = typer.Typer(help="Measure codecs and the theory behind them, over many images.")

Images = Annotated[list[Path], typer.Argument(help="Image files or folders.")]
Subject = Annotated[str, typer.Option(metavar="NAME", help="The codec under study.")]
Rates = Annotated[str, typer.Option(metavar="RATES", help="Our rates, with commas between.")]
Probability = Annotated[float, typer.Option("--p", help="How surely each bound is to hold.")]
Resume = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Keep finished rows here, and reuse them.",
        show_default="kept in the user's cache until the study ends",
    ),
]


@app.command()
def rd(
    images: Images,
    codec: Subject = "ssimcodec",
    against: Against = "jpeg,webp,avif-ssim",
    bpp: Rates = "0.2,0.4,0.8,1.5",
    gray: Gray = False,
    ssimulacra2: Annotated[
        bool, typer.Option("--ssimulacra2", metavar="", help="Measure it too.")
    ] = False,
    mode: Mode = None,
    tune: Tune = None,
    effort: Effort = None,
    allocation: Allocation = None,
    wavelet: Wavelet = None,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    as_json: Json = False,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
) -> None:
    """Rate-quality curves, and BD-rates against other codecs."""
    StudyRun("rd", images, jobs, scheduler, resume, max_pixels, data_range).finish(
        (report, csv, plot, as_json),
        force,
        codec=codec,
        against=against,
        bpp=_numbers(bpp, float, "--bpp"),
        options=encode_options(mode, tune, effort, allocation, wavelet),
        gray=gray,
        ssimulacra2=ssimulacra2,
    )


@app.command()
def allocation(
    images: Images,
    strategies: Annotated[
        str,
        typer.Option(
            "--strategies",
            "--strategy",
            metavar="NAMES",
            help="Any of bounds, mse, equal, search and module:function, with commas between.",
        ),
    ] = "bounds,mse,equal",
    profile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BITS",
            help="A fixed-rate profile such as 5,1,1,1 (repeat for more), or none.",
            show_default="all of 128 bits a block",
        ),
    ] = None,
    bpp: Rates = "0.25,0.5,1,2",
    source: Annotated[
        str, typer.Option(metavar="NAME", help="laplacian or gaussian.")
    ] = "laplacian",
    p: Probability = 0.9,
    gray: Gray = False,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    as_json: Json = False,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
) -> None:
    """The DCT mode's strategies and profiles: predicted against true SSIM, and bits per group."""
    names = [name.strip() for name in strategies.split(",") if name.strip() not in ("", "none")]
    profiles = [_numbers(each, int, "--profile") for each in profile or () if each != "none"]
    StudyRun("allocation", images, jobs, scheduler, resume, max_pixels, data_range).finish(
        (report, csv, plot, as_json),
        force,
        strategies={name: parse_allocation(name) for name in names},
        profiles=profiles if profile else None,
        bpp=_numbers(bpp, float, "--bpp"),
        source=source,
        p=p,
        gray=gray,
    )


@app.command()
def bounds(
    images: Annotated[list[Path] | None, typer.Argument(help="Image files or folders.")] = None,
    bits: Annotated[str, typer.Option(help="Bits per coefficient.")] = "1,2,3,4,5,6,7,8",
    p: Probability = 0.9,
    blocks: Annotated[int, typer.Option(min=1, help="Blocks to simulate.")] = 10_000,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    as_json: Json = False,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
) -> None:
    """The SSIM bounds against a simulation, and against real images if any are given."""
    StudyRun("bounds", images or [], jobs, scheduler, resume, max_pixels, data_range).finish(
        (report, csv, plot, as_json),
        force,
        bits=_numbers(bits, int, "--bits"),
        p=p,
        blocks=blocks,
    )


@app.command()
def rdf(
    images: Images,
    codec: Subject = "ssimcodec",
    against: Against = "jpeg",
    bpp: Rates = "0.5,1,1.5,2,3",
    block: Annotated[int, typer.Option(min=2, help="The side of SSIM's blocks.")] = 8,
    mode: Mode = None,
    tune: Tune = None,
    effort: Effort = None,
    allocation: Allocation = None,
    wavelet: Wavelet = None,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    as_json: Json = False,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
    entropy: Entropy = "tightest",
    c1: Annotated[
        float, typer.Option(min=0, help="SSIM's C1; Table I needs 0.01.", show_default="6.5025")
    ] = C1,
    c2: Annotated[
        float, typer.Option(min=0, help="SSIM's C2; Table I needs 0.03.", show_default="58.5225")
    ] = C2,
) -> None:
    """Each codec's curve over the SSIM rate-distortion function, on the luma."""
    StudyRun("rdf", images, jobs, scheduler, resume, max_pixels, data_range).finish(
        (report, csv, plot, as_json),
        force,
        codec=codec,
        against=against,
        bpp=_numbers(bpp, float, "--bpp"),
        options=encode_options(mode, tune, effort, allocation, wavelet),
        block=block,
        entropy=entropy,
        c1=c1,
        c2=c2,
    )


@app.command()
def trimming(
    images: Images,
    bpp: Rates = "0.2,0.3,0.5,0.7,0.9",
    effort: Annotated[int, typer.Option(metavar="1-9", help="Higher runs more rounds.")] = 5,
    wavelet: Wavelet = None,
    gray: Gray = False,
    report: Report = None,
    csv: Csv = None,
    plot: PlotFile = None,
    as_json: Json = False,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    max_pixels: MaxPixels = MAX_PIXELS,
    data_range: DataRange = None,
) -> None:
    """Min-SSIM trimming against plain SPIHT, by iteration and by rate."""
    StudyRun("trimming", images, jobs, scheduler, resume, max_pixels, data_range).finish(
        (report, csv, plot, as_json),
        force,
        bpp=_numbers(bpp, float, "--bpp"),
        effort=effort,
        wavelet=wavelet,
        gray=gray,
    )


def _numbers(text: str, kind: Callable[[str], _Number], option: str) -> list[_Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise usage_error(f"{option} takes {what} with commas between, not '{text}'") from None
