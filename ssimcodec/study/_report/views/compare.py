"""How a comparison at equal size is shown: of one image, or of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Encoded
from ssimcodec.study._metrics import SSIM, SSIMULACRA2, Score
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._report.curves import axis_label, curve_plots, scale_of
from ssimcodec.study._report.gaps import entropy_caption
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, equal_rate_scene, scene_of
from ssimcodec.study._report.tables import Cell, Table, Tone
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, count, figure, grouped, mean_of
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.compare import (
    ComparisonPoint,
    Contest,
    head_to_head,
    pairs_by_rival,
    pairs_of,
)
from ssimcodec.study._studies.curves import measure_curve
from ssimcodec.study._studies.equal_rate import Entry
from ssimcodec.study._studies.points import Point, bpp_of

_SIZES = (Column("bytes", "Bytes", ","), Column("bpp", "bpp", ".3f"))
_CURVE_RATES = (0.2, 0.4, 0.8, 1.6)
_MOST_CURVE_POINTS = 10  # of a user's codec, which may list a hundred settings to fill a budget


@dataclass(frozen=True, eq=False)
class ComparisonView(View[ComparisonPoint]):
    contest: Contest
    scores: Sequence[Score]
    pixels: Pixels

    def title(self) -> str:
        budget = self.contest.budget(self.pixels)
        rate = bpp_of(budget, self.pixels)
        return f"{self.outcome.described} in at most {budget:,} bytes ({round(rate, 3):g} bpp)"

    def findings(self) -> list[str]:
        return [self._verdict(*pair) for pair in pairs_of(self.outcome.rows) if len(pair) == 2]

    def tables(self) -> list[Table]:
        title = f"Scores of {self.contest.codecs[0].described} at equal size"
        return [_scores_table(title, self.outcome.rows, self.scores, by_image=False)]

    def plots(self) -> list[Plot]:
        return curve_plots(
            self._curves, self.contest.codecs[0].name, self.scores, self.outcome.rows
        )

    def scenes_of(self, name: str, pixels: Pixels, rows: list[ComparisonPoint]) -> list[Scene]:
        codecs, files = {codec.name: codec for codec in self.contest.codecs}, self.outcome.files
        entries = [
            Entry(codecs[x.codec], Encoded(files[name, x.file], "", 0), x.against) for x in rows
        ]
        return [scene_of(name, pixels, entries)]

    @cached_property
    def _curves(self) -> list[Point]:
        rows, scoring = self.outcome.rows, self.contest.scoring.without(SSIMULACRA2)
        rate = bpp_of(self.contest.budget(self.pixels), self.pixels)
        rates = [rate, *(other for other in _CURVE_RATES if not 0.8 < other / rate < 1.25)]
        # What has failed already might hang again.
        log = Log(failures={name: "" for name in scoring.names if mean_of(rows, name) is None})
        points: list[Point] = []
        for codec in self.contest.codecs:
            if own := [row for row in rows if row.codec == codec.name]:
                settings = codec.sweep(rates)
                settings = settings[:: math.ceil(len(settings) / _MOST_CURVE_POINTS)]
                try:
                    points += measure_curve(self.pixels, log, codec, settings, scoring)
                except (PluginError, ValueError):  # at a setting that the comparison did not try
                    points += [replace(row, image="", ssimulacra2=None) for row in own]
        return points

    def _verdict(self, ours: ComparisonPoint, theirs: ComparisonPoint) -> str:
        outcomes = grouped(self.scores, lambda score: score.lead(ours, theirs))
        parts = [
            f"{word} in {', '.join(score.heading for score in outcomes[lead])}"
            for lead, word in ((1, "ahead"), (-1, "behind"))
            if lead in outcomes
        ]
        verdict = "; ".join(parts) or "level throughout"
        saving = 1 - ours.bytes / theirs.bytes
        size = (
            f" and with {abs(saving):.0%} {'fewer' if saving > 0 else 'more'} bytes"
            if abs(saving) > 0.02
            else ""
        )
        return f"Against {theirs.codec}{size}, {ours.codec} is {verdict}."


@dataclass(frozen=True, eq=False)
class FolderView(View[ComparisonPoint]):
    contest: Contest
    scores: Sequence[Score]

    def title(self) -> str:
        size = self.contest.size
        budget = f"{size:,} bytes" if size else f"{self.contest.bpp:g} bpp"
        return f"{self.outcome.described} in at most {budget}"

    def findings(self) -> list[str]:
        return [
            f"Against {each.rival}, {each.codec} is ahead in SSIM on {each.wins} of "
            f"{count(each.wins + each.ties + each.losses)}, with a mean of {each.mean:.4f} "
            f"against {each.rival_mean:.4f}."
            for each in self.outcome.summary
            if each.metric == SSIM.field
        ]

    def tables(self) -> list[Table]:
        title = f"Scores of {self.contest.codecs[0].described} at equal size"
        each_image = _scores_table(title, self.outcome.rows, self.scores, by_image=True)
        groups = [self._means(pairs) for pairs in pairs_by_rival(self.outcome.rows).values()]
        headings = ["Codec", "bpp", *(score.heading for score in self.scores)]
        caption = "Each mean is over the images on which both codecs have that score."
        return [
            each_image,
            *[Table("Means and wins", headings, groups, caption=caption)] * bool(groups),
        ]

    def plots(self) -> list[Plot]:
        """Each image as a dot: on the diagonal, the two codecs are level."""
        plots = []
        for score in self.scores:
            series = []
            for colour, (rival, pairs) in enumerate(pairs_by_rival(self.outcome.rows).items(), 1):
                both = ([getattr(row, score.field) for row in pair] for pair in pairs)
                if dots := [dot for dot in both if None not in dot]:
                    ours, theirs = zip(*dots, strict=True)
                    series.append(Series(f"against {rival}", theirs, ours, "dots", colour))
            if values := [value for each in series for value in (*each.x, *each.y)]:
                ends = [min(values), max(values)]
                series.append(Series("Level", ends, ends, "theory", None))
                label, scale = axis_label(score), scale_of(score)
                labels = f"The rival's {label}", f"{self.contest.codecs[0].name}'s {label}"
                plots.append(Plot(f"{score.heading} on each image", *labels, series, scale, scale))
        return plots

    def scenes_of(self, name: str, pixels: Pixels, rows: list[ComparisonPoint]) -> list[Scene]:
        contest = self.contest
        return [equal_rate_scene(name, pixels, rows, contest.codecs, contest.bpp, contest.size)]

    def _means(self, pairs: Sequence[Sequence[ComparisonPoint]]) -> list[list[Cell]]:
        ours, theirs = (
            [Cell(rows[0].codec), Cell(figure(mean_of(rows, "bpp"), ".3f"))]
            for rows in zip(*pairs, strict=True)
        )
        wins = [Cell(f"{pairs[0][0].codec} wins"), Cell("")]
        for score in self.scores:
            each = head_to_head(pairs, score)
            ours.append(Cell(figure(each.mean, score.spec)))
            theirs.append(Cell(figure(each.rival_mean, score.spec)))
            tone: Tone = (
                "good" if each.wins > each.losses else "bad" if each.losses > each.wins else ""
            )
            wins.append(Cell(f"{each.wins} of {each.wins + each.ties + each.losses}", tone))
        return [ours, theirs, wins]


def _scores_table(
    title: str, rows: Sequence[ComparisonPoint], scores: Sequence[Score], by_image: bool
) -> Table:
    caption = "Gap: bits per pixel above the SSIM-RDF. Times: one thread."
    if any(row.rdf_gap is not None and not row.high_rate for row in rows):
        caption += f"\n* Rough: the SSIM-RDF holds from about {analysis.HIGH_RATE_BPP} bpp."
    figures = [column.heading for column in (*_SIZES, *scores)]
    headings = [*["Image"] * by_image, "Codec", *figures, "Gap", "Encode", "Decode", "Setting"]
    groups = [
        [[Cell(row.image)] * by_image + _cells(row, pair, scores) for row in pair]
        for pair in pairs_of(rows)
    ]
    return Table(title, headings, groups, 1 + by_image, caption + entropy_caption(rows))


def _cells(
    row: ComparisonPoint, pair: Sequence[ComparisonPoint], scores: Sequence[Score]
) -> list[Cell]:
    rival = next((other for other in pair if other is not row), row)
    rough = "*" if row.rdf_gap is not None and not row.high_rate else ""
    return [
        Cell(row.codec),
        *(Cell(size.text(row), "" if row.within_budget else "bad") for size in _SIZES),
        *(Cell(score.text(row), "good" if score.lead(row, rival) > 0 else "") for score in scores),
        Cell(figure(row.rdf_gap, "+.2f") + rough),
        Cell(f"{1000 * row.encode_seconds:,.0f} ms"),
        Cell(f"{1000 * row.decode_seconds:,.0f} ms"),
        Cell(row.setting),
    ]
