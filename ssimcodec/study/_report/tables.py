"""Tables as formatted cells, so that the terminal and the report show the same thing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import RenderResult
from rich.table import Table as RichTable
from rich.text import Text

from ssimcodec.study._rows import Column, figure, grouped, mean_of

Tone = Literal["", "good", "bad"]

_STYLES = {"": "", "good": "bold green", "bad": "bold red"}
_GAP = 2  # spaces between columns
_LONGEST_LABEL = 32


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Table:
    """Groups of rows, whose first `labels` columns are text and the rest figures."""

    title: str
    headings: Sequence[str]
    groups: Sequence[Sequence[Sequence[Cell]]]
    labels: int = 1
    caption: str = ""
    detail: bool = False  # too long for the terminal; folded away in the report


def table_of(
    title: str,
    columns: Sequence[Column],
    groups: Iterable[Sequence[object]],
    labels: int = 1,
    caption: str = "",
    detail: bool = False,
) -> Table:
    cells = [[[Cell(column.text(row)) for column in columns] for row in group] for group in groups]
    return Table(title, [column.heading for column in columns], cells, labels, caption, detail)


def table_of_means(
    title: str,
    labels: Sequence[Column],
    figures: Sequence[Column],
    rows: Sequence[object],
    caption: str = "",
    detail: bool = False,
) -> Table:
    """A line for each combination of `labels`, grouped by the first, with its rows' means."""
    lines = [
        [*map(Cell, key), *(Cell(figure(mean_of(group, c.field), c.spec)) for c in figures)]
        for key, group in grouped(rows, lambda row: tuple(c.text(row) for c in labels)).items()
    ]
    groups = list(grouped(lines, lambda line: line[0] if len(labels) > 1 else None).values())
    headings = [column.heading for column in (*labels, *figures)]
    return Table(title, headings, groups, len(labels), caption, detail)


def for_terminal(table: Table, width: int) -> RenderResult:
    """In as many parts as the width needs, rather than cut any figure short."""
    yield unbroken(table.title, "bold")
    for columns in _parts(table, width):
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for index in columns:
            justify: Literal["left", "right"] = "left" if index < table.labels else "right"
            grid.add_column(Text(table.headings[index]), justify=justify, overflow="fold")
        for group in table.groups:
            for row in group:
                grid.add_row(*(Text(row[i].text, style=_STYLES[row[i].tone]) for i in columns))
            if len(group) > 1:
                grid.add_section()
        yield from (grid, "")
    if table.caption:
        yield from (unbroken(table.caption, "dim"), "")


def unbroken(text: str, style: str = "") -> Text:
    """Text that only the terminal wraps, so that it can be copied and searched."""
    return Text(text, style=style, no_wrap=True, overflow="ignore")


def _parts(table: Table, width: int) -> Iterator[list[int]]:
    rows = [[cell.text for cell in row] for group in table.groups for row in group]
    widths = [
        min(max(map(cell_len, column)), _LONGEST_LABEL) + _GAP
        for column in zip(table.headings, *rows, strict=True)
    ]
    labels = list(range(table.labels))
    part = labels.copy()
    for index in range(table.labels, len(widths)):
        if part != labels and sum(widths[i] for i in [*part, index]) - _GAP > width:
            yield part
            part = labels.copy()
        part.append(index)
    yield part
