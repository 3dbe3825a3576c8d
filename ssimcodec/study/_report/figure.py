"""A Matplotlib figure that a journal accepts, and that draws no letter as a box."""

import re
import threading
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, get_data_path, rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text

_SAVING = threading.Lock()
# Publishers refuse Type 3 fonts, which are Matplotlib's default. In SVG, text stays text.
_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}


class PaperFigure(Figure):
    def savefig(self, fname: Any, **options: Any) -> None:
        # Matplotlib takes these only as global settings. PdfPages writes its fonts later, by the
        # caller's settings, which its pages must then follow too.
        with _SAVING, rc_context({} if isinstance(fname, PdfPages) else _FONTS):
            super().savefig(fname, **options)

    def draw(self, renderer: Any) -> None:
        with ExitStack() as undo:
            # Whatever shows an SVG has fonts of its own.
            if not isinstance(getattr(renderer, "_vector_renderer", renderer), RendererSVG):
                for text in self.findobj(Text):
                    if not text.get_text().isascii():
                        _make_legible(text, undo)
            super().draw(renderer)


def _make_legible(text: Text, undo: ExitStack) -> None:
    """Borrow letters from the installed fonts, and spell out those that none has."""
    words, families = text.get_text(), text.get_fontfamily()
    undo.callback(text.set, text=words, fontfamily=families, fontweight=text.get_fontweight())
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    lacking = {x: _family_with(x) for x in words if x != "\n" and not font.get_char_index(ord(x))}
    if borrowed := dict.fromkeys(filter(None, lacking.values())):  # which may have no bold
        text.set(fontfamily=[*families, *borrowed], fontweight="normal")
    # A run of escapes is three times as wide as its letters, so it is cut to about their room.
    if unknown := "".join(re.escape(letter) for letter, family in lacking.items() if not family):
        text.set_text(re.sub(f"[{unknown}]+", lambda run: _spelt(run[0]), words))


def _spelt(letters: str) -> str:
    shown = max(len(letters) // 3, 1)
    return ascii(letters[:shown])[1:-1] + "…" * (shown < len(letters))


@cache
def _family_with(letter: str) -> str | None:
    for entry in font_manager.fontManager.ttflist:
        # Matplotlib's own are for formulas, or draw every letter as a box.
        if entry.style == "normal" and not Path(entry.fname).is_relative_to(get_data_path()):
            with suppress(OSError, RuntimeError):  # it has gone since Matplotlib listed it
                if font_manager.get_font(entry.fname).get_char_index(ord(letter)):
                    return entry.name
    return None
