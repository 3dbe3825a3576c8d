"""What the studies of rate-quality curves show alike: BD-rates as tables, sentences and leads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ssimcodec.study._metrics import SSIM, Metric, Score, score_named
from ssimcodec.study._report.tables import Cell, Table, Tone, joined, means_over, score_remarks
from ssimcodec.study._report.view import Lead, View
from ssimcodec.study._rows import count, figure, grouped
from ssimcodec.study._studies.curves import CONFIDENCE, BdRate, Curves
from ssimcodec.study._studies.means import Curve

_LEAST_SHOWN = 0.05  # percent


@dataclass(frozen=True, eq=False)
class CurveView(View[Any]):
    curves: Curves

    @cached_property
    def summary(self) -> list[BdRate]:
        return self.curves.bd_rates()

    def notes(self) -> list[str]:
        return self.curves.notes() if self.outcome.rows else []

    def mean_curves(self, metric: str | Metric) -> dict[str, Curve]:
        return self.curves.means(score_named(metric, self.curves.scores))[0]

    def savings(self, scores: Sequence[Score]) -> list[str]:
        """A sentence for each BD-rate, which claims no more than its images show."""
        sentences = []
        for score in scores:
            images = count(len(self.curves.images_behind(score)))
            for each in self.summary:
                if each.metric != score.field or each.percent is None:
                    continue
                basis = f"on {images}" if each.low is None else f"{_interval(each)}% over {images}"
                word = "fewer" if each.percent < 0 else "more"
                claim = (
                    f"{each.codec} needs {abs(each.percent):.1f}% {word} bits than {each.anchor}"
                )
                if not _tone(each):
                    claim = f"there is no clear difference between {each.codec} and {each.anchor}"
                sentences.append(f"At equal {score.heading}, {claim} ({basis}).")
        return sentences

    def bd_leads(self) -> list[Lead]:
        """Each image's BD-rate in SSIM, for each pair of curves."""
        return [
            Lead(f"{x.codec} against {x.anchor}", "BD-rate in SSIM", x.by_image, "{:+.1f}%", -1)
            for x in self.summary
            if x.metric == SSIM.field
        ]

    def bd_tables(self, title: str, label: str, by_anchor: bool = False) -> list[Table]:
        """The means, with a line for each codec or else anchor; then each image's own figures."""
        by_name = grouped(self.summary, lambda each: each.anchor if by_anchor else each.codec)
        if not by_name:
            return []
        scores, means, by_image = self.curves.scores, [], []
        headings = [score.heading for score in scores]
        behind = {score.heading: self.curves.images_behind(score) for score in scores}
        has_intervals = any(each.low is not None for each in self.summary)
        for name, rates in by_name.items():
            cells = [_percent_cell(each.percent, _tone(each)) for each in rates]
            intervals = [f"  {CONFIDENCE:.0%} interval", *map(_interval, rates), "", ""]
            line = [Cell(name), *cells, *_spread(rates[0], behind[headings[0]])]
            means.append([line, list(map(Cell, intervals))] if has_intervals else [line])
            by_image += [
                [Cell(image), Cell(name), *(_percent_cell(x.by_image[image]) for x in rates)]
                for image in rates[0].by_image
            ]
        caption = [
            "Bits for an equal score: negative means fewer. "
            f"Ahead on, Worst: single images, in {headings[0]}.",
            "These are BD-rates of the mean curves." * (self.curves.by == "setting"),
            *means_over(behind, self.by_image.keys()),
            *(x for x in score_remarks(scores, self.outcome.rows) if not x.startswith("n/a")),
        ]
        columns = [label, *headings, "Ahead on", "Worst"]
        return [
            Table(title, columns, means, caption=joined(caption), summary=True),
            Table("BD-rates by image", ["Image", label, *headings], [by_image], 2, detail=True),
        ]

    def anchored_tables(self, label: str) -> list[Table]:
        anchor = self.summary[0].anchor if self.summary else ""
        return self.bd_tables(f"BD-rate against {anchor}", label)


def _tone(rate: BdRate) -> Tone:
    """None for a figure that is not clearly on one side of zero."""
    spans_zero = rate.low is not None and rate.high is not None and rate.low <= 0 <= rate.high
    return "" if spans_zero else _percent_cell(rate.percent).tone


def _percent_cell(percent: float | None, tone: Tone | None = None) -> Cell:
    if percent is None:
        return Cell(figure(None))
    if tone is None:
        tone = "" if abs(percent) < _LEAST_SHOWN else "good" if percent < 0 else "bad"
    return Cell(f"{percent:+.1f}%", tone)


def _interval(rate: BdRate) -> str:
    return "" if rate.low is None else f"{rate.low:+.1f} to {rate.high:+.1f}"


def _spread(rate: BdRate, images: set[str]) -> list[Cell]:
    """On how many of the images the codec is ahead, and its worst figure."""
    figures = [percent for image in images if (percent := rate.by_image.get(image)) is not None]
    if not figures:
        return [Cell(""), Cell("")]
    return [Cell(f"{sum(x < 0 for x in figures)} of {len(figures)}"), _percent_cell(max(figures))]
