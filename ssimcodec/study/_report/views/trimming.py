"""How trimming is shown beside plain SPIHT."""

from dataclasses import dataclass
from itertools import accumulate

import ssimcodec
from ssimcodec.study._report.curves import RATE_LABEL, mean_curve
from ssimcodec.study._report.papers import MIN_SSIM
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import ILLUSTRATED_IMAGES, Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, grouped, mean_of
from ssimcodec.study._runner.tasks import Outcome
from ssimcodec.study._studies.trimming import TrimmingPoint, plain_file, trimmed_file


@dataclass(frozen=True, eq=False)
class TrimmingView(View):
    outcome: Outcome[TrimmingPoint]
    effort: int
    wavelet: str | None

    def title(self) -> str:
        return f"Min-SSIM trimming on {self.outcome.described}"

    def redraws(self) -> str:
        return f"Redraws figures 3 to 5 of {MIN_SSIM}."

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
            table_of("By image", columns, self._by_image().values(), 2, detail=True),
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
        for name, rows in list(self._by_image().items())[:ILLUSTRATED_IMAGES]:
            series = []
            for colour, row in enumerate(_spread(rows)):
                rounds, best = range(len(row.history)), list(accumulate(row.history, max))
                series.append(Series("", rounds, row.history, "faint", colour))
                series.append(
                    Series(f"{row.target_bpp:g} bpp, best so far", rounds, best, "line", colour)
                )
            plots.append(
                Plot(
                    f"{name}: Min-SSIM by round",
                    "Round (0 is plain SPIHT)",
                    "Min-SSIM",
                    series,
                    "count",
                    after="figure 3",
                )
            )
        return plots

    def scenes(self) -> list[Scene]:
        """The first image at three rates, and the next few at their lowest."""
        scenes = []
        for number, image in enumerate(self.outcome.inputs[:ILLUSTRATED_IMAGES]):
            pixels, _ = image.read()
            rows = self._by_image()[image.name]
            for rate in (row.target_bpp for row in (rows[:1] if number else _spread(rows))):
                files = {
                    "trimmed": trimmed_file(pixels, rate, self.effort, self.wavelet).data,
                    "plain SPIHT": plain_file(pixels, rate, self.wavelet),
                }
                shots = [Shot(n, ssimcodec.decode(data), len(data)) for n, data in files.items()]
                scenes.append(Scene(f"{image.name} at {rate:g} bpp", pixels, shots))
        return scenes

    def _by_image(self) -> dict[str, list[TrimmingPoint]]:
        return grouped(self.outcome.rows, lambda row: row.image)


def _spread(rows: list[TrimmingPoint]) -> list[TrimmingPoint]:
    """The rows at the lowest, middle and highest rates."""
    return [rows[index] for index in sorted({0, len(rows) // 2, len(rows) - 1})]
