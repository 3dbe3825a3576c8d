"""How trimming is shown beside plain SPIHT."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._metrics import MIN_SSIM, PSNR, SSIM, Metric, Score, score_named
from ssimcodec.study._report.curves import RATE_LABEL, titled
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import MIN_SSIM_PAPER, Lead, View
from ssimcodec.study._rows import Column, mean_of, scored
from ssimcodec.study._studies.means import Curve, means_by_setting
from ssimcodec.study._studies.trimming import TrimmingPoint, both_files

_TRIMMED, _PLAIN = "Trimmed", "Plain SPIHT"


@dataclass(frozen=True, eq=False)
class TrimmingView(View[TrimmingPoint]):
    effort: int
    wavelet: str | None
    scores: Sequence[Score]
    redraws = f"Redraws figures 3 to 5 of {MIN_SSIM_PAPER}."

    def title(self) -> str:
        return f"Min-SSIM trimming on {self.outcome.described}"

    def findings(self) -> list[str]:
        worst, mean = self._curves(MIN_SSIM)[0], self._curves(SSIM)[0]
        if not worst or not mean:
            return []
        figures = worst[_PLAIN][1], worst[_TRIMMED][1], mean[_PLAIN][1], mean[_TRIMMED][1]
        return [
            "At {:g} bpp, trimming takes Min-SSIM from {:.3f} to {:.3f}, and mean SSIM from {:.3f} "
            "to {:.3f}.".format(*line)
            for line in zip(worst[_TRIMMED][0], *figures, strict=False)
        ]

    def tables(self) -> list[Table]:
        rate, rows = Column("target_bpp", "bpp", "g"), self.outcome.rows
        figures: list[Column] = []
        for score in self.scores:
            figures += [score, Column(f"plain_{score.field}", "(plain)", score.spec)]
        figures += [Column("rounds", "Rounds", ".0f"), Column("seconds", "Seconds", ".1f")]
        return [
            table_of_means("Trimmed, beside plain SPIHT", [rate], figures, rows),
            table_of(
                "By image", [Column("image", "Image"), rate, *figures], [rows], 2, detail=True
            ),
        ]

    def leads(self) -> list[Lead]:
        gains = {
            name: mean_of(rows, "min_ssim") - mean_of(rows, "plain_min_ssim")
            for name, rows in self.by_image.items()
        }
        return [Lead("trimming", "mean gain in Min-SSIM", gains, "{:+.3f}")]

    def mean_curves(self, metric: str | Metric) -> dict[str, Curve]:
        return self._curves(score_named(metric, self.scores))[0]

    def _curves(self, score: Score) -> tuple[dict[str, Curve], set[str]]:
        plain = f"plain_{score.field}"
        rows = {_TRIMMED: scored(scored(self.outcome.rows, plain), score.field)}
        curves, images = means_by_setting(rows, "target_bpp", "target_bpp", score.field)
        others = means_by_setting({_PLAIN: rows[_TRIMMED]}, "target_bpp", "target_bpp", plain)[0]
        return curves | others, images

    def plots(self) -> list[Plot]:
        plots = []
        for score in (score for score in self.scores if score is not PSNR):
            curves, images = self._curves(score)
            series = [
                Series(name, *curve, "curve" if colour else "lead", colour)
                for colour, (name, curve) in enumerate(curves.items())
            ]
            name = "Mean SSIM" if score is SSIM else score.heading
            labels = titled(f"{name} by rate", images, self.by_image), RATE_LABEL, name
            plots += [Plot(*labels, series, after="figure 4" * (score is MIN_SSIM))] * bool(series)
        for name in self.illustrated:
            series = []
            for colour, row in enumerate(_spread(self.by_image[name])):
                rounds, best = range(len(row.history)), list(accumulate(row.history, max))
                series.append(Series("", rounds, row.history, "faint", colour))
                series.append(
                    Series(f"{row.target_bpp:g} bpp, best so far", rounds, best, "line", colour)
                )
            labels = f"{name}: Min-SSIM by round", "Round (0 is plain SPIHT)", "Min-SSIM"
            plots.append(Plot(*labels, series, "count", after="figure 3"))
        return plots

    def scenes_of(self, name: str, pixels: Pixels, rows: list[TrimmingPoint]) -> list[Scene]:
        """The first image at three rates, and the others at their lowest."""
        scenes = []
        for row in _spread(rows) if name == next(iter(self.illustrated)) else rows[:1]:
            plain, trimmed, _ = both_files(pixels, row.target_bpp, self.effort, self.wavelet)
            shots = Shot.of("trimmed", trimmed.data, pixels), Shot.of("plain SPIHT", plain, pixels)
            scenes.append(Scene(f"{name} at {row.target_bpp:g} bpp", pixels, shots))
        return scenes


def _spread(rows: list[TrimmingPoint]) -> list[TrimmingPoint]:
    """The rows at the lowest, middle and highest rates."""
    return [rows[index] for index in sorted({0, len(rows) // 2, len(rows) - 1})]
