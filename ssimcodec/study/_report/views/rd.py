"""How rate-quality curves and their BD-rates are shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import PSNR, SSIM
from ssimcodec.study._report.curve_view import CurveView
from ssimcodec.study._report.curves import curve_plots
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene, equal_rate_scene
from ssimcodec.study._report.tables import Table, table_of_means
from ssimcodec.study._report.view import Lead, closest_first
from ssimcodec.study._rows import Column, middle_of


@dataclass(frozen=True, eq=False)
class RdView(CurveView):
    codecs: Sequence[Adapter]
    rates: Sequence[float]
    anchor: str | None

    def title(self) -> str:
        return f"Rate and quality on {self.outcome.described}"

    def findings(self) -> list[str]:
        if not self.curves.published:
            return self.savings([SSIM])
        caveat = "Published curves compare only if they were measured on these very images."
        return [*self.savings([SSIM, PSNR]), caveat]

    def tables(self) -> list[Table]:
        if self.anchor is None:
            title = f"BD-rate of {self.codecs[0].described}"
            tables = self.bd_tables(title, "Against", by_anchor=True)
        else:
            tables = self.anchored_tables("Codec")
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        times = [Column(f"{x}_seconds", f"{x.title()} (s)", ".3f") for x in ("encode", "decode")]
        figures = [Column("bpp", "bpp", ".3f"), *self.curves.scores, *times]
        rows, title = self.outcome.rows, "Mean at each setting"
        return [*tables, table_of_means(title, labels, figures, rows, detail=bool(tables))]

    def leads(self) -> list[Lead]:
        return closest_first(self.bd_leads()) if self.anchor is None else self.bd_leads()

    def plots(self) -> list[Plot]:
        return curve_plots(self.curves, self.codecs[0].name)

    def scenes_of(self, name: str, pixels: Pixels, rows: list[Any]) -> list[Scene]:
        return [equal_rate_scene(name, pixels, rows, self.codecs, middle_of(self.rates))]
