"""Rate-quality curves: measuring them, averaging them over images, and their BD-rates."""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, TypeVar

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs import Codec, Encoded
from ssimcodec.study._plots import Plot, Scale, Series
from ssimcodec.study._points import Point, measure, shown_metrics
from ssimcodec.study._tables import Cell, Tone, count, figure, grouped, mean_of

_Row = TypeVar("_Row")

RATE_LABEL = "Bits per pixel"
_SCALES: dict[str, Scale] = {"ssim": "ssim", "ms_ssim": "ssim", "dss": "ssim"}
_CATCHING = threading.Lock()  # two threads in catch_warnings would restore each other's filters


@dataclass(frozen=True)
class BdRate:
    """How many percent more bits `codec` needs than `anchor` for an equal `metric`.

    Attributes
    ----------
    percent
        The mean of `by_image`; negative means fewer bits. None if no image has a figure.
    by_image
        Each image's own figure, or None where its two curves do not overlap.
    """

    codec: str
    anchor: str
    metric: str
    percent: float | None
    by_image: Mapping[str, float | None]


def encodings(
    pixels: Pixels, codec: Codec, rates: Sequence[float], notes: list[str]
) -> Iterator[Encoded]:
    """The files along a codec's curve; a rate that is out of reach becomes a note."""
    codec.warm_up()
    for setting in codec.sweep(rates):
        try:
            yield codec.encode(pixels, setting)
        except TargetError as error:
            notes.append(f"{codec.name} has no point at {setting:g} bpp: {error}")


def measure_curve(
    pixels: Pixels, codec: Codec, rates: Sequence[float], ssimulacra2: bool
) -> tuple[list[Point], list[str]]:
    notes: list[str] = []
    files = encodings(pixels, codec, rates, notes)
    return [measure(codec, pixels, file, ssimulacra2)[0] for file in files], notes


def bd_rate_of(
    curves: Mapping[str, Sequence[Any]], name: str, anchor: str, metric: str, notes: list[str]
) -> BdRate:
    """The BD-rate on each image between two of `curves`, whose rows have `image` and `bpp`."""
    ours, theirs = (
        grouped(curves.get(key, ()), lambda row: str(row.image)) for key in (name, anchor)
    )
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", analysis.ReliabilityWarning)
        by_image = {
            image: _bd_rate(theirs.get(image, []), rows, metric) for image, rows in ours.items()
        }
    figures = [percent for percent in by_image.values() if percent is not None]
    about = f"BD-rate of {name} against {anchor} in {metric}"
    if thin := sum(warning.category is analysis.ReliabilityWarning for warning in caught):
        notes.append(f"{about}: the curves overlap little on {count(thin)}.")
    if 0 < len(figures) < len(by_image):
        notes.append(f"{about}: no figure for {count(len(by_image) - len(figures))}.")
    return BdRate(name, anchor, metric, fmean(figures) if figures else None, by_image)


def _bd_rate(anchor: Sequence[Any], rows: Sequence[Any], metric: str) -> float | None:
    def curve(points: Sequence[Any]) -> tuple[list[float], list[float]]:
        scored = [point for point in points if getattr(point, metric) is not None]
        return [point.bpp for point in scored], [getattr(point, metric) for point in scored]

    try:
        return analysis.bd_rate(
            *curve(anchor), *curve(rows), decibels=metric.endswith(("ssim", "dss"))
        )
    except ValueError:
        return None


def percent_cell(percent: float | None) -> Cell:
    if percent is None:
        return Cell(figure(None))
    tone: Tone = "good" if percent <= -0.05 else "bad" if percent >= 0.05 else ""
    return Cell(f"{percent:+.1f}%", tone)


def mean_curve(
    rows: Sequence[_Row], setting: Callable[[_Row], object], x: str, y: str
) -> tuple[list[float], list[float]]:
    """The means of the fields `x` and `y` at each setting, ordered by the first.

    A setting that some images lack is left out, since its mean would be over other images.
    """
    groups = grouped((row for row in rows if getattr(row, y) is not None), setting).values()
    most = max(map(len, groups), default=0)
    means = sorted((mean_of(group, x), mean_of(group, y)) for group in groups if len(group) == most)
    return [mean[0] for mean in means], [mean[1] for mean in means]


def curve_plots(points: Sequence[Point], subject: str, marked: Sequence[Point] = ()) -> list[Plot]:
    """A plot for each metric, with a mean curve for each codec and rings round `marked`."""
    curves = grouped(points, lambda point: point.codec)
    names = sorted(curves, key=lambda name: name != subject)
    images = len({point.image for point in points})
    plots = []
    for metric in shown_metrics(points):
        series = []
        for colour, name in enumerate(names):
            x, y = mean_curve(curves[name], lambda point: point.setting, "bpp", metric.field)
            if x:
                series.append(Series(name, x, y, "lead" if name == subject else "curve", colour))
                rings = [point for point in marked if point.codec == name]
                x, y = mean_curve(rings, lambda point: point.bytes, "bpp", metric.field)
                series.append(Series("", x, y, "ring", colour))
        if series:
            title = metric.heading + (f", mean of {images} images" if images > 1 else "")
            label = metric.heading + (" (dB)" if metric.field == "psnr" else "")
            scale = _SCALES.get(metric.field, "linear")
            plots.append(Plot(title, RATE_LABEL, label, series, "log", scale))
    return plots
