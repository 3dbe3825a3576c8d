"""Inputs and outputs named on the command line, where ``-`` is a pipe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ssimcodec._util.atomic import is_stream, write_atomically
from ssimcodec.cli._errors import CommandError, naming, usage_error

PIPE = Path("-")


def label_of(source: Path) -> str:
    return "stdin" if source == PIPE else str(source)


@contextmanager
def open_input(source: Path) -> Iterator[IO[bytes]]:
    if source != PIPE:
        with source.open("rb") as stream:
            yield stream
    elif sys.stdin.isatty():
        raise usage_error("stdin is a terminal; pipe a file into it, or name one")
    else:
        yield sys.stdin.buffer


def read_input(source: Path) -> bytes:
    """The bytes of an image or .ssc file; of anything else, only enough to refuse it."""
    from ssimcodec.images._read import read_stream

    with naming(label_of(source)), open_input(source) as stream:
        return read_stream(stream)


def check_output(target: Path | None, force: bool) -> None:
    """Refuse before the work is done, rather than after."""
    if target is None:
        return
    if target == PIPE:
        if sys.stdout.isatty() and not force:
            raise usage_error("stdout is a terminal; redirect it, or name a file")
    elif target.is_dir():
        raise CommandError(f"{target}: is a folder")
    elif target.exists() and not force and not is_stream(target):
        raise _taken(target)
    elif not target.parent.is_dir():
        raise CommandError(f"{target}: there is no folder {target.parent}")


def check_distinct(source: Path, target: Path | None) -> None:
    """Even --force does not replace an input with something of another kind."""
    if target is None or PIPE in (source, target):
        return
    if source.is_file() and target.is_file() and source.samefile(target):
        raise CommandError(f"{target}: is the input; name another output")


def write_output(target: Path, data: bytes, force: bool) -> None:
    if target == PIPE:
        with naming("stdout"):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        return
    with naming(target):
        try:
            write_atomically(target, data, replace=force)
        except FileExistsError:
            raise _taken(target) from None


def _taken(target: Path) -> CommandError:
    return CommandError(f"{target}: already exists; --force replaces it")
