"""SVG whose text stays text, for the browser's fonts.

Matplotlib offers that only as a global setting, which other threads would see change.
"""

# Matplotlib's SVG backend has no annotations.
# mypy: allow-untyped-calls

import io
from typing import Any

from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

_POINTS_PER_INCH = 72


def to_svg(figure: Figure) -> bytes:
    text = io.StringIO()
    figure.set_dpi(_POINTS_PER_INCH)
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    renderer = _TextRenderer(width, height, text)
    _Canvas(figure, renderer)
    figure.draw(renderer)
    renderer.finalize()
    return text.getvalue().encode()


class _TextRenderer(RendererSVG):
    def _draw_text_as_path(self, *arguments: Any, **keywords: Any) -> None:
        self._draw_text_as_text(*arguments, **keywords)

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        # Measuring a letter that the font lacks would warn, though the browser will find one.
        font = get_font(findfont(prop))
        known = "".join(letter if font.get_char_index(ord(letter)) else "W" for letter in s)
        return super().get_text_width_height_descent(known, prop, ismath)


class _Canvas(FigureCanvasSVG):
    """Gives the layout the same renderer to measure with."""

    def __init__(self, figure: Figure, renderer: RendererSVG) -> None:
        super().__init__(figure)
        self._renderer = renderer

    def get_renderer(self) -> RendererSVG:
        return self._renderer
