"""The user's own code and programs: finding them by name, and telling them from libraries."""

import importlib
import os
import shlex
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from ssimcodec._util.folders import kind_of


def import_reference(reference: str) -> Any:
    """What ``module:name`` names."""
    module, _, name = reference.rpartition(":")
    try:
        return getattr(importlib.import_module(module.removesuffix(".py")), name)
    except (Exception, SystemExit) as error:  # importing runs the user's code
        raise ValueError(f"cannot import '{reference}': {error}") from error


def is_loose(module: ModuleType) -> bool:
    """Whether a module is the user's own, as opposed to an installed one that workers also have."""
    return module.__name__ == "__main__" or is_loose_file(
        module.__name__, vars(module).get("__file__")
    )


def is_loose_file(module_name: str, file: str | None) -> bool:
    if not file or module_name.partition(".")[0] == "ssimcodec":
        return False
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not path.is_relative_to(Path(os.__file__).parent)


def split_command(command: str | Sequence[str]) -> tuple[str, ...]:
    if isinstance(command, str):
        try:  # on Windows a backslash parts folders
            command = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise ValueError(f"cannot read the command {command!r}: {error}") from None
    if not command:
        raise ValueError("a command must name a program")
    return tuple(map(str, command))


def files_named(arguments: Iterable[str]) -> list[Path]:
    """The programs, scripts and other files among a command's arguments."""
    names = (argument.rpartition("=")[2] for argument in arguments)
    paths = (Path(shutil.which(name) or name) for name in names)
    return [path for path in paths if kind_of(path) == "file"]
