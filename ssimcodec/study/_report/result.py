"""What a comparison or study returns, and the forms that it can be written in."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rich.console import Console, ConsoleOptions, RenderResult

from ssimcodec._util.csv_text import to_csv
from ssimcodec.study._metrics import Metric
from ssimcodec.study._report.plots import Plot, draw_all, file_names
from ssimcodec.study._report.tables import as_latex
from ssimcodec.study._report.view import View
from ssimcodec.study._runner.tasks import Failure, by_reason
from ssimcodec.study._studies.means import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = TypeVar("Row")

_UNLIMITED_WIDTH = 10_000


@dataclass(frozen=True, eq=False)
class Result(Generic[Row]):
    """The rows of a comparison or study. ``print(result)`` shows its tables, as does a notebook.

    Attributes
    ----------
    study
        ``"compare"``, ``"rd"``, ``"allocation"``, ``"bounds"``, ``"rdf"`` or ``"trimming"``.
    rows
        One flat, frozen dataclass for each measurement; ``pandas.DataFrame(result.rows)`` takes
        them. A score that is not defined for an image is None. An exact file's `psnr` is
        infinite, which JSON and CSV give as null and as an empty cell.
    summary
        Figures over all images, also as dataclasses: BD-rates, or for ``compare`` means and wins.
    settings, versions
        What was asked for, and the libraries that did it.
    notes
        What a reader should know, such as a codec that is not installed.
    failures
        The images that were left out, wholly or for a codec or metric, and why.
    files
        For ``compare``, the compressed files by name. Studies keep none.
    """

    study: str
    rows: tuple[Row, ...]
    summary: tuple[Any, ...]
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    notes: tuple[str, ...]
    failures: tuple[Failure, ...]
    files: Mapping[str, bytes] = field(repr=False)
    _view: View[Row] = field(repr=False)

    def to_json(self) -> str:
        """Return every attribute but `files` as one JSON object."""
        record = {
            "study": self.study,
            "settings": self.settings,
            "versions": self.versions,
            "rows": _records(self.rows),
            "summary": _records(self.summary),
            "notes": self.notes,
            "failures": _records(self.failures),
        }
        return json.dumps(record, indent=2)

    def to_csv(self) -> str:
        """Return the rows as CSV; the last two columns hold the settings and versions as JSON.

        Text that a spreadsheet would run as a formula gets an apostrophe in front.
        """
        context = {"settings": json.dumps(self.settings), "versions": json.dumps(self.versions)}
        records = [record | context for record in _records(self.rows)]
        return to_csv(list(records[0] if records else context), records)

    def to_html(self) -> str:
        """Return the report: one page, pictures included, that needs no network."""
        from ssimcodec.study._report.page import render

        return render(self, self._view)

    def to_latex(self) -> str:
        """Return the summary table as a ``tabular``, which needs no LaTeX package."""
        return as_latex(self._filled_view().all_tables()[0])

    def mean_curves(self, metric: str | Metric = "ssim") -> dict[str, Curve]:
        """Return the plotted curves of one metric, as ``{codec: (rates, scores)}``.

        Rates are in bits per pixel, and scores in the metric's own unit.
        """
        return self._view.mean_curves(metric)

    def figure(self) -> "Figure":
        """Return the plots as one Matplotlib figure, ready for `savefig`."""
        if not (plots := self._filled_view().plots()):
            plots = [Plot("Nothing to plot: see the notes", "", "", [])]
        return draw_all(plots)

    def figures(self) -> dict[str, "Figure"]:
        """Return each plot, and each sheet of maps, as a figure, by a name that suits a file."""
        from ssimcodec.study._report.sheets import draw_sheet

        plots, sheets = self._filled_view().plots(), self._view.sheets()
        titles = [*(plot.title for plot in plots), *(f"maps of {each.title}" for each in sheets)]
        figures = [*(draw_all([plot]) for plot in plots), *map(draw_sheet, sheets)]
        return dict(zip(file_names(titles), figures, strict=True))

    def _filled_view(self) -> View[Row]:
        if not self.rows:
            raise ValueError("there are no rows to plot or tabulate")
        return self._view

    def _repr_html_(self) -> str:
        from ssimcodec.study._report.page import render_for_notebook

        return render_for_notebook(self, self._view)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        if self.rows:
            yield from self._view.for_terminal(options.max_width)

    def __str__(self) -> str:
        text = io.StringIO()
        Console(file=text, width=_UNLIMITED_WIDTH, force_jupyter=False).print(self)
        failures = [f"Left out: {names}: {why}" for why, names in by_reason(self.failures).items()]
        lines = [*text.getvalue().splitlines(), *self.notes, *failures]
        return "\n".join(line.rstrip() for line in lines).rstrip()


def result_of(
    study: str, view: View[Row], settings: Mapping[str, Any], notes: Sequence[str] = ()
) -> Result[Row]:
    found = view.outcome
    figures = tuple(found.rows), tuple(view.summary)
    remarks = (*notes, *found.notes, *view.notes()), tuple(found.failures)
    files = {name: data for (_, name), data in found.files.items()}
    return Result(study, *figures, settings, found.versions, *remarks, files, view)


def _records(rows: Sequence[Any]) -> list[dict[str, Any]]:
    return [{name: _finite(value) for name, value in asdict(row).items()} for row in rows]


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
