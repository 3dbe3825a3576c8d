"""ssimcodec against other codecs on one image, at equal size."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ssimcodec import analysis
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._modes.request import ignore_progress
from ssimcodec._util.arrays import Pixels
from ssimcodec.images._read import Source
from ssimcodec.study._codecs import OURS, Codec, describe_options, find_codec, find_rivals
from ssimcodec.study._curves import curve_plots, measure_curve
from ssimcodec.study._equal_rate import Entry, equal_rate_files, scene_of
from ssimcodec.study._inputs import single_input
from ssimcodec.study._plots import Plot
from ssimcodec.study._points import (
    SIZE_COLUMNS,
    Point,
    bpp_of,
    budget_of,
    checked_rates,
    has_ssimulacra2,
    if_defined,
    measure,
    require_ssimulacra2,
    shown_metrics,
)
from ssimcodec.study._result import Result
from ssimcodec.study._scenes import Scene
from ssimcodec.study._tables import Cell, Column, Table, figure, grouped
from ssimcodec.study._versions import library_versions
from ssimcodec.study._view import View

DEFAULT_BPP = 0.5
# The package takes seconds for each megapixel of each file, and much memory.
_SSIMULACRA2_PIXELS = 2_500_000
_CURVE_RATES = (0.2, 0.4, 0.8, 1.6)
_ENCODING_SHARE = 0.7  # of the progress bar; scoring takes the rest


@dataclass(frozen=True)
class ComparisonPoint(Point):
    """A `Point` of an equal-rate comparison.

    Attributes
    ----------
    file
        The key of this row's file in `Result.files`.
    against
        On ssimcodec's rows, the rival whose size this file was held to.
    within_budget
        False for a rival whose smallest file is over the budget.
    rdf_gap
        Bits per pixel above the SSIM-RDF of the luma; None for a very small or exact image.
    high_rate
        Whether the file and the SSIM-RDF are both at 0.5 bpp or more. If not, the gap is rough.
    """

    file: str
    against: str | None
    within_budget: bool
    rdf_gap: float | None
    high_rate: bool


def compare(
    image: Source,
    *,
    bpp: float | None = None,
    size: int | None = None,
    against: str | Iterable[str] = "jpeg",
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool | None = None,
    progress: Callable[[float], object] | None = None,
    max_pixels: int = MAX_PIXELS,
    data_range: int | None = None,
) -> Result[ComparisonPoint]:
    """Compare ssimcodec with other codecs at equal size.

    Each rival gets its highest setting that fits the budget. ssimcodec then gets no more bytes
    than that rival really used, so there is a pair of rows for each rival.

    Parameters
    ----------
    image
        An array, a Pillow image, a path or a file's bytes.
    bpp, size
        The budget, in bits per pixel or in bytes; 0.5 bpp by default.
    against
        Names from `CODECS`, or ``"all"`` for the peers. Our own may carry options, as in
        ``"classic:wavelet=db4"``. One that is not installed is left out, with a note.
    options
        ssimcodec's `mode`, `tune`, `effort`, `allocation` and `wavelet`, as for `encode`.
    gray
        Code the luma alone.
    ssimulacra2
        Whether to measure it. By default, if it is installed and the image is not large.
    progress
        Called with the fraction done.
    max_pixels
        A larger image is refused.
    data_range
        The value that means white in a 16-bit image; by default, from the file or its samples.

    Raises
    ------
    ImageError
        If the image cannot be read.
    TargetError
        If the budget is too small for ssimcodec.

    Examples
    --------
    >>> ours, jpeg = compare("corpus/camera.png", bpp=0.5, ssimulacra2=False).rows
    >>> ours.bytes <= jpeg.bytes <= 16384
    True
    """
    if bpp is not None and size is not None:
        raise ValueError("give bpp or size, not both")
    if size is not None and operator.index(size) < 1:
        raise ValueError(f"size must be at least 1 byte, not {size}")
    (rate,) = checked_rates(DEFAULT_BPP if bpp is None else bpp)
    if ssimulacra2:
        require_ssimulacra2()
    subject = find_codec(OURS, options)
    rivals, notes = find_rivals(against, subject)
    source = single_input(image, gray, max_pixels, data_range)
    pixels, changes = source.read()
    notes += [f"{source.name}: {change}" for change in changes]
    budget = budget_of(rate, pixels) if size is None else int(size)
    if ssimulacra2 is None:
        ssimulacra2 = has_ssimulacra2()
        if ssimulacra2 and pixels.shape[0] * pixels.shape[1] > _SSIMULACRA2_PIXELS:
            ssimulacra2 = False
            notes.append("SSIMULACRA2 is slow on an image this large; --ssimulacra2 asks for it.")

    report = progress or ignore_progress
    entries = equal_rate_files(
        pixels, budget, subject, rivals, notes, lambda done: report(_ENCODING_SHARE * done)
    )
    curve = None
    with suppress(ValueError):  # too small an image
        curve = analysis.ssim_rdf(pixels)
    rows = []
    for entry in entries:
        rows.append(replace(_score(entry, pixels, budget, curve, ssimulacra2), image=source.name))
        report(_ENCODING_SHARE + (1 - _ENCODING_SHARE) * len(rows) / len(entries))

    names = [rival.name for rival in rivals]
    settings = {
        "budget_bytes": budget,
        "bpp": rate if size is None else bpp_of(budget, pixels),
        "against": names,
        "options": describe_options(options),
        "gray": gray,
    }
    view = _ComparisonView(rows, pixels, subject, entries, budget)
    versions = library_versions(names, ssimulacra2)
    files = {entry.file_name: entry.file.data for entry in entries}
    return Result("compare", tuple(rows), (), settings, versions, tuple(notes), (), files, view)


def _score(
    entry: Entry, pixels: Pixels, budget: int, curve: analysis.SsimRdf | None, ssimulacra2: bool
) -> ComparisonPoint:
    point, decoded = measure(entry.codec, pixels, entry.file, ssimulacra2)
    gap = None if curve is None else if_defined(lambda: curve.gap(pixels, decoded, point.bpp))
    return ComparisonPoint(
        **vars(point),
        file=entry.file_name,
        against=entry.against,
        within_budget=point.bytes <= budget,
        rdf_gap=gap,
        high_rate=gap is not None and point.bpp - max(gap, 0) >= analysis.HIGH_RATE_BPP,
    )


@dataclass(frozen=True, eq=False)
class _ComparisonView(View):
    rows: Sequence[ComparisonPoint]
    pixels: Pixels
    subject: Codec
    entries: Sequence[Entry]
    budget: int

    def title(self) -> str:
        rate = bpp_of(self.budget, self.pixels)
        return f"{self.rows[0].image} in at most {self.budget:,} bytes ({round(rate, 3):g} bpp)"

    def findings(self) -> list[str]:
        return [self._verdict(*pair) for pair in self._groups() if len(pair) == 2]

    def tables(self) -> list[Table]:
        metrics = shown_metrics(self.rows)
        headings = [column.heading for column in (*SIZE_COLUMNS, *metrics)]
        groups = [[self._cells(row, group, metrics) for row in group] for group in self._groups()]
        caption = "Gap: bits per pixel above the SSIM-RDF. Times: one thread."
        if any(row.rdf_gap is not None and not row.high_rate for row in self.rows):
            caption += f"\n* Rough: the SSIM-RDF holds from about {analysis.HIGH_RATE_BPP} bpp."
        headings = ["Codec", *headings, "Gap", "Encode", "Decode", "Setting"]
        return [
            Table(
                f"Scores of {self.subject.described} at equal size",
                headings,
                groups,
                caption=caption,
            )
        ]

    def plots(self) -> list[Plot]:
        return curve_plots(self._curves, OURS, self.rows)

    def scenes(self) -> list[Scene]:
        return [scene_of(self.rows[0].image, self.pixels, self.entries)]

    @cached_property
    def _curves(self) -> list[Point]:
        rate = bpp_of(self.budget, self.pixels)
        rates = [rate, *(other for other in _CURVE_RATES if not 0.8 < other / rate < 1.25)]
        codecs: dict[str, Codec] = {entry.codec.name: entry.codec for entry in self.entries}
        curves = (measure_curve(self.pixels, codec, rates, False)[0] for codec in codecs.values())
        return [point for curve in curves for point in curve]

    def _groups(self) -> list[list[ComparisonPoint]]:
        return list(grouped(self.rows, lambda row: row.against or row.codec).values())

    def _verdict(self, ours: ComparisonPoint, theirs: ComparisonPoint) -> str:
        outcomes = grouped(shown_metrics(self.rows), lambda metric: _lead(ours, [theirs], metric))
        parts = [
            f"{word} in {', '.join(metric.heading for metric in outcomes[lead])}"
            for lead, word in ((1, "ahead"), (-1, "behind"))
            if lead in outcomes
        ]
        saving = 1 - ours.bytes / theirs.bytes
        size = f" and with {saving:.0%} fewer bytes" if saving > 0.02 else ""
        return f"Against {theirs.codec}{size}, {OURS} is {'; '.join(parts) or 'level throughout'}."

    @staticmethod
    def _cells(
        row: ComparisonPoint, group: Sequence[ComparisonPoint], metrics: Sequence[Column]
    ) -> list[Cell]:
        others = [other for other in group if other is not row]
        rough = "*" if row.rdf_gap is not None and not row.high_rate else ""
        return [
            Cell(row.codec),
            *(Cell(size.text(row), "" if row.within_budget else "bad") for size in SIZE_COLUMNS),
            *(Cell(m.text(row), "good" if _lead(row, others, m) > 0 else "") for m in metrics),
            Cell(figure(row.rdf_gap, "+.2f") + rough),
            Cell(f"{1000 * row.encode_seconds:,.0f} ms"),
            Cell(f"{1000 * row.decode_seconds:,.0f} ms"),
            Cell(row.setting),
        ]


def _lead(row: Point, others: Sequence[Point], metric: Column) -> int:
    """1 if `row` is ahead of its rival by as much as is shown, −1 if behind, else 0."""
    scores = [getattr(point, metric.field) for point in (row, *others)]
    if len(scores) != 2 or None in scores or metric.text(row) == metric.text(others[0]):
        return 0
    return 1 if scores[0] > scores[1] else -1
