"""How rate-quality curves and their BD-rates are shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import Score
from ssimcodec.study._report.bd_tables import bd_tables
from ssimcodec.study._report.curves import curve_plots
from ssimcodec.study._report.papers import VIEWER
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene, equal_rate_scenes
from ssimcodec.study._report.tables import Table, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, grouped
from ssimcodec.study._runner.tasks import Outcome
from ssimcodec.study._studies.curves import BdRate
from ssimcodec.study._studies.points import Point


@dataclass(frozen=True, eq=False)
class RdView(View):
    outcome: Outcome[Point]
    summary: Sequence[BdRate]
    codecs: Sequence[Adapter]
    rates: Sequence[float]
    scores: Sequence[Score]

    def title(self) -> str:
        return f"Rate and quality on {self.outcome.described}"

    def redraws(self) -> str:
        return f"No paper has these curves. {VIEWER}"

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
        subject = self.codecs[0]
        caption = f"Bits for an equal score; negative means that {subject.name} needs fewer."
        by_anchor = grouped(self.summary, lambda each: each.anchor)
        tables = bd_tables(
            f"BD-rate of {subject.described}", "Against", by_anchor, self.scores, caption
        )
        return [*tables, self._means(detail=bool(tables))]

    def plots(self) -> list[Plot]:
        return curve_plots(self.outcome.rows, self.codecs[0].name, self.scores)

    def scenes(self) -> list[Scene]:
        middle = self.rates[(len(self.rates) - 1) // 2]
        return equal_rate_scenes(self.outcome, self.codecs, middle)

    def _means(self, detail: bool) -> Table:
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            *self.scores,
            Column("encode_seconds", "Encode (s)", ".3f"),
            Column("decode_seconds", "Decode (s)", ".3f"),
        ]
        return table_of_means(
            "Mean at each setting", labels, figures, self.outcome.rows, detail=detail
        )
