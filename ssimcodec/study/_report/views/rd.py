"""How rate-quality curves and their BD-rates are shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import SSIM, Score
from ssimcodec.study._report.bd_tables import bd_tables, savings
from ssimcodec.study._report.curves import curve_plots
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene, equal_rate_scene
from ssimcodec.study._report.tables import Table, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, grouped, middle_of
from ssimcodec.study._studies.points import Point


@dataclass(frozen=True, eq=False)
class RdView(View[Point]):
    codecs: Sequence[Adapter]
    rates: Sequence[float]
    scores: Sequence[Score]

    def title(self) -> str:
        return f"Rate and quality on {self.outcome.described}"

    def findings(self) -> list[str]:
        return savings(self.outcome.summary, [SSIM])

    def tables(self) -> list[Table]:
        subject = self.codecs[0]
        caption = f"Bits for an equal score; negative means that {subject.name} needs fewer."
        by_anchor = grouped(self.outcome.summary, lambda each: each.anchor)
        tables = bd_tables(
            f"BD-rate of {subject.described}", "Against", by_anchor, self.scores, caption
        )
        return [*tables, self._means(detail=bool(tables))]

    def plots(self) -> list[Plot]:
        return curve_plots(self.outcome.rows, self.codecs[0].name, self.scores)

    def scenes_of(self, name: str, pixels: Pixels, rows: list[Point]) -> list[Scene]:
        return [equal_rate_scene(name, pixels, rows, self.codecs, middle_of(self.rates))]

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
