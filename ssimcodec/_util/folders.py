"""Finding the files in a folder."""

import os
import stat
from pathlib import Path
from typing import Literal


def files_in(root: Path, leave_out: Path | None = None) -> tuple[list[Path], dict[Path, str]]:
    """The files at any depth in order, and the folders that cannot be listed, with the reason.

    Hidden names, links to folders and the subfolder `leave_out` are passed over.
    """
    files: list[Path] = []
    unreadable: dict[Path, str] = {}
    left_out = None if leave_out is None else os.path.realpath(leave_out)

    def note(error: OSError) -> None:
        unreadable[Path(error.filename)] = error.strerror or str(error)

    for folder, subfolders, names in os.walk(root, onerror=note):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith(".") and os.path.realpath(Path(folder, name)) != left_out
        )
        files += (Path(folder, name) for name in sorted(names) if not name.startswith("."))
    return files, unreadable


def kind_of(path: Path) -> Literal["file", "folder", "special"] | None:
    """What is there, if anything; a special file, such as a FIFO, may never open or end.

    `Path.is_file` and its kin raise for a name that is too long, which would end a whole batch.
    """
    try:
        mode = path.stat().st_mode
    except (OSError, ValueError):
        return None
    return "file" if stat.S_ISREG(mode) else "folder" if stat.S_ISDIR(mode) else "special"


def head_of(path: Path, size: int) -> bytes:
    """A file's first bytes, or none if it cannot be read."""
    try:
        with path.open("rb") as stream:
            return stream.read(size)
    except OSError:
        return b""
