"""How an allocation study is shown (after Channappayya et al. 2008, figure 2)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ssimcodec import dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._metrics import SCORES, SSIM
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._report.curve_view import CurveView
from ssimcodec.study._report.curves import curve_plot, titled
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import RATE_BOUNDS, Lead
from ssimcodec.study._rows import Column, count, grouped, images_of, in_all, mean_of, middle_of
from ssimcodec.study._studies.allocation import AllocationPoint

_FIGURES = (
    Column("bpp", "bpp", ".3f"),
    Column("lower", "Lower", ".4f"),
    Column("estimate", "Estimate", ".4f"),
    Column("upper", "Upper", ".4f"),
    Column("block_ssim", "Block SSIM", ".4f"),
)
_GROUP_BITS = Column("bits_per_group", "Bits per group", ".2f")
_TARGET = Column("target_bpp", "Budget", "g")


@dataclass(frozen=True, eq=False)
class AllocationView(CurveView):
    allocations: Mapping[str, Any]
    source: str
    redraws = f"Redraws figure 2 of {RATE_BOUNDS}."

    def title(self) -> str:
        return f"Rate allocation on {self.outcome.described}"

    def findings(self) -> list[str]:
        findings = self.savings([x for x in self.curves.scores if x is SSIM or x not in SCORES])
        choices = grouped(self._fixed, lambda row: row.image).values()
        losses = [
            max(row.block_ssim for row in rows) - max(rows, key=lambda row: row.estimate).block_ssim
            for rows in choices
            if len(rows) > 1
        ]
        if losses:
            misses = [loss for loss in losses if loss > 0]
            cost = f"; a miss costs {fmean(misses):.4f} of block SSIM on average" if misses else ""
            hits = f"{len(losses) - len(misses)} of {count(len(losses))}"
            findings.append(f"The bounds choose the best fixed-rate profile on {hits}{cost}.")
        return findings

    def tables(self) -> list[Table]:
        tables, scores = [], [*_FIGURES, *self.curves.scores]
        if self._adaptive:
            labels = [_TARGET, Column("allocation", "Strategy")]
            caption = "The bounds predict Block SSIM. Bits are the luma's, for each coefficient."
            figures = [*scores, _GROUP_BITS]
            tables.append(table_of_means("Strategies", labels, figures, self._adaptive, caption))
        if self._fixed:
            labels = [Column("allocation", "Profile")]
            tables.append(table_of_means("Fixed-rate profiles", labels, scores, self._fixed))
        columns = [Column("image", "Image"), Column("allocation", "Allocation"), *scores]
        tables += self.anchored_tables("Strategy")
        if not tables:  # only the anchor has rows
            tables.append(table_of_means("Anchor", columns[1:2], scores[:1], self.outcome.rows))
        return [*tables, table_of("By image", [*columns, _GROUP_BITS], [self._own], 2, detail=True)]

    def plots(self) -> list[Plot]:
        plots = [*self._strategy_plots(), self._prediction_plot()]
        profiles = grouped(self._fixed, lambda row: row.allocation)
        shared = in_all(map(images_of, profiles.values()))
        if shared:
            profiles = grouped(
                (x for x in self._fixed if x.image in shared), lambda row: row.allocation
            )
            lower, upper, estimate, measured = (
                [mean_of(rows, field) for rows in profiles.values()]
                for field in ("lower", "upper", "estimate", "block_ssim")
            )
            x, points = range(len(profiles)), [row for rows in profiles.values() for row in rows]
            # A mean may lie between the mean bounds though many images lie outside their own.
            outside = sum(not row.lower <= row.block_ssim <= row.upper for row in points)
            series = [
                Series("Between the bounds", x, lower, "band", top=upper),
                Series("Estimate", x, estimate, "theory"),
                Series(
                    f"Measured: {outside} of {len(points)} files outside", x, measured, colour=1
                ),
            ]
            title = titled("Fixed-rate profiles", shared, self.by_image)
            labels = "Bits per group", "Block SSIM"
            plots.append(Plot(title, *labels, series, categories=[*profiles], after="figure 2"))
        return plots

    def leads(self) -> list[Lead]:
        return self.bd_leads()[::-1]  # the user's own strategy tends to come last

    def scenes_of(self, name: str, pixels: Pixels, rows: list[AllocationPoint]) -> list[Scene]:
        scenes = []
        for rate, chosen in grouped(filter(self._is_own, rows), lambda row: row.target_bpp).items():
            if rate in (None, self._middle_rate):
                shots = []
                for row in chosen:
                    allocation = self.allocations[row.allocation]
                    with suppress(PluginError):
                        data = dct.evaluate(pixels, allocation, bpp=rate, source=self.source).data
                        shots.append(Shot.of(row.allocation, data, pixels))
                kind = "fixed-rate profiles" if rate is None else f"strategies at {rate:g} bpp"
                scenes.append(Scene(f"{name}: {kind}", pixels, shots))
        return scenes

    def _is_own(self, row: AllocationPoint) -> bool:
        """And not an anchor codec's."""
        return row.allocation in self.allocations

    @property
    def _own(self) -> list[AllocationPoint]:
        return list(filter(self._is_own, self.outcome.rows))

    @property
    def _adaptive(self) -> list[AllocationPoint]:
        return [row for row in self.outcome.rows if row.target_bpp is not None]

    @property
    def _fixed(self) -> list[AllocationPoint]:
        return [row for row in self._own if row.target_bpp is None]

    @property
    def _middle_rate(self) -> float:
        return middle_of([row.target_bpp or 0 for row in self._adaptive] or [0])

    def _strategy_plots(self) -> list[Plot]:
        if not self._adaptive:
            return []
        bars = []
        middle = [row for row in self._adaptive if row.target_bpp == self._middle_rate]
        by_strategy = grouped(middle, lambda row: row.allocation)
        shared = in_all(map(images_of, by_strategy.values()))
        for name, rows in by_strategy.items():
            colour = list(self.curves.rows).index(name)
            if bits := mean_of((x for x in rows if x.image in shared), "bits_per_group"):
                bars.append(Series(name, range(len(bits)), bits, "bars", colour))
        groups = [str(number + 1) for number in bars[0].x] if bars else []
        title = titled(f"Bits per group at {self._middle_rate:g} bpp", shared, self.by_image)
        x_label = "Frequency group, lowest first"
        plots = []
        for score in self.curves.scores:
            name = "Strategies" if score is SSIM else f"Strategies in {score.heading}"
            plots += curve_plot(name, self.curves, score)
        return [*plots, Plot(title, x_label, "Bits per luma coefficient", bars, categories=groups)]

    def _prediction_plot(self) -> Plot:
        kinds = grouped(self._own, lambda row: row.allocation if row.target_bpp else "fixed-rate")
        series = [
            Series(name, [r.block_ssim for r in rows], [r.estimate for r in rows], "dots", colour)
            for colour, (name, rows) in enumerate(kinds.items())
        ]
        scores = [row.block_ssim for row in self._own]
        ends = [min(scores, default=0), max(scores, default=1)]
        series.append(Series("Exact prediction", ends, ends, "theory", None))
        title = "Predicted against true SSIM"
        return Plot(title, "Measured block SSIM", "The bounds' estimate", series, "ssim", "ssim")
