"""How a comparison at equal size is shown: of one image, or of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Encoded
from ssimcodec.study._metrics import SSIM, SSIMULACRA2, Metric, Score, score_named
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._report.curves import axis_label, curve_plots, scale_of
from ssimcodec.study._report.gaps import entropy_caption
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, equal_rate_scene, scene_of
from ssimcodec.study._report.tables import Cell, Table, Tone, joined, means_over, score_remarks
from ssimcodec.study._report.view import Lead, View, closest_first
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
)
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.compare import (
    ComparisonPoint,
    Contest,
    counted_images,
    head_to_head,
    pairs_by_rival,
    pairs_of,
)
from ssimcodec.study._studies.curves import Curves
from ssimcodec.study._studies.equal_rate import Entry
from ssimcodec.study._studies.means import Curve
from ssimcodec.study._studies.points import Point, bpp_of, measure_curve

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
        return curve_plots(self._curves, self.contest.codecs[0].name, self.outcome.rows)

    def mean_curves(self, metric: str | Metric) -> dict[str, Curve]:
        return self._curves.means(score_named(metric, self._curves.scores))[0]

    def leads(self) -> list[Lead]:
        return []

    def scenes_of(self, name: str, pixels: Pixels, rows: list[ComparisonPoint]) -> list[Scene]:
        codecs, files = {codec.name: codec for codec in self.contest.codecs}, self.outcome.files
        entries = [
            Entry(codecs[x.codec], Encoded(files[name, x.file], "", 0), x.against) for x in rows
        ]
        return [scene_of(name, pixels, entries)]

    @cached_property
    def _curves(self) -> Curves:
        rows, scoring = self.outcome.rows, self.contest.scoring.without(SSIMULACRA2)
        rate = bpp_of(self.contest.budget(self.pixels), self.pixels)
        rates = [rate, *(other for other in _CURVE_RATES if not 0.8 < other / rate < 1.25)]
        # What has failed already might hang again.
        log = Log(failures={name: "" for name in scoring.plugins if mean_of(rows, name) is None})
        points: list[Point] = []
        for codec in self.contest.codecs:
            if own := [row for row in rows if row.codec == codec.name]:
                settings = codec.sweep(rates)
                settings = settings[:: math.ceil(len(settings) / _MOST_CURVE_POINTS)]
                try:
                    points += measure_curve(self.pixels, log, codec, settings, scoring)
                except (PluginError, ValueError):  # at a setting that the comparison did not try
                    points += [replace(row, image="", ssimulacra2=None) for row in own]
        return Curves(grouped(points, lambda point: point.codec), scoring.scores)

    def _verdict(self, ours: ComparisonPoint, theirs: ComparisonPoint) -> str:
        outcomes = grouped(self.scores, lambda score: score.lead(ours, theirs))
        parts = [
            f"{word} in {', '.join(score.heading for score in outcomes[lead])}"
            for lead, word in ((1, "ahead"), (-1, "behind"))
            if lead in outcomes
        ]
        verdict = "; ".join(parts) or "level throughout"
        if exact := [row.codec for row in (ours, theirs) if is_exact(row)]:
            verdict += "; both files are exact" if exact[1:] else f"; {exact[0]}'s file is exact"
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
        findings = []
        for each in (each for each in self.summary if each.metric == SSIM.field):
            images, means = count(each.wins + each.ties + each.losses), ""
            if each.mean is not None:
                averaged = count(len(counted_images(self.outcome.rows, SSIM.field)[1]))
                means = f", with a mean of {each.mean:.4f} against {each.rival_mean:.4f}"
                means += f" on the {averaged} with no exact file" * (averaged != images)
            findings.append(
                f"Against {each.rival}, {each.codec} is ahead in SSIM on {each.wins} of "
                f"{images}{means}."
            )
        return findings

    def tables(self) -> list[Table]:
        rows, title = (
            self.outcome.rows,
            f"Scores of {self.contest.codecs[0].described} at equal size",
        )
        each_image = _scores_table(title, rows, self.scores, by_image=True)
        groups = [self._means(pairs) for pairs in pairs_by_rival(rows).values()]
        if not groups:
            return [each_image]
        averaged = {score.heading: counted_images(rows, score.field)[1] for score in self.scores}
        exact = images_of(filter(is_exact, rows))
        caption = [
            *means_over(averaged, self.by_image.keys()),
            f"Exact files count as wins, but keep {listing(exact)} out of the means." * bool(exact),
            *score_remarks(self.scores, rows),
        ]
        headings = ["Codec", "bpp", *averaged]
        return [
            each_image,
            Table("Means and wins", headings, groups, 1, joined(caption), summary=True),
        ]

    def leads(self) -> list[Lead]:
        return closest_first(
            Lead(
                f"{pairs[0][0].codec} against {rival}",
                "difference in SSIM",
                {ours.image: ours.ssim - theirs.ssim for ours, theirs in pairs},
                "{:+.4f}",
            )
            for rival, pairs in pairs_by_rival(self.outcome.rows).items()
        )

    def plots(self) -> list[Plot]:
        """Each image as a dot: on the diagonal, the two codecs are level."""
        plots = []
        for score in self.scores:
            series = []
            for colour, (rival, pairs) in enumerate(pairs_by_rival(self.outcome.rows).items(), 1):
                both = ([getattr(x, score.field) for x in scored(y, score.field)] for y in pairs)
                if dots := [dot for dot in both if len(dot) == 2]:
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
        averaged = counted_images(self.outcome.rows, "bpp")[1]
        ours, theirs = (
            [
                Cell(rows[0].codec),
                Cell(figure(mean_of((x for x in rows if x.image in averaged), "bpp"), ".3f")),
            ]
            for rows in zip(*pairs, strict=True)
        )
        wins = [Cell(f"{pairs[0][0].codec} wins"), Cell("")]
        for score in self.scores:
            each = head_to_head(self.outcome.rows, pairs[0][1].codec, score)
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
    gaps = [row for row in rows if row.rdf_gap is not None]
    caption = [
        "Gap: bits per pixel above the SSIM-RDF." + entropy_caption(rows).replace("\n", " ", 1),
        f"* Rough: the SSIM-RDF holds from about {analysis.HIGH_RATE_BPP} bpp."
        * any(not row.high_rate for row in gaps),
        "n/a: an exact file, or an image with too few blocks, has no gap."
        * (len(gaps) < len(rows)),
        *score_remarks(scores, rows),
    ]
    figures = [column.heading for column in (*_SIZES, *scores)]
    headings = [*["Image"] * by_image, "Codec", *figures, "Gap", "Encode", "Decode", "Setting"]
    groups = [
        [[Cell(row.image)] * by_image + _cells(row, pair, scores) for row in pair]
        for pair in pairs_of(rows)
    ]
    return Table(title, headings, groups, 1 + by_image, joined(caption))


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
