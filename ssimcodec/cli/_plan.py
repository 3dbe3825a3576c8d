"""Which files a command converts, and the name of each output."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from ssimcodec.cli._errors import CommandError, usage_error
from ssimcodec.cli._files import PIPE


@dataclass(frozen=True)
class Conversion:
    """What a command reads and writes.

    A default output whose name is taken gets `mark` before its suffix, if there is a mark.
    """

    kind: str  # of the inputs, in the plural, for messages
    accepts: Callable[[Path], bool]
    suffix: str
    mark: str = ""


@dataclass(frozen=True)
class Task:
    source: Path
    target: Path


@dataclass(frozen=True)
class Plan:
    tasks: tuple[Task, ...]
    skipped: tuple[Path, ...] = ()
    is_batch: bool = False
    makes_folders: bool = False


def make_plan(sources: Sequence[Path], output: str | None, conversion: Conversion) -> Plan:
    """Pair each input with an output; none is another's output, nor by default an input."""
    is_batch = len(sources) > 1 or (sources[0] != PIPE and sources[0].is_dir())
    target = None if output is None else PIPE if output == "/dev/stdout" else Path(output)
    if is_batch and PIPE in (*sources, target):
        raise usage_error("a pipe carries one file; name a folder for several")
    if not is_batch and not names_folder(output):
        if target is not None or sources[0] == PIPE:
            return Plan((Task(sources[0], target or PIPE),))
    elif sources[0] == PIPE:
        raise usage_error("stdin has no name to use in a folder; name the output file")
    elif target is not None and target.exists() and not target.is_dir():
        raise CommandError(f"{target}: is not a folder")

    found: dict[Path, Path] = {}  # each input, and the folder of its output
    skipped = []
    for source in sources:
        if not source.is_dir():
            found[source] = target or source.parent
            continue
        for path in _walk(source, target):
            if conversion.accepts(path):
                found[path] = (target or source) / path.parent.relative_to(source)
            else:
                skipped.append(path)
    if not found:
        raise CommandError(f"{', '.join(map(str, sources))}: no {conversion.kind} found")
    tasks = tuple(_name_outputs(found, conversion, by_default=target is None))
    return Plan(tasks, tuple(skipped), is_batch, makes_folders=True)


def names_folder(output: str | None) -> bool:
    if output is None or output == str(PIPE):
        return False
    return output.endswith(("/", os.sep)) or Path(output).is_dir()


def _walk(root: Path, output: Path | None) -> Iterator[Path]:
    """The files at any depth in order, leaving out hidden ones and the output folder."""

    def fail(error: OSError) -> None:
        raise error

    for folder, subfolders, names in os.walk(root, onerror=fail):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith(".")
            and (output is None or Path(folder, name).resolve() != output.resolve())
        )
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _name_outputs(
    found: dict[Path, Path], conversion: Conversion, by_default: bool
) -> Iterator[Task]:
    suffix = conversion.suffix
    stems = Counter(_identity(folder / source.stem) for source, folder in found.items())
    taken = set(map(_identity, found))
    for source, folder in found.items():
        # a.png and a.jpg both keep their extension, so that neither name depends on the order.
        stem = source.stem if stems[_identity(folder / source.stem)] == 1 else source.name
        if by_default and (folder / f"{stem}{suffix}").exists():
            stem += conversion.mark
        stems_to_try = chain([stem], (f"{stem}-{number}" for number in count(2)))
        candidates = (folder / f"{candidate}{suffix}" for candidate in stems_to_try)
        target = next(path for path in candidates if _identity(path) not in taken)
        taken.add(_identity(target))
        yield Task(source, target)


def _identity(path: Path) -> str:
    """Names that differ only in case are one file on Windows and macOS."""
    return os.path.realpath(path).casefold()
