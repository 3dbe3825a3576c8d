"""Inputs named on the command line, where ``-`` is a pipe."""

import glob
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ssimcodec.cli._terminal.errors import naming, usage_error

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
    from ssimcodec._images import read_stream

    with naming(label_of(source)), open_input(source) as stream:
        return read_stream(stream)


def expand_wildcards(sources: Iterable[Path]) -> list[Path]:
    """Do what Windows' shells leave to the program, for names that are no file's."""
    return [match for source in sources for match in _matches(source)]


def expand_to_one(source: Path) -> Path:
    first, *others = _matches(source)
    if others:
        raise usage_error(f"{source}: matches {1 + len(others)} files; name one")
    return first


def _matches(source: Path) -> list[Path]:
    if not {"*", "?"} & set(str(source)) or os.path.lexists(source):
        return [source]
    pattern = str(source).replace("[", "[[]")  # brackets are plain letters on Windows
    return sorted(map(Path, glob.glob(pattern))) or [source]  # noqa: PTH207 (it may be absolute)
