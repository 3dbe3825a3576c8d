"""What ``compare`` and ``study`` share: the writing of a result."""

import io
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ssimcodec._util.atomic import make_folder
from ssimcodec._util.folders import kind_of
from ssimcodec.cli._disk.inputs import PIPE
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._options.codecs import option
from ssimcodec.cli._options.common import Force, Json
from ssimcodec.cli._terminal.console import say, show
from ssimcodec.cli._terminal.errors import FAILED, CommandError, naming, usage_error
from ssimcodec.cli._terminal.progress import interruptibly, progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssimcodec.study import Result

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_UNLIMITED_WIDTH = 10_000
_file = partial(option, "Output", metavar="FILE")


@dataclass(frozen=True)
class OutputOptions:
    report: Annotated[Path | None, _file("Write a self-contained HTML report.")] = None
    csv: Annotated[Path | None, _file("Write the rows as CSV; - is stdout.")] = None
    plot: Annotated[Path | None, _file("Write the plots as one figure: .png, .svg or .pdf.")] = None
    plots: Annotated[
        Path | None, option("Output", "Write each plot as a figure of its own.", "FOLDER")
    ] = None
    plot_format: Annotated[str, option("Output", "For --plots: pdf, svg or png.", "NAME")] = "pdf"
    as_json: Json = False
    force: Force = False


@dataclass(frozen=True)
class Outputs:
    """Where a result goes. Making one checks that it can go there, before any work is done."""

    wanted: OutputOptions
    writer: Writer
    keep: Path | None = None

    def __post_init__(self) -> None:
        wanted = self.wanted
        if wanted.plot is not None and wanted.plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise usage_error(
                f"{wanted.plot}: a plot's name must end in {', '.join(_PLOT_SUFFIXES)}"
            )
        if f".{wanted.plot_format}" not in _PLOT_SUFFIXES:
            raise usage_error(f"--plot-format must be png, svg or pdf, not '{wanted.plot_format}'")
        for folder in filter(None, (wanted.plots, self.keep)):
            if kind_of(folder) not in (None, "folder"):
                raise CommandError(f"{folder}: is not a folder")
        if wanted.as_json:
            self.writer.claim(PIPE)
        for target in filter(None, (wanted.report, wanted.csv, wanted.plot)):
            if target == PIPE:  # these are text, which a terminal can show
                self.writer.claim(target)
            else:
                self.writer.reserve(target)

    def write(self, result: "Result[Any]") -> int:
        """Print and save the result, and return the exit status."""
        wanted, folders = self.wanted, self._folders(result)
        if wanted.as_json:
            for line in result.to_json().splitlines():
                show(line)
        elif PIPE not in (wanted.report, wanted.csv):
            _print_tables(result)
        for note in result.notes:
            say(f"note: {note}")
        for reason in dict.fromkeys(failure.reason for failure in result.failures):
            images = ", ".join(each.image for each in result.failures if each.reason == reason)
            say(f"ssimcodec: {images}: {reason}")
        if result.rows and wanted.csv is not None:
            self._save(wanted.csv, result.to_csv().encode())
        if result.rows and wanted.plot is not None:
            self._save(
                wanted.plot, _drawn(interruptibly(result.figure), wanted.plot.suffix[1:].lower())
            )
        if result.rows and wanted.report is not None:
            with progress_bar("Making the report"):
                page = interruptibly(result.to_html)
            self._save(wanted.report, page.encode())
        for folder, files in folders:
            for name, data in files.items():
                self.writer.write(folder / name, data)
            say(f"Wrote {len(files)} files in {folder}")
        if not result.rows and not result.failures:
            say("ssimcodec: nothing could be measured")
        return FAILED if result.failures or not result.rows else 0

    def _folders(self, result: "Result[Any]") -> list[tuple[Path, Mapping[str, bytes]]]:
        """Only now are these files' names known, so they are reserved before any is written."""
        folders = [(self.keep, result.files)] if self.keep and result.rows else []
        if self.wanted.plots and result.rows:
            kind, figures = self.wanted.plot_format, interruptibly(result.figures)
            drawn = {f"{name}.{kind}": _drawn(figure, kind) for name, figure in figures.items()}
            folders.append((self.wanted.plots, drawn))
        for folder, files in folders:
            for name in files:
                make_folder((folder / name).parent)
                self.writer.reserve(folder / name)
        return folders

    def _save(self, target: Path, data: bytes) -> None:
        self.writer.write(target, data)
        if target != PIPE:
            say(f"Wrote {target}")


def _drawn(figure: "Figure", file_format: str) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # from an SVG, whose viewer has it
        figure.savefig(file, format=file_format, dpi=150)
    return file.getvalue()


def _print_tables(result: "Result[Any]") -> None:
    from rich.console import Console

    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH, highlight=False)
    with console.capture() as captured:
        console.print(result, crop=False)
    text = "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())
    with naming("stdout"):
        sys.stdout.write(text.encode(console.encoding, "replace").decode(console.encoding))
        sys.stdout.flush()
