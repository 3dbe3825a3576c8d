"""How the SSIM bounds are shown beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from ssimcodec import dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._metrics import SSIM, Score
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import Scene, Shot
from ssimcodec.study._report.tables import Cell, Table, joined, score_remarks, table_of_means
from ssimcodec.study._report.view import RATE_BOUNDS, Lead, View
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
_BITS = "Bits per coefficient"
_UNSURE = "within noise"
_NO_ERROR = "n/a: a flat image has no steps, and so no assumed error."
_NOTABLE = 1.1  # a figure this many times the assumed one is named as a cause


@dataclass(frozen=True, eq=False)
class BoundsView(View[BoundsPoint]):
    rates: Sequence[int]
    p: float
    scores: Sequence[Score]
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
            columns, title = (
                [Column("image", "Image"), *_LABELS, *_FIGURES, *self.scores],
                "By image",
            )
            several = len(self.outcome.inputs) > 1
            if several:
                means = [*_FIGURES, *self.scores, Column("inside", "Inside", ".0%")]
                tables.append(
                    table_of_means(f"Mean on {self.outcome.described}", _LABELS, means, real)
                )
            tables.append(replace(_with_verdicts(title, columns, real, 3), detail=several))
        return tables

    def leads(self) -> list[Lead]:
        shares = {
            x.name: fmean(y.inside for y in self.by_image[x.name]) for x in self.outcome.inputs
        }
        return [Lead("the bounds", "share of points inside", shares, "{:.0%}")]

    def plots(self) -> list[Plot]:
        several = len(self.outcome.inputs) > 1
        return [
            _each_in_its_band(name, rows) if several and rows[0].image else _band_plot(name, rows)
            for name, rows in self._cases().items()
        ]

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


def _band_plot(title: str, rows: Sequence[BoundsPoint]) -> Plot:
    x, measured = [row.bits for row in rows], [row.block_ssim for row in rows]
    lower, upper = [row.lower for row in rows], [row.upper for row in rows]
    series = [
        Series("Between the bounds", x, lower, "band", top=upper),
        Series("Estimate", x, [row.estimate for row in rows], "theory"),
        Series("Measured", x, measured, colour=1),
    ]
    after = "figure 1" if rows[0].image is None else ""
    return Plot(title, _BITS, "Block SSIM", series, "count", "ssim", after=after)


def _each_in_its_band(title: str, rows: Sequence[BoundsPoint]) -> Plot:
    """Every image has bounds of its own, and a mean could lie inside where most images do not."""

    def place(row: BoundsPoint) -> float:
        lower, measured, upper = SSIM.quality([row.lower, row.block_ssim, row.upper])
        return float((measured - lower) / (upper - lower)) if upper > lower else 0.5

    ends = [min(row.bits for row in rows) - 0.4, max(row.bits for row in rows) + 0.4]
    series = [Series("Between the bounds", ends, [0, 0], "band", top=[1, 1])]
    for inside, group in grouped(rows, lambda row: row.inside).items():
        label = f"{'Inside' if inside else 'Outside'}: {len(group)} of {len(rows)}"
        x, y = [row.bits for row in group], list(map(place, group))
        series.append(Series(label, x, y, "dots" if inside else "flag", int(not inside)))
    return Plot(title, _BITS, "From lower (0) to upper bound (1), in dB", series, "count")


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
    caption = joined(
        [
            caption,
            *score_remarks(columns, rows),
            _NO_ERROR * any(x.error_ratio is None for x in rows),
        ]
    )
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
