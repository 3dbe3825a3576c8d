"""The one way in which a command writes: never over an input, and never twice to one file."""

import os
import stat
import sys
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import TextIO

from ssimcodec._util.atomic import is_stream, write_atomically
from ssimcodec._util.folders import kind_of
from ssimcodec.cli._disk.inputs import PIPE, label_of
from ssimcodec.cli._terminal.errors import CommandError, naming, usage_error


class Writer:
    """Writes the outputs of a command that reads `inputs`. Even `force` spares those."""

    def __init__(self, inputs: Iterable[Path | None], force: bool = False) -> None:
        self._force = force
        self._inputs = {_identity(path, sys.stdin): path for path in inputs if path is not None}
        self._inputs.pop(None, None)
        self._claims: dict[Hashable, object] = {}
        self._written: set[Hashable] = set()
        self._spare_inputs(PIPE)  # any command prints, and the shell may append that to an input

    def is_input(self, path: Path) -> bool:
        return _identity(path, sys.stdout) in self._inputs

    def claim(self, target: Path, owner: object = None) -> None:
        """Take a place for one output, which `owner` names in messages."""
        self._spare_inputs(target)
        place = _identity(target, sys.stdout)
        if place is None:  # a pipe or a device, which only its name tells apart
            if os.path.realpath(target) == os.path.realpath(os.devnull):
                return
            place = PIPE if target == Path("/dev/stdout") else target
        if place in self._claims:
            raise _shared(target, self._claims[place])
        self._claims[place] = owner or ("stdout" if target == PIPE else target)

    def reserve(self, target: Path) -> None:
        """Claim a place and see that it can be written, so as to refuse before the work is done."""
        self.claim(target)
        if target == PIPE:
            if sys.stdout.isatty() and not self._force:
                raise usage_error("stdout is a terminal; redirect it, or name a file")
            return
        with naming(target):
            if target.is_dir():
                raise CommandError(f"{target}: is a folder")
            if target.exists() and not self._force and not is_stream(target):
                raise _taken(target)
            if not target.parent.is_dir():
                raise CommandError(f"{target}: there is no folder {target.parent}")

    def write(self, target: Path, data: bytes, modified_ns: int | None = None) -> None:
        self._spare_inputs(target)
        if target == PIPE:
            with naming("stdout"):
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
            return
        # That two new names are one file, as where case is ignored, shows only once it exists.
        replaced = _identity(target, sys.stdout)
        if replaced in self._written:
            raise _shared(target, "an earlier output")
        with naming(target):
            try:
                write_atomically(target, data, replace=self._force, modified_ns=modified_ns)
            except FileExistsError:
                raise _taken(target) from None
        self._claims.pop(replaced, None)  # the system may give its number to a new file
        self._written |= {_identity(target, sys.stdout)} - {None}

    def _spare_inputs(self, target: Path) -> None:
        source = self._inputs.get(_identity(target, sys.stdout))
        if source is not None:
            name = "stdout" if target == PIPE else target
            alias = "" if source == target != PIPE else f" {label_of(source)}"
            raise CommandError(f"{name}: is the input{alias}; name another output")


def _identity(path: Path, pipe: TextIO) -> Hashable:
    """What all names of one file share, or None for a stream, in which nothing can be lost."""
    try:
        # The real path too, since that is what gets written, even for `absent/../photo.png`.
        name = path if kind_of(path) else Path(os.path.realpath(path))
        status = os.fstat(pipe.fileno()) if path == PIPE else name.stat()
    except (OSError, ValueError):
        return None if path == PIPE else os.path.realpath(path)
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _taken(target: Path) -> CommandError:
    return CommandError(f"{target}: already exists; --force replaces it")


def _shared(target: Path, other: object) -> CommandError:
    return usage_error(f"{target}: would go to the same place as {other}; give each output its own")
