"""Rate-quality curves and BD-rates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from ssimcodec.study._codecs import OURS, Codec, describe_options, line_up
from ssimcodec.study._curves import BdRate, bd_rate_of, curve_plots, measure_curve, percent_cell
from ssimcodec.study._equal_rate import equal_rate_scenes
from ssimcodec.study._inputs import Images
from ssimcodec.study._plots import Plot
from ssimcodec.study._points import Point, checked_rates, require_ssimulacra2, shown_metrics
from ssimcodec.study._result import Result, result_of
from ssimcodec.study._runner import Job, Outcome, RunOptions, run
from ssimcodec.study._scenes import Scene
from ssimcodec.study._tables import Cell, Column, Table, grouped, table_of_means
from ssimcodec.study._versions import library_versions
from ssimcodec.study._view import View


def rd(
    images: Images,
    *,
    codec: str = OURS,
    against: str | Iterable[str] = ("jpeg", "webp", "avif-ssim"),
    bpp: Iterable[float] = (0.2, 0.4, 0.8, 1.5),
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool = False,
    **running: Unpack[RunOptions],
) -> Result[Point]:
    """Measure rate-quality curves, and the BD-rate of one codec against the others.

    A BD-rate is taken on each image, with the SSIM family and DSS in decibels, then averaged.

    Parameters
    ----------
    images
        Files, folders, arrays or Pillow images: one, several, or a mapping from names to them.
    codec, against
        The codec under study and its anchors, named as for `compare`.
    bpp
        The rates of ssimcodec's modes. Each peer runs through eight settings of its own.
    options
        The `mode`, `tune`, `effort`, `allocation` and `wavelet` of `codec`, as for `encode`.
    gray
        Code the luma alone.
    ssimulacra2
        Measure it too, which takes about a second a point.
    **running
        `executor`, `resume`, `progress` and `max_pixels`: see `RunOptions`.

    Returns
    -------
    Result
        With a `Point` for each file, and in `summary` a `BdRate` for each anchor and metric.
    """
    rates = checked_rates(bpp)
    if ssimulacra2:
        require_ssimulacra2()
    codecs, notes = line_up(codec, against, options)
    subject, *anchors = names = [each.name for each in codecs]
    versions = library_versions(names, ssimulacra2)
    jobs = [
        Job(measure_curve, (each, each.sweep(rates), ssimulacra2), each.name, each.strategy)
        for each in codecs
    ]
    outcome = run(images, gray, jobs, Point, versions, running)
    curves = grouped(outcome.rows, lambda point: point.codec)
    summary = [
        bd_rate_of(curves, subject, anchor, metric.field, notes)
        for anchor in anchors
        for metric in shown_metrics(outcome.rows)
    ]
    settings = {
        "codec": subject,
        "against": anchors,
        "bpp": rates,
        "options": describe_options(options),
        "gray": gray,
    }
    view = _RdView(outcome, summary, codecs, rates)
    return result_of("rd", outcome, summary, settings, versions, notes, view)


@dataclass(frozen=True, eq=False)
class _RdView(View):
    outcome: Outcome[Point]
    summary: Sequence[BdRate]
    codecs: Sequence[Codec]
    rates: Sequence[float]

    def title(self) -> str:
        return f"Rate and quality on {self.outcome.described}"

    def findings(self) -> list[str]:
        percents = {
            each.anchor: each.percent
            for each in self.summary
            if each.metric == "ssim" and each.percent is not None
        }
        by_sign = grouped(percents, lambda anchor: "fewer" if percents[anchor] < 0 else "more")
        return [
            f"At equal SSIM, {self.codecs[0].name} needs {word} bits than "
            + ", ".join(f"{anchor} ({percents[anchor]:+.1f}%)" for anchor in anchors)
            + "."
            for word, anchors in by_sign.items()
        ]

    def tables(self) -> list[Table]:
        metrics = shown_metrics(self.outcome.rows)
        headings = [metric.heading for metric in metrics]
        by_anchor = grouped(self.summary, lambda each: each.anchor)
        if not by_anchor:
            return [self._means(detail=False)]
        overall = [
            [
                [
                    Cell(anchor),
                    *(percent_cell(each.percent) for each in figures),
                    *_spread(figures[0]),
                ]
            ]
            for anchor, figures in by_anchor.items()
        ]
        by_image = [
            [
                [Cell(image.name), Cell(anchor)]
                + [percent_cell(each.by_image.get(image.name)) for each in figures]
                for image in self.outcome.inputs
            ]
            for anchor, figures in by_anchor.items()
        ]
        name = self.codecs[0].name
        caption = (
            f"Bits for an equal score; negative means that {name} needs fewer.\n"
            "Ahead on, Worst: single images, in SSIM."
        )
        return [
            Table(
                f"BD-rate of {self.codecs[0].described}",
                ["Against", *headings, "Ahead on", "Worst"],
                overall,
                caption=caption,
            ),
            Table("BD-rate by image", ["Image", "Against", *headings], by_image, 2, detail=True),
            self._means(detail=True),
        ]

    def plots(self) -> list[Plot]:
        return curve_plots(self.outcome.rows, self.codecs[0].name)

    def scenes(self) -> list[Scene]:
        middle = self.rates[(len(self.rates) - 1) // 2]
        return equal_rate_scenes(self.outcome.inputs, self.codecs, middle)

    def _means(self, detail: bool) -> Table:
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            *shown_metrics(self.outcome.rows),
            Column("encode_seconds", "Encode (s)", ".3f"),
            Column("decode_seconds", "Decode (s)", ".3f"),
        ]
        return table_of_means(
            "Mean at each setting", labels, figures, self.outcome.rows, detail=detail
        )


def _spread(bd_rate: BdRate) -> list[Cell]:
    """On how many images the codec is ahead, and its worst figure."""
    figures = [percent for percent in bd_rate.by_image.values() if percent is not None]
    wins = sum(percent < 0 for percent in figures)
    return [Cell(f"{wins} of {len(figures)}"), percent_cell(max(figures, default=None))]
