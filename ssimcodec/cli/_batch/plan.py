"""Which files a command converts, and the name of each output."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path

from ssimcodec._util.folders import files_in, kind_of
from ssimcodec.cli._disk.inputs import PIPE, expand_wildcards
from ssimcodec.cli._terminal.errors import CommandError, usage_error


@dataclass(frozen=True)
class Conversion:
    """What a command reads and writes.

    Attributes
    ----------
    kind
        Of the inputs, in the plural, for messages.
    mark
        Goes before the suffix of an output whose plain name is an input's.
    originals
        The files of which a path may be an earlier run's copy. Beside one, it is not converted.
    is_remade
        Whether a copy can be made again from its original, so that replacing it loses nothing.
    spares_namesakes
        Whether the mark is also used when the plain name is taken and no output was named.
    """

    kind: str
    accepts: Callable[[Path], bool]
    suffix: str
    mark: str = ""
    originals: Callable[[Path], Iterable[Path]] = lambda copy: ()
    is_remade: Callable[[Path, Path], bool] = lambda copy, original: False
    spares_namesakes: bool = False


def coded_originals(mark: str) -> Callable[[Path], list[Path]]:
    """For `Conversion.originals`: a name with this mark comes from the .ssc file without it."""
    return lambda copy: (
        [copy.with_name(copy.stem.removesuffix(mark) + ".ssc")] * copy.stem.endswith(mark)
    )


@dataclass(frozen=True)
class Task:
    source: Path
    target: Path
    # The file that has the target's plain name: the original, or an earlier run's output.
    namesake: Path | None = None


@dataclass(frozen=True)
class Plan:
    tasks: tuple[Task, ...]
    inputs: tuple[Path, ...]  # all that must not be written to
    skipped: tuple[Path, ...] = ()
    copies: tuple[Path, ...] = ()
    unreadable: dict[Path, str] = field(default_factory=dict)
    is_batch: bool = False
    makes_folders: bool = False


def make_plan(sources: Sequence[Path], output: str | None, conversion: Conversion) -> Plan:
    """Pair each input with an output that is no other's."""
    sources = expand_wildcards(sources)
    is_batch = len(sources) > 1 or (sources[0] != PIPE and kind_of(sources[0]) == "folder")
    target = None if output is None else PIPE if output == "/dev/stdout" else Path(output)
    if is_batch and PIPE in (*sources, target):
        raise usage_error("a pipe carries one file; name a folder for several")
    if not is_batch and not names_folder(output):
        if target is not None or sources[0] == PIPE:
            return Plan((Task(sources[0], target or PIPE),), (sources[0],))
    elif sources[0] == PIPE:
        raise usage_error("stdin has no name to use in a folder; name the output file")
    elif target is not None and target.exists() and not target.is_dir():
        raise CommandError(f"{target}: is not a folder")

    found, skipped, unreadable = _search(sources, target, conversion)
    if not found and not unreadable:
        raise CommandError(f"{', '.join(map(str, sources))}: no {conversion.kind} found")
    named = set(sources)
    copies = _copies(found, named, conversion)
    inputs = [
        path
        for path in found
        if path in named or path not in copies or not conversion.is_remade(path, copies[path])
    ]
    wanted = {path: folder for path, folder in found.items() if path not in copies}
    tasks = tuple(
        _name_outputs(wanted, {*inputs} - {*wanted}, conversion, by_default=target is None)
    )
    return Plan(
        tasks,
        tuple(inputs),
        tuple(skipped),
        tuple(copies),
        unreadable,
        is_batch,
        makes_folders=True,
    )


def names_folder(output: str | None) -> bool:
    if output is None or output == str(PIPE):
        return False
    return output.endswith(("/", os.sep)) or kind_of(Path(output)) == "folder"


def _search(
    sources: Sequence[Path], target: Path | None, conversion: Conversion
) -> tuple[dict[Path, Path], list[Path], dict[Path, str]]:
    """Each input with its output's folder; files of other kinds; and unreadable folders."""
    found: dict[Path, Path] = {}
    skipped: list[Path] = []
    unreadable: dict[Path, str] = {}
    for source in sources:
        if kind_of(source) != "folder":
            found[source] = target or source.parent
            continue
        paths, failures = files_in(source, leave_out=target)
        unreadable |= failures
        for path in paths:
            if kind_of(path) != "special" and conversion.accepts(path):
                found[path] = (target or source) / path.parent.relative_to(source)
            else:
                skipped.append(path)
    return found, skipped, unreadable


def _copies(found: dict[Path, Path], named: set[Path], conversion: Conversion) -> dict[Path, Path]:
    """Each earlier run's copy, and its original. One named without its original is meant."""
    copies = {}
    for path, folder in found.items():
        for original in conversion.originals(path):
            present = original in found or (path not in named and kind_of(original))
            if present and _folded(folder) == _folded(path.parent):
                copies[path] = original
    return copies


def _name_outputs(
    found: dict[Path, Path], spared: set[Path], conversion: Conversion, by_default: bool
) -> Iterator[Task]:
    suffix = conversion.suffix
    stems = Counter(_folded(folder / source.stem) for source, folder in found.items())
    inputs = set(map(_folded, found))
    taken = set(inputs)
    for source, folder in found.items():
        # a.png and a.jpg both keep their extension, so that neither name depends on the order.
        stem = source.stem if stems[_folded(folder / source.stem)] == 1 else source.name
        plain, namesake = folder / f"{stem}{suffix}", None
        if _folded(plain) in inputs:
            stem += conversion.mark
        elif plain in spared or (
            conversion.spares_namesakes and by_default and kind_of(plain) == "file"
        ):
            stem, namesake = stem + conversion.mark, plain
        stems_to_try = chain([stem], (f"{stem}-{number}" for number in count(2)))
        candidates = (folder / f"{candidate}{suffix}" for candidate in stems_to_try)
        target = next(path for path in candidates if _folded(path) not in taken)
        taken.add(_folded(target))
        yield Task(source, target, namesake)


def _folded(path: Path) -> str:
    """Names that differ only in case are one file on Windows and macOS."""
    return os.path.realpath(path).casefold()
