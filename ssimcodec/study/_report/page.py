"""The report: one HTML file with its style, script, plots and pictures inside."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

from ssimcodec.study._report.pictures import data_url, scene_record
from ssimcodec.study._report.plots import Plot, as_svg, file_names
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import figure
from ssimcodec.study._runner.tasks import by_reason


def render(result: Any, view: View[Any]) -> str:
    scenes = [scene_record(scene) for scene in view.scenes] if result.rows else []
    script = _asset("tables.js") + _asset("viewer.js") * bool(scenes)
    return _template("page.html").render(
        _content(result, view),
        plots=_plots(view.plots() if result.rows else []),
        scenes=scenes,
        has_sheet=bool(scenes and view.sheets()),
        command="compare" if result.study == "compare" else f"study {result.study}",
        settings={
            name: text for name, value in result.settings.items() if (text := _as_text(value))
        },
        versions=result.versions,
        style=_asset("style.css"),
        script=script,
        # The page's policy lets this one script run, and nothing be fetched.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def render_for_notebook(result: Any, view: View[Any]) -> str:
    """With no style or script to leak into the notebook, and with nothing encoded again."""
    plots = view.plots()[:1] if result.rows and result.study != "compare" else []
    return _template("notebook.html").render(_content(result, view), plots=_plots(plots))


def _content(result: Any, view: View[Any]) -> dict[str, Any]:
    remarks = {"notes": result.notes, "failures": by_reason(result.failures)}
    if not result.rows:
        return remarks | {"title": "No results", "redraws": "", "findings": (), "tables": ()}
    words = {"title": view.title(), "redraws": view.redraws, "findings": view.all_findings()}
    return remarks | words | {"tables": view.all_tables()}


def _plots(plots: Sequence[Plot]) -> list[dict[str, str]]:
    return [
        {"title": x.title, "after": x.after, "name": name, "source": data_url(as_svg(x), "svg+xml")}
        for name, x in zip(file_names(plot.title for plot in plots), plots, strict=True)
    ]


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _as_text(value: object) -> str:
    """Empty for a setting that was not given."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {text}" for name, x in value.items() if (text := _as_text(x)))
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_text, value))
    return "" if value is None else figure(value, ".12g" if isinstance(value, float) else "")
