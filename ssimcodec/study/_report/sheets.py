"""A scene as one figure: a row for each shot, with its maps beside its picture."""

from typing import TYPE_CHECKING

from ssimcodec.study._report.maps import LEVELS, layers_of
from ssimcodec.study._report.pictures import crop_of
from ssimcodec.study._report.plots import DRAWING, wrapped
from ssimcodec.study._report.scenes import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL_INCHES, _TEXT_INCHES = 2.8, 1.0
_LETTERS_PER_INCH = 11
_FLATTEST, _TALLEST = 0.35, 1.6  # panels' heights, by their widths


def draw_sheet(scene: Scene) -> "Figure":
    from matplotlib.ticker import FixedFormatter

    from ssimcodec.study._report.figure import PaperFigure

    crop = crop_of(scene)
    layers = [layer for layer in layers_of(scene, crop) if layer.key != "error"]
    height, width = scene.original[crop].shape[:2]
    rows, columns = len(scene.shots), 1 + len(layers)
    row_inches = _PANEL_INCHES * min(max(height / width, _FLATTEST), _TALLEST)
    with DRAWING:
        size = columns * _PANEL_INCHES, rows * row_inches + _TEXT_INCHES
        figure = PaperFigure(size, layout="compressed")
        grid = figure.subplots(rows, columns, squeeze=False)
        for axes, shot in zip(grid[:, 0], scene.shots, strict=True):
            axes.imshow(shot.pixels[crop], cmap="gray", vmin=0, vmax=255, interpolation="none")
            axes.set_ylabel(
                wrapped(shot.label, round(row_inches * _LETTERS_PER_INCH)),
                fontweight="bold",
                parse_math=False,
            )
        grid[0, 0].set_title(
            wrapped(scene.title, round(_PANEL_INCHES * _LETTERS_PER_INCH)),
            fontsize=10,
            parse_math=False,
        )
        for column, layer in zip(grid.T[1:], layers, strict=True):
            style = {"cmap": layer.colour_map, "vmin": 0, "vmax": LEVELS - 1}
            for axes, levels in zip(column, layer.levels, strict=True):
                image = axes.imshow(levels, interpolation="none", **style)
            column[0].set_title(layer.title, fontsize=10)
            bar = figure.colorbar(image, ax=list(column), location="bottom", shrink=0.7, pad=0.01)
            bar.set_ticks([0, LEVELS - 1])
            bar.ax.xaxis.set_major_formatter(FixedFormatter([layer.dark, layer.bright]))
            bar.ax.tick_params(labelsize=9)
        for axes in grid.flat:
            axes.set(xticks=[], yticks=[])
    return figure
