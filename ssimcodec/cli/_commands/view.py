"""``ssimcodec view``."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import platformdirs
import typer

from ssimcodec._files import decode_picture
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import Picture, rounded, shown_white, to_bytes, with_channel_axis
from ssimcodec.cli._disk.inputs import expand_wildcards, label_of, read_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._options import common as shared
from ssimcodec.cli._terminal.console import say
from ssimcodec.cli._terminal.errors import CommandError, naming

# A viewer may open its file long after it was started, so copies are removed by a later run.
_KEPT_SECONDS = 24 * 3600
# Some launchers return at once, and some only when the viewer closes.
_LAUNCH_SECONDS = 2
_NAME_CHARACTERS = 40


def view(
    files: Annotated[list[Path], typer.Argument(help=".ssc files, or - for stdin.")],
    partial: shared.Partial = False,
    reduce: shared.Reduce = 0,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
) -> None:
    """Show .ssc files in the system's image viewer."""
    sources = expand_wildcards(files)
    writer = Writer(sources)
    for source in sources:
        with naming(label_of(source)):
            picture = decode_picture(read_input(source), partial, reduce, max_pixels, threads)
            png, notices = to_bytes(_as_shown(picture), "png")
        for notice in (*picture.notices, *notices):
            say(f"ssimcodec: {label_of(source)}: warning: {notice}")
        copy = _new_folder() / f"{_plain_name(source)}.png"
        writer.write(copy, png)
        _launch(copy)


def _as_shown(picture: Picture) -> Picture:
    """A viewer takes 65535 for white, so counts would come out black."""
    if picture.pixels.itemsize == 1 or (white := shown_white(picture)) == 65535:
        return picture
    pixels = rounded(with_channel_axis(picture.pixels), white, 65535)
    return replace(picture, pixels=pixels, data_range=None)


def _plain_name(source: Path) -> str:
    """For the viewer's title, with nothing that a launcher's script could take for a command."""
    kept = (each if each.isalnum() or each in "-." else "_" for each in source.stem)
    return "".join(kept)[:_NAME_CHARACTERS].strip("-.") or "image"


def _new_folder() -> Path:
    views = platformdirs.user_cache_path("ssimcodec") / "views"
    views.mkdir(parents=True, exist_ok=True)
    for old in views.glob("*/*.png"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                old.unlink()
                old.parent.rmdir()
    return Path(tempfile.mkdtemp(dir=views))  # only its owner can read it


def _launch(path: Path) -> None:
    try:
        if sys.platform == "win32":
            os.startfile(path)
            return
        launcher = "open" if sys.platform == "darwin" else "xdg-open"
        null = subprocess.DEVNULL
        process = subprocess.Popen(
            [launcher, path], stdin=null, stdout=null, stderr=null, start_new_session=True
        )
        with suppress(subprocess.TimeoutExpired):
            if status := process.wait(_LAUNCH_SECONDS):
                raise OSError(f"{launcher} ended with status {status}")
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        raise CommandError(f"no image viewer opened ({cause}); the picture is {path}") from error
