"""``ssimcodec info``."""

from pathlib import Path
from typing import Annotated

import typer

from ssimcodec.cli._describe import describe_files
from ssimcodec.cli._options.common import Json


def info(
    files: Annotated[list[Path], typer.Argument(help="The .ssc files, or - for stdin.")],
    as_json: Json = False,
) -> None:
    """Describe .ssc files from their headers, without decoding them."""
    raise typer.Exit(describe_files(files, as_json))
