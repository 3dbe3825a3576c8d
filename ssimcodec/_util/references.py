"""The user's own code: finding it by name, and telling it from installed libraries."""

import importlib
import os
from pathlib import Path
from types import ModuleType
from typing import Any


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
