"""Rate-quality curves, averaged over images, as plots."""

from collections.abc import Sequence, Sized

from ssimcodec.study._metrics import Score
from ssimcodec.study._report.plots import Plot, Scale, Series, Style
from ssimcodec.study._rows import images_of, is_exact, scored
from ssimcodec.study._studies.curves import Curves
from ssimcodec.study._studies.means import curve_of
from ssimcodec.study._studies.points import Point

RATE_LABEL = "Bits per pixel"


def curve_plot(
    title: str,
    curves: Curves,
    score: Score,
    subject: str | None = None,
    marked: Sequence[Point] = (),
) -> list[Plot]:
    """The mean curves, with rings round `marked`; or no plot if there are none."""
    means, images = curves.means(score)
    every = images_of(row for rows in curves.rows.values() for row in rows)
    series = []
    for colour, name in enumerate(dict.fromkeys([*curves.rows, *curves.published])):
        if name in means:
            style: Style = "lead" if name == subject else "curve"
            style = "theory" if name in curves.published else style
            series.append(
                Series(name + " (published)" * (style == "theory"), *means[name], style, colour)
            )
            rings = [
                (x.bpp, getattr(x, score.field))
                for x in scored(marked, score.field)
                if x.codec == name
            ]
            series += [Series("", *curve_of(rings), "ring", colour)] * bool(rings)
        exact = [row.bpp for row in curves.rows.get(name, ()) if is_exact(row)]
        if exact and len(every) == 1:  # or a codec that is always exact would seem to be absent
            series.append(Series(f"{name}: exact", [min(exact)], [], "edge", colour))
    labels = titled(title, images, every), RATE_LABEL, axis_label(score)
    return [Plot(*labels, series, "log", scale_of(score))] if means else []


def curve_plots(curves: Curves, subject: str, marked: Sequence[Point] = ()) -> list[Plot]:
    return [
        x
        for score in curves.scores
        for x in curve_plot(score.heading, curves, score, subject, marked)
    ]


def titled(title: str, images: Sized, every: Sized) -> str:
    if len(every) < 2:
        return title
    return (
        f"{title}, mean of {f'{len(images)} of ' * (len(images) < len(every))}{len(every)} images"
    )


def axis_label(score: Score) -> str:
    unit = " (dB)" if score.field == "psnr" else ""
    return score.heading + unit + ("" if score.higher_is_better else " (lower is better)")


def scale_of(score: Score) -> Scale:
    if score.decibels and not score.higher_is_better:
        return "log"
    return "ssim" if score.decibels and score.field != "min_ssim" else "linear"
