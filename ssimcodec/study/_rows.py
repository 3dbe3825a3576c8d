"""Grouping, averaging and wording the fields of rows."""

import math
import re
from collections.abc import Callable, Iterable, Set
from copy import copy
from dataclasses import dataclass, fields
from functools import cache
from pathlib import PurePosixPath
from statistics import fmean, median_low
from typing import Any, TypeVar, cast

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")

_LONGEST_NAME = 120  # bytes; file systems allow 255


@dataclass(frozen=True)
class Column:
    """One attribute of a row, with its heading and format."""

    field: str
    heading: str
    spec: str = ""

    def text(self, row: object) -> str:
        return figure(getattr(row, self.field), self.spec)


def figure(value: Any, spec: str = "") -> str:
    if value is None:
        return "n/a"
    if value == math.inf:
        return "exact"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join(format(item, spec) for item in value)
    return format(value, spec)


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """Items by key, both in the order first met."""
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def middle_of(values: Iterable[float]) -> float:
    return median_low(set(values))


def count(number: int, noun: str = "image") -> str:
    return f"{number} {noun}" + "s" * (number != 1)


def mean_of(rows: Iterable[object], field: str) -> Any:
    """The mean of a number, or of each place in a tuple, over the rows that have it."""
    values = [value for row in rows if (value := getattr(row, field)) is not None]
    if len(values) < 2:
        return values[0] if values else None
    if isinstance(values[0], tuple):
        return tuple(map(fmean, zip(*values, strict=True)))
    return fmean(values)


def is_exact(row: object) -> bool:
    """Whether the row's file gives back the very pixels, so that it has no place on a curve."""
    return getattr(row, "psnr", None) == math.inf


def scored(rows: Iterable[_Item], field: str) -> list[_Item]:
    """The rows that may enter a mean or a curve of this field."""
    return [
        row for row in rows if getattr(row, field) not in (None, math.inf) and not is_exact(row)
    ]


def images_of(rows: Iterable[Any]) -> set[str]:
    return {row.image for row in rows}


def in_all(sets: Iterable[Set[str]]) -> set[str]:
    """What the sets share. An empty one stands for a row with no figures, and does not count."""
    filled = [set(each) for each in sets if each]
    return set.intersection(*filled) if filled else set()


def shared_images(lines: Iterable[tuple[object, Set[str]]]) -> set[str]:
    """The images for means that stand side by side, given each mean's codec and images.

    Every codec must have them. Where a setting lacks some, either it or they must go, and this
    keeps the most figures.
    """
    by_codec = grouped(lines, lambda line: line[0]).values()
    common = in_all(set().union(*(images for _, images in each)) for each in by_codec)
    sets = [common & images for each in by_codec for _, images in each]
    return max([in_all(sets), *sets], key=lambda x: len(x) * sum(x <= each for each in sets))


def listing(names: Iterable[str], most: int = 3) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:most]) + f" and {len(ordered) - most} more" * (len(ordered) > most)


def as_text(name: str) -> str:
    """Spell out control characters and undecodable bytes, which no output format can hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def checked_name(name: object, kind: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a {kind}'s name must be text, not {name!r}")
    if not name.strip():
        raise ValueError(f"a {kind}'s name must not be empty")
    return name


def name_of_function(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def with_fields(base: type[_Item], names: tuple[str, ...]) -> type[_Item]:
    """A frozen dataclass with more fields, whose names need not be identifiers."""
    return cast(type[_Item], _extended(cast(Any, base), names)) if names else base


@cache
def _extended(base: Any, names: tuple[str, ...]) -> type:
    def initialise(self: Any, /, **values: Any) -> None:
        vars(self).update({name: values.pop(name) for name in names})
        base.__init__(self, **values)

    def show(self: Any) -> str:
        more = "".join(f", {name}={getattr(self, name)!r}" for name in names)
        return f"{base.__repr__(self)[:-1]}{more})"

    added = {name: copy(fields(base)[0]) for name in names}
    for name, field in added.items():
        field.name, field.type = name, float | None
    members = {
        "__module__": base.__module__,
        "__dataclass_fields__": base.__dataclass_fields__ | added,
        "__init__": initialise,
        "__repr__": show,
        "__eq__": lambda self, other: type(other) is type(self) and vars(other) == vars(self),
        "__hash__": base.__hash__,
        "__reduce__": lambda self: (_rebuild, (base, names, vars(self))),
    }
    return type(base.__name__, (base,), members)


def _rebuild(base: type, names: tuple[str, ...], values: dict[str, Any]) -> Any:
    return _extended(base, names)(**values)


def safe_file_name(text: str) -> str:
    """Text as a name that is short, not hidden, and no path."""
    name = re.sub(r"^[.=-]|[^\w.=-]", "_", text)
    return name.encode()[:_LONGEST_NAME].decode(errors="ignore")


def unused_name(name: str, taken: Iterable[str]) -> str:
    """`name`, numbered before its suffix if need be. Some disks ignore case."""
    used, path, number = {each.casefold() for each in taken}, PurePosixPath(name), 1
    while name.casefold() in used:
        number += 1
        name = f"{path.stem}-{number}{path.suffix}"
    return name
