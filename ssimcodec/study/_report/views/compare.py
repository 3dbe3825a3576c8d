"""How a comparison at equal size is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import OURS, Codec
from ssimcodec.study._report.curves import curve_plots
from ssimcodec.study._report.gaps import entropy_caption
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene, scene_of
from ssimcodec.study._report.tables import Cell, Table
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, figure, grouped
from ssimcodec.study._studies.compare import ComparisonPoint
from ssimcodec.study._studies.curves import measure_curve
from ssimcodec.study._studies.equal_rate import Entry
from ssimcodec.study._studies.points import SIZE_COLUMNS, Point, bpp_of, shown_metrics

_CURVE_RATES = (0.2, 0.4, 0.8, 1.6)


@dataclass(frozen=True, eq=False)
class ComparisonView(View):
    rows: Sequence[ComparisonPoint]
    pixels: Pixels
    subject: Codec
    entries: Sequence[Entry]
    budget: int

    def title(self) -> str:
        rate = bpp_of(self.budget, self.pixels)
        return f"{self.rows[0].image} in at most {self.budget:,} bytes ({round(rate, 3):g} bpp)"

    def findings(self) -> list[str]:
        return [self._verdict(*pair) for pair in self._groups() if len(pair) == 2]

    def tables(self) -> list[Table]:
        metrics = shown_metrics(self.rows)
        headings = [column.heading for column in (*SIZE_COLUMNS, *metrics)]
        groups = [[self._cells(row, group, metrics) for row in group] for group in self._groups()]
        caption = "Gap: bits per pixel above the SSIM-RDF. Times: one thread."
        if any(row.rdf_gap is not None and not row.high_rate for row in self.rows):
            caption += f"\n* Rough: the SSIM-RDF holds from about {analysis.HIGH_RATE_BPP} bpp."
        caption += entropy_caption(self.rows)
        headings = ["Codec", *headings, "Gap", "Encode", "Decode", "Setting"]
        return [
            Table(
                f"Scores of {self.subject.described} at equal size",
                headings,
                groups,
                caption=caption,
            )
        ]

    def plots(self) -> list[Plot]:
        return curve_plots(self._curves, OURS, self.rows)

    def scenes(self) -> list[Scene]:
        return [scene_of(self.rows[0].image, self.pixels, self.entries)]

    @cached_property
    def _curves(self) -> list[Point]:
        rate = bpp_of(self.budget, self.pixels)
        rates = [rate, *(other for other in _CURVE_RATES if not 0.8 < other / rate < 1.25)]
        codecs: dict[str, Codec] = {entry.codec.name: entry.codec for entry in self.entries}
        curves = (measure_curve(self.pixels, codec, rates, False)[0] for codec in codecs.values())
        return [point for curve in curves for point in curve]

    def _groups(self) -> list[list[ComparisonPoint]]:
        return list(grouped(self.rows, lambda row: row.against or row.codec).values())

    def _verdict(self, ours: ComparisonPoint, theirs: ComparisonPoint) -> str:
        outcomes = grouped(shown_metrics(self.rows), lambda metric: _lead(ours, [theirs], metric))
        parts = [
            f"{word} in {', '.join(metric.heading for metric in outcomes[lead])}"
            for lead, word in ((1, "ahead"), (-1, "behind"))
            if lead in outcomes
        ]
        saving = 1 - ours.bytes / theirs.bytes
        size = f" and with {saving:.0%} fewer bytes" if saving > 0.02 else ""
        return f"Against {theirs.codec}{size}, {OURS} is {'; '.join(parts) or 'level throughout'}."

    @staticmethod
    def _cells(
        row: ComparisonPoint, group: Sequence[ComparisonPoint], metrics: Sequence[Column]
    ) -> list[Cell]:
        others = [other for other in group if other is not row]
        rough = "*" if row.rdf_gap is not None and not row.high_rate else ""
        return [
            Cell(row.codec),
            *(Cell(size.text(row), "" if row.within_budget else "bad") for size in SIZE_COLUMNS),
            *(Cell(m.text(row), "good" if _lead(row, others, m) > 0 else "") for m in metrics),
            Cell(figure(row.rdf_gap, "+.2f") + rough),
            Cell(f"{1000 * row.encode_seconds:,.0f} ms"),
            Cell(f"{1000 * row.decode_seconds:,.0f} ms"),
            Cell(row.setting),
        ]


def _lead(row: Point, others: Sequence[Point], metric: Column) -> int:
    """1 if `row` is ahead of its rival by as much as is shown, −1 if behind, else 0."""
    scores = [getattr(point, metric.field) for point in (row, *others)]
    if len(scores) != 2 or None in scores or metric.text(row) == metric.text(others[0]):
        return 0
    return 1 if scores[0] > scores[1] else -1
