"""How the SSIM bounds are shown beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import ssimcodec
from ssimcodec import dct
from ssimcodec.study._report.curves import mean_curve
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import ILLUSTRATED_IMAGES, Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, count, grouped
from ssimcodec.study._runner.tasks import Outcome
from ssimcodec.study._studies.bounds import COEFFICIENTS, GROUPS, VARIANCE, BoundsPoint


@dataclass(frozen=True, eq=False)
class BoundsView(View):
    outcome: Outcome[BoundsPoint]
    rates: Sequence[int]

    def title(self) -> str:
        real = f" and {self.outcome.described}" if self.outcome.inputs else ""
        return f"The SSIM bounds against simulation{real}"

    def findings(self) -> list[str]:
        findings = []
        for name, rows in self._cases().items():
            below = sum(row.block_ssim < row.lower for row in rows)
            above = sum(row.block_ssim > row.upper for row in rows)
            findings.append(
                f"{name}: {len(rows) - below - above} of {count(len(rows), 'point')} inside the "
                f"bounds, {below} below, {above} above."
            )
        return findings

    def tables(self) -> list[Table]:
        labels = [Column("source", "Source"), Column("bits", "Bits")]
        figures = [
            Column("lower", "Lower", ".5f"),
            Column("block_ssim", "Measured", ".5f"),
            Column("upper", "Upper", ".5f"),
            Column("estimate", "Estimate", ".5f"),
            Column("inside", "Inside", ".0%"),
        ]
        real = [row for row in self.outcome.rows if row.image is not None]
        simulated = [row for row in self.outcome.rows if row.image is None]
        title = f"{COEFFICIENTS} simulated sources of variance {VARIANCE:g}"
        tables = [table_of_means(title, labels, figures, simulated)]
        if real:
            each = grouped(real, lambda row: (row.image, row.source)).values()
            columns = [Column("image", "Image"), *labels, *figures]
            tables.append(
                table_of_means(f"Mean on {self.outcome.described}", labels, figures, real)
            )
            tables.append(table_of("By image", columns, each, 3, detail=True))
        return tables

    def plots(self) -> list[Plot]:
        plots = []
        for name, rows in self._cases().items():
            (x, lower), (_, upper), estimate, measured = (
                mean_curve(rows, lambda row: row.bits, "bits", field)
                for field in ("lower", "upper", "estimate", "block_ssim")
            )
            series = [
                Series("Between the bounds", x, lower, "band", top=upper),
                Series("Estimate", *estimate, "theory"),
                Series("Measured", *measured, colour=1),
            ]
            plots.append(Plot(name, "Bits per coefficient", "Block SSIM", series, "count", "ssim"))
        return plots

    def scenes(self) -> list[Scene]:
        scenes = []
        for image in self.outcome.inputs[:ILLUSTRATED_IMAGES]:
            pixels, _ = image.read()
            shots = []
            for bits in self.rates:
                data = dct.evaluate(pixels, (bits,) * GROUPS).data
                label = f"{count(bits, 'bit')} per coefficient"
                shots.append(Shot(label, ssimcodec.decode(data), len(data)))
            scenes.append(Scene(image.name, pixels, shots, right=max(1, len(shots) // 2)))
        return scenes

    def _cases(self) -> dict[str, list[BoundsPoint]]:
        def name(row: BoundsPoint) -> str:
            if row.image is None:
                return f"Simulated {row.source.title()} sources"
            return f"{row.source.title()} bounds on {self.outcome.described}"

        return grouped(self.outcome.rows, name)
