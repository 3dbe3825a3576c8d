"""Grouping, averaging and wording the fields of rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")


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


def as_text(name: str) -> str:
    """Spell out control characters and undecodable bytes, which no output format can hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
