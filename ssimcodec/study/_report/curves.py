"""Rate-quality curves, averaged over images, as plots."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from ssimcodec.study._metrics import Score
from ssimcodec.study._report.plots import Plot, Scale, Series
from ssimcodec.study._rows import grouped, mean_of
from ssimcodec.study._studies.points import Point

_Row = TypeVar("_Row")
RATE_LABEL = "Bits per pixel"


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


def curve_plot(
    title: str,
    curves: Mapping[str, Sequence[Any]],
    setting: str,
    score: Score,
    subject: str | None = None,
    marked: Sequence[Point] = (),
) -> list[Plot]:
    """A mean curve for each name, with rings round `marked`; or no plot if nothing has a score."""
    series = []
    for colour, name in enumerate(sorted(curves, key=lambda name: name != subject)):
        x, y = mean_curve(curves[name], attrgetter(setting), "bpp", score.field)
        if x:
            series.append(Series(name, x, y, "lead" if name == subject else "curve", colour))
            rings = [point for point in marked if point.codec == name]
            series.append(Series("", *mean_curve(rings, id, "bpp", score.field), "ring", colour))
    return [Plot(title, RATE_LABEL, axis_label(score), series, "log", scale_of(score))] * bool(
        series
    )


def curve_plots(
    points: Sequence[Any], subject: str, scores: Sequence[Score], marked: Sequence[Point] = ()
) -> list[Plot]:
    """A plot for each score, with a curve for each codec."""
    curves, images = grouped(points, lambda x: str(x.codec)), len({x.image for x in points})
    mean = f", mean of {images} images" * (images > 1)
    plots = (curve_plot(s.heading + mean, curves, "setting", s, subject, marked) for s in scores)
    return [plot for each in plots for plot in each]


def axis_label(score: Score) -> str:
    unit = " (dB)" if score.field == "psnr" else ""
    return score.heading + unit + ("" if score.higher_is_better else " (lower is better)")


def scale_of(score: Score) -> Scale:
    return "ssim" if score.decibels and score.field != "min_ssim" else "linear"
