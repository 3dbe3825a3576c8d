"""Plots as plain data, and their drawing with Matplotlib (without pyplot's global state)."""

import math
import re
import textwrap
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from rich.cells import cell_len, set_cell_size

from ssimcodec.study._rows import safe_file_name, unused_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Style = Literal[
    "curve", "lead", "line", "faint", "theory", "dots", "ring", "flag", "edge", "band", "bars"
]
Scale = Literal["linear", "log", "ssim", "count"]

# A strong blue for ssimcodec, then mostly Okabe and Ito's palette for colour-blind readers.
COLOURS = ("#0b63ce", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31")
GRAY = "#5b6475"
_PANEL_INCHES = (5.6, 3.9)
_TITLE_LETTERS, _LEGEND_LETTERS = 46, 40  # that fit across a panel, and beside its curves
_MARKERS = "osD^vPXh"
_LINES: dict[str, dict[str, Any]] = {
    "curve": {"linewidth": 1.4, "markersize": 3.5},
    "lead": {"linewidth": 2.4, "markersize": 5, "zorder": 4},
    "line": {"linewidth": 1.8, "marker": ""},
    "faint": {"linewidth": 0.8, "alpha": 0.3, "marker": ""},
    "theory": {"linewidth": 1.2, "linestyle": "--", "marker": ""},
    "dots": {"linestyle": "", "markersize": 5, "alpha": 0.85},
    "ring": {"linestyle": "", "marker": "o", "markersize": 10, "fillstyle": "none", "zorder": 5},
    "flag": {"linestyle": "", "marker": "x", "markersize": 8, "zorder": 5},
}
_SSIM_TICKS = (0, 0.3, 0.5, 0.7, 0.8, 0.9, *(1 - a / 10**b for b in range(2, 7) for a in (5, 2, 1)))
_MOST_TICKS = 12
DRAWING = threading.Lock()  # Matplotlib is not safe for threads
_LEAST_DISTORTION = 1e-6  # where the SSIM scale ends


@dataclass(frozen=True)
class Series:
    """Points to draw.

    A band runs from `y` up to `top`, an edge is upright at `x`, and bars take categories as `x`.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Style = "curve"
    colour: int | None = 0  # an index into COLOURS, or gray
    top: Sequence[float] = ()


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_scale: Scale = "linear"
    y_scale: Scale = "linear"
    categories: Sequence[str] = ()
    after: str = ""  # the figure of the study's paper that this one redraws


def file_names(titles: Iterable[str]) -> list[str]:
    """Distinct names, without a suffix."""
    names: list[str] = []
    for title in titles:
        # A script can then ask for a plot by one name, however many images there are.
        subject = re.sub(r", mean of [\d of]+ images$", "", title)
        words = re.sub(r"\W+", "-", subject.lower()).strip("-")
        names.append(unused_name(safe_file_name(words or "plot"), names))
    return names


def shortened(text: str, letters: int) -> str:
    """Without its middle, since names differ most at their ends."""
    if cell_len(text) <= letters:
        return text
    half = letters // 2
    return f"{set_cell_size(text, half)}…{set_cell_size(text[::-1], half - 1)[::-1]}"


def wrapped(text: str, letters: int) -> str:
    """On up to three lines. Wide letters count twice."""
    text = shortened(text, 5 * letters // 2)
    return textwrap.fill(text, max(letters * len(text) // max(cell_len(text), 1), 1))


def draw_all(plots: Sequence[Plot]) -> "Figure":
    from ssimcodec.study._report.figure import PaperFigure

    columns = 1 if len(plots) == 1 else 2
    rows = math.ceil(len(plots) / columns)
    width, height = _PANEL_INCHES
    with DRAWING:
        figure = PaperFigure((width * columns, height * rows), layout="constrained")
        for number, plot in enumerate(plots, 1):
            _draw(plot, figure.add_subplot(rows, columns, number))
    return figure


def as_svg(plot: Plot) -> bytes:
    from ssimcodec.study._report.svg import to_svg

    figure = draw_all([plot])
    with DRAWING:
        return to_svg(figure)


def _draw(plot: Plot, axes: "Axes") -> None:
    _set_scales(plot, axes)
    bars = [series for series in plot.series if series.style == "bars"]
    handles, labels = [], []
    for series in plot.series:
        handle = _draw_series(series, axes, bars)
        if series.label:
            handles.append(handle)
            labels.append(shortened(series.label, _LEGEND_LETTERS))
    if plot.categories:
        _name_ticks(plot.categories, axes)
    # Names come from files: a dollar sign in one is not mathematics.
    axes.set_title(
        wrapped(plot.title, _TITLE_LETTERS),
        loc="left",
        fontsize=11,
        fontweight="bold",
        parse_math=False,
    )
    axes.set_xlabel(wrapped(plot.x_label, _TITLE_LETTERS), color=GRAY, parse_math=False)
    axes.set_ylabel(wrapped(plot.y_label, _LEGEND_LETTERS), color=GRAY, parse_math=False)
    axes.grid(color="#e6e9ef", axis="y" if plot.categories else "both")
    axes.set_axisbelow(True)
    axes.tick_params(colors=GRAY, length=0, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), color="#c5cad3")
    if labels:
        legend = axes.legend(handles, labels, fontsize=8.5, edgecolor="none")
        for text in legend.get_texts():
            text.set_parse_math(False)


def _name_ticks(names: Sequence[str], axes: "Axes") -> None:
    from matplotlib import ticker

    # Giving the labels to set_xticks would swap the process's warning filters for a moment.
    axes.set_xticks(range(len(names)))
    axes.xaxis.set_major_formatter(ticker.FixedFormatter(names))
    for label in axes.get_xticklabels():
        label.set_parse_math(False)


def _draw_series(series: Series, axes: "Axes", bars: list[Series]) -> Any:
    colour = GRAY if series.colour is None else COLOURS[series.colour % len(COLOURS)]
    if series.style == "band":
        return axes.fill_between(series.x, series.y, series.top, color=colour, alpha=0.16, lw=0)
    if series.style == "edge":
        return axes.axvline(series.x[0], color=colour, linestyle=":")
    if series.style == "bars":
        width = 0.8 / len(bars)
        offset = (bars.index(series) + 0.5) * width - 0.4
        return axes.bar(np.add(series.x, offset), series.y, 0.92 * width, color=colour)
    index = series.colour or 0
    marker = _MARKERS[(index + index // len(COLOURS)) % len(_MARKERS)]
    style: dict[str, Any] = {"color": colour, "marker": marker, **_LINES[series.style]}
    return axes.plot(series.x, series.y, **style)[0]


def _set_scales(plot: Plot, axes: "Axes") -> None:
    from matplotlib import ticker

    for axis, scale, set_scale in (
        (axes.xaxis, plot.x_scale, axes.set_xscale),
        (axes.yaxis, plot.y_scale, axes.set_yscale),
    ):
        if scale == "count":
            axis.set_major_locator(ticker.MaxNLocator(integer=True))
        elif scale == "log":
            set_scale("log")
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        elif scale == "ssim":
            # Linear in decibels of 1 − SSIM, where curves near 1 can still be told apart.
            set_scale("function", functions=(_to_decibels, _from_decibels))
            axis.set_major_locator(ticker.FixedLocator(_ssim_ticks(plot, axis is axes.yaxis)))
        if scale in ("log", "ssim"):
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_locator(ticker.NullLocator())


def _ssim_ticks(plot: Plot, vertical: bool) -> list[float]:
    from matplotlib import ticker

    values = [v for s in plot.series for v in ([*s.y, *s.top] if vertical else s.x)]
    low, high = min(values, default=0), max(values, default=1)
    room = (_to_decibels(high) - _to_decibels(low)) / _MOST_TICKS
    ticks: list[float] = []
    for tick in _SSIM_TICKS:
        if low <= tick <= high and (not ticks or np.ptp(_to_decibels([tick, ticks[-1]])) >= room):
            ticks.append(tick)
    if len(ticks) >= 3:
        return ticks + [tick for tick in _SSIM_TICKS if tick > high][:1]
    return [float(tick) for tick in ticker.MaxNLocator(5).tick_values(low, high) if tick <= 1]


def _to_decibels(ssim: Any) -> Any:
    return -10 * np.log10(np.maximum(1 - np.asarray(ssim, float), _LEAST_DISTORTION))


def _from_decibels(decibels: Any) -> Any:
    return 1 - 10 ** (-np.asarray(decibels, float) / 10)
