"""Rate-quality curves, averaged over images, as plots."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ssimcodec.study._report.plots import Plot, Scale, Series
from ssimcodec.study._report.tables import Cell, Tone
from ssimcodec.study._rows import figure, grouped, mean_of
from ssimcodec.study._studies.points import Point, shown_metrics

_Row = TypeVar("_Row")
RATE_LABEL = "Bits per pixel"
_SCALES: dict[str, Scale] = {"ssim": "ssim", "ms_ssim": "ssim", "dss": "ssim"}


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
