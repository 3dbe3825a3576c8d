"""How rate-quality curves and their BD-rates are shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssimcodec.study._codecs.adapters import Codec
from ssimcodec.study._report.curves import curve_plots, percent_cell
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene, equal_rate_scenes
from ssimcodec.study._report.tables import Cell, Table, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, grouped
from ssimcodec.study._runner.tasks import Outcome
from ssimcodec.study._studies.curves import BdRate
from ssimcodec.study._studies.points import Point, shown_metrics


@dataclass(frozen=True, eq=False)
class RdView(View):
    outcome: Outcome[Point]
    summary: Sequence[BdRate]
    codecs: Sequence[Codec]
    rates: Sequence[float]

    def title(self) -> str:
        return f"Rate and quality on {self.outcome.described}"

    def findings(self) -> list[str]:
        percents = {
            each.anchor: each.percent
            for each in self.summary
            if each.metric == "ssim" and each.percent is not None
        }
        by_sign = grouped(percents, lambda anchor: "fewer" if percents[anchor] < 0 else "more")
        return [
            f"At equal SSIM, {self.codecs[0].name} needs {word} bits than "
            + ", ".join(f"{anchor} ({percents[anchor]:+.1f}%)" for anchor in anchors)
            + "."
            for word, anchors in by_sign.items()
        ]

    def tables(self) -> list[Table]:
        metrics = shown_metrics(self.outcome.rows)
        headings = [metric.heading for metric in metrics]
        by_anchor = grouped(self.summary, lambda each: each.anchor)
        if not by_anchor:
            return [self._means(detail=False)]
        overall = [
            [
                [
                    Cell(anchor),
                    *(percent_cell(each.percent) for each in figures),
                    *_spread(figures[0]),
                ]
            ]
            for anchor, figures in by_anchor.items()
        ]
        by_image = [
            [
                [Cell(image.name), Cell(anchor)]
                + [percent_cell(each.by_image.get(image.name)) for each in figures]
                for image in self.outcome.inputs
            ]
            for anchor, figures in by_anchor.items()
        ]
        name = self.codecs[0].name
        caption = (
            f"Bits for an equal score; negative means that {name} needs fewer.\n"
            "Ahead on, Worst: single images, in SSIM."
        )
        return [
            Table(
                f"BD-rate of {self.codecs[0].described}",
                ["Against", *headings, "Ahead on", "Worst"],
                overall,
                caption=caption,
            ),
            Table("BD-rate by image", ["Image", "Against", *headings], by_image, 2, detail=True),
            self._means(detail=True),
        ]

    def plots(self) -> list[Plot]:
        return curve_plots(self.outcome.rows, self.codecs[0].name)

    def scenes(self) -> list[Scene]:
        middle = self.rates[(len(self.rates) - 1) // 2]
        return equal_rate_scenes(self.outcome.inputs, self.codecs, middle)

    def _means(self, detail: bool) -> Table:
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            *shown_metrics(self.outcome.rows),
            Column("encode_seconds", "Encode (s)", ".3f"),
            Column("decode_seconds", "Decode (s)", ".3f"),
        ]
        return table_of_means(
            "Mean at each setting", labels, figures, self.outcome.rows, detail=detail
        )


def _spread(bd_rate: BdRate) -> list[Cell]:
    """On how many images the codec is ahead, and its worst figure."""
    figures = [percent for percent in bd_rate.by_image.values() if percent is not None]
    wins = sum(percent < 0 for percent in figures)
    return [Cell(f"{wins} of {len(figures)}"), percent_cell(max(figures, default=None))]
