"""How codecs are shown over the rate-distortion functions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import Metric, Score, score_named
from ssimcodec.study._report.curve_view import CurveView
from ssimcodec.study._report.curves import RATE_LABEL, curve_plots, titled
from ssimcodec.study._report.gaps import entropy_caption
from ssimcodec.study._report.plots import COLOURS, Plot, Series
from ssimcodec.study._report.scenes import Scene, equal_rate_scene
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import SSIM_RDF, Lead
from ssimcodec.study._rows import Column, grouped, mean_of
from ssimcodec.study._studies.means import Curve, curve_of
from ssimcodec.study._studies.rdf import RdfPoint

_DISTORTIONS = np.geomspace(0.002, 0.27, 60)  # the range of the paper's figure 1
_GAP = Score("gap", "Gap", "+.2f")
_MOST_LISTED = 8  # images whose terms the terminal shows


@dataclass(frozen=True, eq=False)
class RdfView(CurveView):
    codecs: Sequence[Adapter]
    rates: Sequence[float]
    redraws = f"Redraws figures 1 to 3 of {SSIM_RDF}."

    def title(self) -> str:
        return f"Distance from the SSIM-RDF on {self.outcome.described}"

    def findings(self) -> list[str]:
        findings = []
        for name, rows in grouped(self.outcome.rows, lambda row: row.codec).items():
            if high := [row for row in rows if row.high_rate]:
                gaps, rates = [row.gap for row in high], [row.bpp for row in high]
                findings.append(
                    f"{name} lies {_span(gaps, '+.2f')} bpp from the SSIM-RDF, "
                    f"at {_span(rates, '.2f')} bpp."
                )
            else:
                findings.append(f"{name} has no point at a rate high enough for the SSIM-RDF.")
        return findings + self.savings(self.curves.scores)

    def tables(self) -> list[Table]:
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            Column("block_ssim", "Block SSIM", ".4f"),
            Column("rdf_bpp", "SSIM-RDF", ".2f"),
            Column("gap", "Gap", "+.2f"),
            Column("mse_gap", "MSE gap", "+.2f"),
            Column("high_rate", "High rate", ".0%"),
            *self.curves.scores,
        ]
        caption = (
            "The RDFs are estimates for high rates, not hard limits. High rate: the share of "
            f"images with both the file and the SSIM-RDF at {analysis.HIGH_RATE_BPP} bpp or more."
        ) + entropy_caption(self.outcome.rows)
        terms = [
            Column("image", "Image"),
            Column("entropy", "Entropy", ".2f"),
            Column("sensitivity", "Sensitivity", ".2f"),
            Column("entropy_source", "Entropy from"),
        ]
        firsts = [rows[0] for rows in self.by_image.values()]
        return [
            table_of_means("Mean at each setting", labels, figures, self.outcome.rows, caption),
            *self.bd_tables(f"BD-rate of {self.codecs[0].name}", "Against", by_anchor=True),
            table_of(
                "Terms of the SSIM-RDF, in bits per pixel",
                terms,
                [firsts],
                detail=len(firsts) > _MOST_LISTED,
            ),
        ]

    def plots(self) -> list[Plot]:
        images = list(self.by_image.items())
        functions = [
            Series(
                name, list(1 - _DISTORTIONS), self._ssim_rdf(rows[0], 1 - _DISTORTIONS), "line", i
            )
            for i, (name, rows) in enumerate(images[: len(COLOURS)])
        ]
        return [
            *(plot for name in self.illustrated for plot in self._pair(name)),
            Plot(
                "The SSIM-RDF of each image", "Block SSIM", RATE_LABEL, functions, after="figure 1"
            ),
            self._gap_plot(),
            *curve_plots(self.curves, self.codecs[0].name),
        ]

    def leads(self) -> list[Lead]:
        gaps = [
            (name, grouped((row for row in rows if row.high_rate), lambda row: str(row.image)))
            for name, rows in self.curves.rows.items()
        ]
        measure = "mean gap at high rates, in bpp"
        return [
            Lead(
                name, measure, {x: mean_of(y, "gap") for x, y in each.items()}, "{:.2f}", -1, False
            )
            for name, each in gaps
        ]

    def mean_curves(self, metric: str | Metric) -> dict[str, Curve]:
        return self.curves.means(score_named(metric, [_GAP, *self.curves.scores]))[0]

    def scenes_of(self, name: str, pixels: Pixels, rows: list[RdfPoint]) -> list[Scene]:
        return [equal_rate_scene(name, pixels, rows, self.codecs, self.rates[0])]

    def _gap_plot(self) -> Plot:
        means, images = self.curves.means(_GAP)
        series, rough = [], []
        for colour, name, rows in self._by_codec(self.outcome.rows):
            if name in means:
                series.append(Series(name, *means[name], colour=colour))
                # The SSIM-RDF reaches a high rate where the file is that much above its gap.
                low = [row for row in rows if row.image in images and not row.high_rate]
                limit = max((analysis.HIGH_RATE_BPP + max(row.gap, 0) for row in low), default=0)
                rough += [point for point in zip(*means[name], strict=True) if point[0] < limit]
        title = titled("Mean gap to the SSIM-RDF", images, self.by_image)
        return Plot(title, RATE_LABEL, "Gap (bpp)", [*series, *_flags(rough)])

    def _by_codec(self, rows: Sequence[RdfPoint]) -> list[tuple[int, str, list[RdfPoint]]]:
        curves = grouped(rows, lambda row: row.codec)
        names = enumerate(codec.name for codec in self.codecs)
        return [(colour, name, curves[name]) for colour, name in names if name in curves]

    def _ssim_rdf(self, row: RdfPoint, scores: Any) -> list[float]:
        # The curve falls half a bit for each doubling of 1 − SSIM, so one point on it fixes it.
        return list(row.rdf_bpp - np.log2((1 - scores) / (1 - row.block_ssim)) / 2)

    def _pair(self, name: str) -> list[Plot]:
        """An image's codecs over each function, on scales that make the function a line."""
        rows = self.by_image[name]

        def series(label: str, distortion: str, floor: str) -> list[Series]:
            def points(among: Iterable[RdfPoint], y: str) -> list[tuple[float, float]]:
                return [(getattr(row, distortion), getattr(row, y)) for row in among]

            curves = [
                Series(codec, *curve_of(points(own, "bpp")), colour=colour)
                for colour, codec, own in self._by_codec(rows)
            ]
            theory = Series(label, *curve_of(points(rows, floor)), "theory", None)
            return [*curves, theory, *_flags(points((x for x in rows if not x.high_rate), "bpp"))]

        over_ssim = series("SSIM-RDF", "block_ssim", "rdf_bpp")
        over_mse = series("MSE-RDF", "mse", "mse_rdf_bpp")
        return [
            Plot(f"{name}: SSIM", "Block SSIM", RATE_LABEL, over_ssim, "ssim", after="figure 2"),
            Plot(
                f"{name}: MSE", "Mean squared error", RATE_LABEL, over_mse, "log", after="figure 3"
            ),
        ]


def _flags(points: Sequence[tuple[float, float]]) -> list[Series]:
    x, y = [point[0] for point in points], [point[1] for point in points]
    return [Series("Low rate: the RDF is rough", x, y, "flag", None)] * bool(points)


def _span(values: Sequence[float], spec: str) -> str:
    return " to ".join(dict.fromkeys(format(end(values), spec) for end in (min, max)))
