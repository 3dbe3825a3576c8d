"""How trimming is shown beside plain SPIHT."""

from dataclasses import dataclass
from itertools import accumulate

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._report.curves import RATE_LABEL, mean_curve
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import MIN_SSIM, View
from ssimcodec.study._rows import Column, grouped, mean_of
from ssimcodec.study._studies.trimming import TrimmingPoint, both_files


@dataclass(frozen=True, eq=False)
class TrimmingView(View[TrimmingPoint]):
    effort: int
    wavelet: str | None
    redraws = f"Redraws figures 3 to 5 of {MIN_SSIM}."

    def title(self) -> str:
        return f"Min-SSIM trimming on {self.outcome.described}"

    def findings(self) -> list[str]:
        return [
            f"At {rate:g} bpp, trimming takes Min-SSIM from {mean_of(rows, 'plain_min_ssim'):.3f} "
            f"to {mean_of(rows, 'min_ssim'):.3f}, and mean SSIM from "
            f"{mean_of(rows, 'plain_ssim'):.3f} to {mean_of(rows, 'ssim'):.3f}."
            for rate, rows in grouped(self.outcome.rows, lambda row: row.target_bpp).items()
        ]

    def tables(self) -> list[Table]:
        rate = Column("target_bpp", "bpp", "g")
        figures = [
            Column("min_ssim", "Min-SSIM", ".3f"),
            Column("plain_min_ssim", "(plain)", ".3f"),
            Column("ssim", "SSIM", ".4f"),
            Column("plain_ssim", "(plain)", ".4f"),
            Column("psnr", "PSNR", ".2f"),
            Column("plain_psnr", "(plain)", ".2f"),
            Column("rounds", "Rounds", ".0f"),
            Column("seconds", "Seconds", ".1f"),
        ]
        columns = [Column("image", "Image"), rate, *figures]
        return [
            table_of_means("Trimmed, beside plain SPIHT", [rate], figures, self.outcome.rows),
            table_of("By image", columns, self.by_image.values(), 2, detail=True),
        ]

    def plots(self) -> list[Plot]:
        plots = []
        for field, name in (("min_ssim", "Min-SSIM"), ("ssim", "Mean SSIM")):
            trimmed, plain = (
                mean_curve(self.outcome.rows, lambda row: row.target_bpp, "target_bpp", score)
                for score in (field, f"plain_{field}")
            )
            series = [Series("Trimmed", *trimmed, "lead"), Series("Plain SPIHT", *plain, colour=1)]
            after = "figure 4" if field == "min_ssim" else ""
            plots.append(Plot(f"{name} by rate", RATE_LABEL, name, series, after=after))
        for name in (image.name for image in self.illustrated):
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
        for row in _spread(rows) if name == self.illustrated[0].name else rows[:1]:
            plain, trimmed, _ = both_files(pixels, row.target_bpp, self.effort, self.wavelet)
            shots = Shot.of("trimmed", trimmed.data, pixels), Shot.of("plain SPIHT", plain, pixels)
            scenes.append(Scene(f"{name} at {row.target_bpp:g} bpp", pixels, shots))
        return scenes


def _spread(rows: list[TrimmingPoint]) -> list[TrimmingPoint]:
    """The rows at the lowest, middle and highest rates."""
    return [rows[index] for index in sorted({0, len(rows) // 2, len(rows) - 1})]
