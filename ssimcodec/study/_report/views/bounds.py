"""How the SSIM bounds are shown beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssimcodec import dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._report.curves import mean_curve
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, Shot
from ssimcodec.study._report.tables import Cell, Table, table_of_means
from ssimcodec.study._report.view import RATE_BOUNDS, View
from ssimcodec.study._rows import Column, count, grouped
from ssimcodec.study._studies.bounds import COEFFICIENTS, GROUPS, VARIANCE, BoundsPoint

_LABELS = (Column("source", "Source"), Column("bits", "Bits"))
_FIGURES = (
    Column("lower", "Lower", ".5f"),
    Column("block_ssim", "Measured", ".5f"),
    Column("upper", "Upper", ".5f"),
    Column("estimate", "Estimate", ".5f"),
    Column("error_ratio", "Error", ".2f"),
    Column("calm_share", "Calm", ".0%"),
)
_UNSURE = "within noise"
_NOTABLE = 1.1  # a figure this many times the assumed one is named as a cause


@dataclass(frozen=True, eq=False)
class BoundsView(View[BoundsPoint]):
    rates: Sequence[int]
    p: float
    redraws = f"Redraws figure 1 of {RATE_BOUNDS}."

    def title(self) -> str:
        real = f" and {self.outcome.described}" if self.outcome.inputs else ""
        return f"The SSIM bounds against simulation{real}"

    def findings(self) -> list[str]:
        findings = []
        for name, rows in self._cases().items():
            verdicts = [_verdict(row) for row in rows]
            unsure = f", {verdicts.count(_UNSURE)} within sampling noise" * (_UNSURE in verdicts)
            findings.append(
                f"{name}: {verdicts.count('yes')} of {count(len(rows), 'point')} inside the "
                f"bounds{unsure}, {verdicts.count('below')} below, {verdicts.count('above')} above."
                + _causes(rows, self.p)
            )
        return findings

    def tables(self) -> list[Table]:
        real = [row for row in self.outcome.rows if row.image is not None]
        simulated = [row for row in self.outcome.rows if row.image is None]
        title = f"{COEFFICIENTS} simulated sources of variance {VARIANCE:g}"
        columns = [*_LABELS, *_FIGURES[:2], Column("margin", "±", ".5f"), *_FIGURES[2:]]
        caption = (
            "±: the simulated mean's 95% interval, which more --blocks narrow. A bound inside it "
            "is within noise.\n"
            "Error: the real squared error over the Δ²/12 that the bounds assume. "
            f"Calm: blocks with less variance than U, of which they assume {1 - self.p:.0%}."
        )
        tables = [_with_verdicts(title, columns, simulated, len(_LABELS), caption)]
        if real:
            columns, title = [Column("image", "Image"), *_LABELS, *_FIGURES], "By image"
            several = len(self.outcome.inputs) > 1
            if several:
                means = [*_FIGURES, Column("inside", "Inside", ".0%")]
                tables.append(
                    table_of_means(f"Mean on {self.outcome.described}", _LABELS, means, real)
                )
            tables.append(replace(_with_verdicts(title, columns, real, 3), detail=several))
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
            after = "figure 1" if rows[0].image is None else ""
            labels = "Bits per coefficient", "Block SSIM"
            plots.append(Plot(name, *labels, series, "count", "ssim", after=after))
        return plots

    def scenes_of(self, name: str, pixels: Pixels, rows: list[BoundsPoint]) -> list[Scene]:
        files = {bits: dct.evaluate(pixels, (bits,) * GROUPS).data for bits in self.rates}
        shots = [Shot.of(f"{count(n, 'bit')} per coefficient", x, pixels) for n, x in files.items()]
        return [Scene(name, pixels, shots, right=max(1, len(shots) // 2))]

    def _cases(self) -> dict[str, list[BoundsPoint]]:
        def name(row: BoundsPoint) -> str:
            if row.image is None:
                return f"Simulated {row.source.title()} sources"
            return f"{row.source.title()} bounds on {self.outcome.described}"

        return grouped(self.outcome.rows, name)


def _verdict(row: BoundsPoint) -> str:
    if not row.inside:
        return "below" if row.block_ssim < row.lower else "above"
    room = min(row.block_ssim - row.lower, row.upper - row.block_ssim)
    return _UNSURE if room < (row.margin or 0) else "yes"


def _with_verdicts(
    title: str,
    columns: Sequence[Column],
    rows: Sequence[BoundsPoint],
    labels: int,
    caption: str = "",
) -> Table:
    def line(row: BoundsPoint) -> list[Cell]:
        verdict = Cell(_verdict(row), "" if row.inside else "bad")
        return [*(Cell(column.text(row)) for column in columns), verdict]

    groups = grouped(rows, lambda row: (row.image, row.source)).values()
    headings = [*(column.heading for column in columns), "Inside"]
    return Table(title, headings, [list(map(line, group)) for group in groups], labels, caption)


def _causes(rows: Sequence[BoundsPoint], p: float) -> str:
    """Which of the theorem's assumptions fail at the points that lie outside."""
    below, above = ([row for row in rows if _verdict(row) == side] for side in ("below", "above"))
    causes = []
    if ratios := [ratio for row in below if (ratio := row.error_ratio or 0) > _NOTABLE]:
        causes.append(
            f"Below, the error is up to {max(ratios):.1f} times Δ²/12: large coefficients overload "
            "the quantiser, and small ones find no level at zero."
        )
    if shares := [share for row in below if (share := row.calm_share or 0) > _NOTABLE * (1 - p)]:
        causes.append(
            f"Up to {max(shares):.0%} of the blocks have less variance than U, not {1 - p:.0%}: "
            "smooth areas, where an error costs most, are not independent draws of one source."
        )
    if below and not causes:
        causes.append("Below, the error falls on the calm blocks, where it costs most.")
    if above:
        causes.append(
            "Above, calm blocks have less error than Δ²/12, as when clipping to black or white "
            "makes them exact."
        )
    return "".join(f" {cause}" for cause in causes)
