"""``ssimcodec study``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ssimcodec._metrics import C1, C2
from ssimcodec.cli._options.codecs import (
    Against,
    Anchor,
    CommandOptions,
    Entropy,
    Gray,
    MetricOptions,
    OwnOptions,
    Subject,
    Wavelet,
    parse_codec,
)
from ssimcodec.cli._options.common import parse_allocation
from ssimcodec.cli._options.groups import with_groups
from ssimcodec.cli._studies.results import OutputOptions
from ssimcodec.cli._studies.run import StudyRun
from ssimcodec.cli._terminal.errors import usage_error

_Number = TypeVar("_Number", int, float)

app = typer.Typer(help="Measure codecs and the theory behind them, over many images.")

Images = Annotated[list[Path], typer.Argument(help="Image files or folders.")]
Rates = Annotated[str, typer.Option(metavar="RATES", help="Our rates, with commas between.")]
Ssimulacra2 = Annotated[bool, typer.Option("--ssimulacra2", metavar="", help="Measure it too.")]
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
    ssimulacra2: Ssimulacra2 = False,
    own: OwnOptions,
    outputs: OutputOptions,
    run: StudyRun,
    commands: CommandOptions,
    scoring: MetricOptions,
    anchor: Anchor = None,
    by: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Average images at equal rate, or by setting as papers' curves do."
        ),
    ] = "rate",
    published: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A curve in CompressAI's JSON (repeat for more)."),
    ] = None,
) -> None:
    """Rate-quality curves, and BD-rates against other codecs."""
    run.finish(
        "rd",
        images,
        outputs,
        [*commands.files(), *(published or ())],
        bpp=_numbers(bpp, float, "--bpp"),
        options=own.keywords(),
        gray=gray,
        ssimulacra2=ssimulacra2,
        by=by,
        published=published,
        **commands.line_up(codec, against, anchor),
        **scoring.keywords(),
    )


@app.command()
@with_groups
def allocation(
    images: Images,
    *,
    mode: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="dct shares bits among frequencies, wavelet across the picture."
        ),
    ] = "dct",
    strategies: Annotated[
        str | None,
        typer.Option(
            "--strategies",
            "--strategy",
            metavar="NAMES",
            help="With commas between; the first is the usual anchor. dct: bounds, mse, equal, "
            "search. wavelet: uniform, variance, ssim, worst-window. Your own: module:function.",
            show_default="all of the mode's but search",
        ),
    ] = None,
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
    effort: Annotated[
        int | None, typer.Option(metavar="1-9", help="wavelet: 1 shows the maps without RDOQ.")
    ] = None,
    gray: Gray = False,
    ssimulacra2: Ssimulacra2 = False,
    outputs: OutputOptions,
    run: StudyRun,
    scoring: MetricOptions,
    anchor: Anchor = None,
) -> None:
    """Strategies that share out bits, among frequencies or across the picture.

    In dct mode this redraws figure 2 of Channappayya, Bovik, Heath and Caramanis 2008.
    """
    listed = (name.strip() for name in (strategies or "").split(","))
    named = {name: parse_allocation(name) for name in listed if name not in ("", "none")}
    profiles = [_numbers(each, int, "--profile") for each in profile or () if each != "none"]
    run.finish(
        "allocation",
        images,
        outputs,
        mode=mode,
        strategies=None if strategies is None else named,
        profiles=profiles if profile or named else None,
        effort=effort,
        ssimulacra2=ssimulacra2,
        bpp=_numbers(bpp, float, "--bpp"),
        source=source,
        p=p,
        gray=gray,
        anchor=anchor and parse_codec(anchor, {}),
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
    scoring: MetricOptions,
) -> None:
    """The SSIM bounds against a simulation, and against real images if any are given.

    Redraws figure 1 of Channappayya, Bovik, Heath and Caramanis 2008.
    """
    run.finish(
        "bounds",
        images or [],
        outputs,
        bits=_numbers(bits, int, "--bits"),
        p=p,
        blocks=blocks,
        **scoring.keywords(),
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
    """Each codec's curve over the SSIM rate-distortion function, on the luma.

    Redraws figures 1 to 3 of Østergaard, Derpich and Channappayya 2011.
    """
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
    scoring: MetricOptions,
) -> None:
    """Min-SSIM trimming against plain SPIHT, by iteration and by rate.

    Redraws figures 3 to 5 of Wang, Li and Shang 2007.
    """
    rates = _numbers(bpp, float, "--bpp")
    run.finish(
        "trimming",
        images,
        outputs,
        bpp=rates,
        effort=effort,
        wavelet=wavelet,
        gray=gray,
        **scoring.keywords(),
    )


def _numbers(text: str, kind: Callable[[str], _Number], flag: str) -> list[_Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise usage_error(f"{flag} takes {what} with commas between, not '{text}'") from None
