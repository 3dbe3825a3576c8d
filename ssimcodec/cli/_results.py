"""What ``compare`` and ``study`` share: their options, and the writing of a result."""

import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssimcodec.cli._console import say, show
from ssimcodec.cli._errors import FAILED, naming, usage_error
from ssimcodec.cli._files import PIPE
from ssimcodec.cli._options import parse_allocation
from ssimcodec.cli._progress import interruptibly, progress_bar
from ssimcodec.cli._writer import Writer

if TYPE_CHECKING:
    from ssimcodec.study import Result

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_UNLIMITED_WIDTH = 10_000


def _option(panel: str, text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


Against = Annotated[
    str,
    typer.Option(
        metavar="CODECS",
        help="Any of jpeg, jpegli, webp, avif, avif-ssim, avif-ssim-slow, jpeg2000 and jpegxl, "
        "with commas, or all. Also our wavelet, classic, spiht and dct, as in wavelet:tune=psnr.",
    ),
]
Gray = Annotated[bool, typer.Option("--gray", metavar="", help="Code the luma alone.")]
Entropy = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="The SSIM-RDF's entropy: the paper's estimate (paper), or a lossless file's rate "
        "where that is lower (tightest).",
    ),
]
Report = Annotated[Path | None, _option("Output", "Write a self-contained HTML report.", "FILE")]
Csv = Annotated[Path | None, _option("Output", "Write the rows as CSV; - is stdout.", "FILE")]
PlotFile = Annotated[Path | None, _option("Output", "Write the plots: .png, .svg or .pdf.", "FILE")]
Mode = Annotated[str | None, _option("ssimcodec", "wavelet, classic or dct.", "NAME")]
Tune = Annotated[str | None, _option("ssimcodec", "ssim, min-ssim or psnr.", "NAME")]
Effort = Annotated[int | None, _option("ssimcodec", "Higher is slower and smaller.", "1-9")]
Allocation = Annotated[
    str | None, _option("ssimcodec", "The dct mode's strategy, or module:function.", "NAME")
]
Wavelet = Annotated[str | None, _option("ssimcodec", "The classic mode's wavelet.", "NAME")]


def encode_options(
    mode: str | None,
    tune: str | None,
    effort: int | None,
    allocation: str | None,
    wavelet: str | None,
) -> dict[str, Any]:
    options = {
        "mode": mode,
        "tune": tune,
        "effort": effort,
        "allocation": parse_allocation(allocation),
        "wavelet": wavelet,
    }
    return {name: value for name, value in options.items() if value is not None}


@dataclass(frozen=True)
class Outputs:
    """Where a result goes. Making one checks that it can go there, before any work is done."""

    report: Path | None
    csv: Path | None
    plot: Path | None
    as_json: bool
    writer: Writer

    def __post_init__(self) -> None:
        if self.plot is not None and self.plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise usage_error(f"{self.plot}: a plot's name must end in {', '.join(_PLOT_SUFFIXES)}")
        if self.as_json:
            self.writer.claim(PIPE)
        for target in filter(None, (self.report, self.csv, self.plot)):
            if target == PIPE:  # these are text, which a terminal can show
                self.writer.claim(target)
            else:
                self.writer.reserve(target)

    def write(self, result: "Result[Any]") -> int:
        """Print and save the result, and return the exit status."""
        if self.as_json:
            for line in result.to_json().splitlines():
                show(line)
        elif PIPE not in (self.report, self.csv):
            _print_tables(result)
        for note in result.notes:
            say(f"note: {note}")
        for failure in result.failures:
            say(f"ssimcodec: {failure.image}: {failure.reason}")
        if result.rows and self.csv is not None:
            self._save(self.csv, result.to_csv().encode())
        if result.rows and self.plot is not None:
            self._save(self.plot, _plot_file(result, self.plot.suffix[1:].lower()))
        if result.rows and self.report is not None:
            with progress_bar("Making the report"):
                page = interruptibly(result.to_html)
            self._save(self.report, page.encode())
        if not result.rows and not result.failures:
            say("ssimcodec: nothing could be measured")
        return FAILED if result.failures or not result.rows else 0

    def _save(self, target: Path, data: bytes) -> None:
        self.writer.write(target, data)
        if target != PIPE:
            say(f"Wrote {target}")


def _plot_file(result: "Result[Any]", file_format: str) -> bytes:
    from ssimcodec.study._report.plots import save

    figure = interruptibly(result.figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        return save(figure, file_format)


def _print_tables(result: "Result[Any]") -> None:
    from rich.console import Console

    from ssimcodec.study._report.result import print_result

    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH, highlight=False)
    with console.capture() as captured:
        print_result(result, console)
    text = "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())
    with naming("stdout"):
        sys.stdout.write(text.encode(console.encoding, "replace").decode(console.encoding))
        sys.stdout.flush()
