"""Options that several commands share, and the parsing of their values."""

import inspect
import re
import sys
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from ssimcodec._util.references import import_reference
from ssimcodec.cli._terminal.errors import usage_error

RESOURCES = "Cores and memory"

CodedFiles = Annotated[list[Path], typer.Argument(help=".ssc files or folders, or - for stdin.")]
# Not a Path, which would lose the trailing slash that asks for a folder.
Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="A file, a folder, or - for stdout.",
        show_default="beside the input",
    ),
]
Force = Annotated[bool, typer.Option("--force", "-f", metavar="", help="Replace existing files.")]
SkipExisting = Annotated[
    bool,
    typer.Option("--skip-existing", metavar="", help="Pass over files whose output exists."),
]
KeepDates = Annotated[
    bool,
    typer.Option("--keep-dates", metavar="", help="Date each output as its input."),
]
Reduce = Annotated[
    int, typer.Option(min=0, metavar="N", help="Halve each side N times, for less work.")
]
Width = Annotated[
    int | None, typer.Option(min=1, metavar="PIXELS", help="Shrink to at most this width.")
]
Height = Annotated[
    int | None, typer.Option(min=1, metavar="PIXELS", help="Shrink to at most this height.")
]
DataRange = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=65535,
        metavar="N",
        help="The value that means white in a 16-bit image, such as 4095.",
        show_default="from the file or its samples",
    ),
]
Json = Annotated[bool, typer.Option("--json", metavar="", help="Print the result as JSON.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=1,
        metavar="N",
        help="Images at a time.",
        rich_help_panel=RESOURCES,
        show_default="one per core",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster at this address.",
        rich_help_panel=RESOURCES,
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="Threads for each image.",
        show_default="all cores",
        rich_help_panel=RESOURCES,
    ),
]
MaxPixels = Annotated[
    int, typer.Option(min=1, metavar="N", help="Refuse larger images.", rich_help_panel=RESOURCES)
]
Partial = Annotated[
    bool, typer.Option("--partial", metavar="", help="Accept a file that is cut short.")
]

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmg])(i?))?(?:b|bytes?)?", re.IGNORECASE | re.ASCII)
_BITS_PER_GROUP = re.compile(r"\(?\s*\d+(\s*,\s*\d+)*\s*,?\s*\)?", re.ASCII)


def parse_size(text: str | None) -> int | None:
    """Bytes in ``1200``, ``50k`` or ``1.5MB`` (powers of 1000), or ``50KiB`` (of 1024)."""
    if text is None:
        return None
    match = _SIZE.fullmatch(text.strip())
    if match is None:
        raise usage_error(
            f"cannot read the size '{text}'; write it like 1200, 50KB, 50KiB or 1.5MB"
        )
    number, prefix, binary = match.groups()
    power = "kmg".index(prefix.lower()) + 1 if prefix else 0
    unit: int = (1024 if binary else 1000) ** power
    size = int(Fraction(number) * unit)
    if size < 1:
        raise usage_error(f"the size '{text}' is less than a byte")
    return size


def parse_allocation(text: str | None) -> Any:
    """A strategy's name, the bits per group in ``5,1,1,1``, or what ``module:function`` names."""
    if text is not None and ":" in text:
        return import_function(text)
    if text is not None and _BITS_PER_GROUP.fullmatch(text.strip()):
        return tuple(int(bits) for bits in re.findall(r"\d+", text))
    return text


def module_files(values: Iterable[object]) -> list[Path]:
    """The files that the functions among these values came from: inputs, like any other."""
    modules = (inspect.getmodule(value) for value in values if callable(value))
    return [Path(name) for module in modules if (name := getattr(module, "__file__", None))]


def import_function(reference: str) -> Any:
    """Import ``module:function``, looking in the current folder too, as ``python -m`` does."""
    if not callable(function := import_nearby(reference)):
        raise usage_error(f"'{reference}' is not a function")
    return function


def import_nearby(reference: str) -> Any:
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        return import_reference(reference)
    except ValueError as error:
        raise usage_error(str(error)) from error
