"""``ssimcodec study``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ssimcodec.analysis._pair import C1, C2
from ssimcodec.cli._codec_options import (
    Against,
    CommandOptions,
    Entropy,
    Gray,
    MetricOptions,
    OwnOptions,
    Subject,
    Wavelet,
)
from ssimcodec.cli._errors import usage_error
from ssimcodec.cli._groups import with_groups
from ssimcodec.cli._options import parse_allocation
from ssimcodec.cli._results import OutputOptions
from ssimcodec.cli._study_run import StudyRun

_Number = TypeVar("_Number", int, float)

app = typer.Typer(help="Measure codecs and the theory behind them, over many images.")

Images = Annotated[list[Path], typer.Argument(help="Image files or folders.")]
Rates = Annotated[str, typer.Option(metavar="RATES", help="Our rates, with commas between.")]
Probability = Annotated[float, typer.Option("--p", help="How surely each bound is to hold.")]


@app.command()
@with_groups
def rd(
    images: Images,
    *,
    codec: Subject = "ssimcodec",
    against: Against = "jpeg,webp,avif-ssim",
    bpp: Rates = "0.2,0.4,0.8,1.5",
    gray: Gray = False,
    ssimulacra2: Annotated[
        bool, typer.Option("--ssimulacra2", metavar="", help="Measure it too.")
    ] = False,
    own: OwnOptions,
    outputs: OutputOptions,
    run: StudyRun,
    commands: CommandOptions,
    scoring: MetricOptions,
) -> None:
    """Rate-quality curves, and BD-rates against other codecs."""
    run.finish(
        "rd",
        images,
        outputs,
        commands.files(),
        bpp=_numbers(bpp, float, "--bpp"),
        options=own.keywords(),
        gray=gray,
        ssimulacra2=ssimulacra2,
        **commands.line_up(codec, against),
        **scoring.keywords(),
    )


@app.command()
@with_groups
def allocation(
    context: typer.Context,
    images: Images,
    *,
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
            show_default="all of 128 bits a block, unless strategies are named",
        ),
    ] = None,
    bpp: Rates = "0.25,0.5,1,2",
    source: Annotated[
        str, typer.Option(metavar="NAME", help="laplacian or gaussian.")
    ] = "laplacian",
    p: Probability = 0.9,
    gray: Gray = False,
    outputs: OutputOptions,
    run: StudyRun,
    scoring: MetricOptions,
) -> None:
    """The DCT mode's strategies and profiles: predicted against true SSIM, and bits per group."""
    names = [name.strip() for name in strategies.split(",") if name.strip() not in ("", "none")]
    profiles = [_numbers(each, int, "--profile") for each in profile or () if each != "none"]
    origin = context.get_parameter_source("strategies")
    asked = origin is not None and origin.name != "DEFAULT"
    run.finish(
        "allocation",
        images,
        outputs,
        strategies={name: parse_allocation(name) for name in names},
        profiles=profiles if profile or (asked and names) else None,
        bpp=_numbers(bpp, float, "--bpp"),
        source=source,
        p=p,
        gray=gray,
        **scoring.keywords(),
    )


@app.command()
@with_groups
def bounds(
    images: Annotated[list[Path] | None, typer.Argument(help="Image files or folders.")] = None,
    *,
    bits: Annotated[str, typer.Option(help="Bits per coefficient.")] = "1,2,3,4,5,6,7,8",
    p: Probability = 0.9,
    blocks: Annotated[int, typer.Option(min=1, help="Blocks to simulate.")] = 10_000,
    outputs: OutputOptions,
    run: StudyRun,
) -> None:
    """The SSIM bounds against a simulation, and against real images if any are given."""
    run.finish(
        "bounds", images or [], outputs, bits=_numbers(bits, int, "--bits"), p=p, blocks=blocks
    )


@app.command()
@with_groups
def rdf(
    images: Images,
    *,
    codec: Subject = "ssimcodec",
    against: Against = "jpeg",
    bpp: Rates = "0.5,1,1.5,2,3",
    block: Annotated[int, typer.Option(min=2, help="The side of SSIM's blocks.")] = 8,
    own: OwnOptions,
    outputs: OutputOptions,
    run: StudyRun,
    entropy: Entropy = "tightest",
    c1: Annotated[
        float, typer.Option(min=0, help="SSIM's C1; Table I needs 0.01.", show_default="6.5025")
    ] = C1,
    c2: Annotated[
        float, typer.Option(min=0, help="SSIM's C2; Table I needs 0.03.", show_default="58.5225")
    ] = C2,
    commands: CommandOptions,
    scoring: MetricOptions,
) -> None:
    """Each codec's curve over the SSIM rate-distortion function, on the luma."""
    run.finish(
        "rdf",
        images,
        outputs,
        commands.files(),
        bpp=_numbers(bpp, float, "--bpp"),
        options=own.keywords(),
        block=block,
        entropy=entropy,
        c1=c1,
        c2=c2,
        **commands.line_up(codec, against),
        **scoring.keywords(),
    )


@app.command()
@with_groups
def trimming(
    images: Images,
    *,
    bpp: Rates = "0.2,0.3,0.5,0.7,0.9",
    effort: Annotated[int, typer.Option(metavar="1-9", help="Higher runs more rounds.")] = 5,
    wavelet: Wavelet = None,
    gray: Gray = False,
    outputs: OutputOptions,
    run: StudyRun,
) -> None:
    """Min-SSIM trimming against plain SPIHT, by iteration and by rate."""
    rates = _numbers(bpp, float, "--bpp")
    run.finish("trimming", images, outputs, bpp=rates, effort=effort, wavelet=wavelet, gray=gray)


def _numbers(text: str, kind: Callable[[str], _Number], flag: str) -> list[_Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise usage_error(f"{flag} takes {what} with commas between, not '{text}'") from None
