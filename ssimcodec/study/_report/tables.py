"""Tables as formatted cells, so that the terminal and the report show the same thing."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Literal

from rich import box
from rich.cells import cell_len
from rich.console import RenderResult
from rich.table import Table as RichTable
from rich.text import Text

from ssimcodec.study._metrics import Score
from ssimcodec.study._rows import (
    Column,
    count,
    figure,
    grouped,
    images_of,
    is_exact,
    listing,
    mean_of,
    scored,
    shared_images,
)

Tone = Literal["", "good", "bad"]

_STYLES = {"": "", "good": "bold green", "bad": "bold red"}
_GAP = 2  # spaces between columns
_LONGEST_LABEL = 32
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
)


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
    summary: bool = False  # the one for a paper, and the first in the report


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
    rows: Sequence[Any],
    caption: str = "",
    detail: bool = False,
) -> Table:
    """A line for each combination of `labels`, grouped by the first, with its rows' means.

    Down a column, every mean is over the same images.
    """
    lines = grouped(rows, lambda row: tuple(column.text(row) for column in labels))
    cells = {key: list(map(Cell, key)) for key in lines}
    images, gaps = {}, False
    for column in figures:
        usable = {key: scored(line, column.field) for key, line in lines.items()}
        shared = shared_images((_codec_of(x[0]), images_of(x)) for x in usable.values() if x)
        images[column.heading] = shared
        for key, line in usable.items():
            kept = [row for row in line if row.image in shared]
            mean = mean_of(kept, column.field) if images_of(kept) == shared else None
            exact = all(map(is_exact, lines[key]))
            cells[key].append(Cell("exact" if exact else figure(mean, column.spec)))
            gaps |= bool(line) and mean is None
    remarks = [
        caption,
        *means_over(images, images_of(rows)),
        "n/a: a line that lacks some of those images has no mean." * gaps,
        "Exact files are kept out of the means." * any(map(is_exact, rows)),
        *score_remarks(figures, rows),
    ]
    groups = grouped(cells.values(), lambda line: line[0] if len(labels) > 1 else None).values()
    headings = [column.heading for column in (*labels, *figures)]
    return Table(title, headings, list(groups), len(labels), joined(remarks), detail)


def _codec_of(row: object) -> object:
    return getattr(row, "codec", None) or getattr(row, "allocation", None)


def joined(lines: Iterable[str]) -> str:
    return "\n".join(dict.fromkeys(filter(None, lines)))


def means_over(by_heading: Mapping[str, Set[str]], every: Set[str]) -> list[str]:
    """Which images each column's figures are over, unless that is all of them."""
    alike = grouped(by_heading, lambda heading: frozenset(by_heading[heading]))
    alike.pop(frozenset(), None)
    return [
        f"{', '.join(headings) if len(alike) > 1 else 'Means'}: over the {len(images)} of "
        f"{count(len(every))} that all rows share, so without {listing(every - images)}."
        for images, headings in alike.items()
        if images != every
    ]


def score_remarks(columns: Sequence[Column], rows: Sequence[object]) -> list[str]:
    """Why scores are missing, and what to know of those that are not."""
    remarks = []
    for score in (column for column in columns if isinstance(column, Score)):
        missing = [getattr(row, score.field) is None for row in rows]
        remarks += [f"n/a: {score.why_missing}."] * (any(missing) and bool(score.why_missing))
        remarks += [score.remark] * (not all(missing))
    return remarks


def as_latex(table: Table) -> str:
    """A tabular that needs no package, after its title and caption as comments."""

    def line(texts: Iterable[str]) -> str:
        cells = [_latex(text, at >= table.labels) for at, text in enumerate(texts)]
        # After a line's end, LaTeX would take either sign for an argument.
        return "{}" * cells[0].startswith(("[", "*")) + " & ".join(cells) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.headings) - table.labels)
    lines = [f"% {text}" for text in (table.title, *table.caption.splitlines())]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", line(table.headings), r"\hline"]
    lines += [line(cell.text for cell in row) for group in table.groups for row in group]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _latex(text: str, is_figure: bool) -> str:
    text = re.sub(r"^ +", r"\\quad ", text.translate(_LATEX))
    return re.sub(r"-(?=\d)", "$-$", text) if is_figure and text[:1] in "+-" else text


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
