"""The report: one HTML file with its style, script, plots and pictures inside."""

import base64
import hashlib
import json
from importlib import resources
from typing import Any

import jinja2

from ssimcodec.study._report.pictures import data_url, scene_record
from ssimcodec.study._report.plots import as_svg, file_names
from ssimcodec.study._report.view import View
from ssimcodec.study._runner.tasks import by_reason


def render(result: Any, view: View[Any]) -> str:
    script = _asset("viewer.js")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_asset("page.html")).render(
        _content(view if result.rows else None),
        command="compare" if result.study == "compare" else f"study {result.study}",
        notes=result.notes,
        failures=by_reason(result.failures),
        settings={name: _as_text(value) for name, value in result.settings.items()},
        versions=result.versions,
        style=_asset("style.css"),
        script=script,
        # The page's policy lets this one script run, and nothing be fetched.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _content(view: View[Any] | None) -> dict[str, Any]:
    if view is None:
        nothing = dict.fromkeys(("redraws", "findings", "tables", "plots", "scenes"), ())
        return {"title": "No results", **nothing}
    plots = view.plots()
    return {
        "title": view.title(),
        "redraws": view.redraws,
        "findings": view.findings(),
        "tables": view.tables(),
        "plots": [
            {
                "title": plot.title,
                "after": plot.after,
                "name": name,
                "source": data_url(as_svg(plot), "svg+xml"),
            }
            for name, plot in zip(file_names(plot.title for plot in plots), plots, strict=True)
        ],
        "has_sheet": bool(view.sheets()),
        "scenes": [scene_record(scene) for scene in view.scenes],
    }


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _as_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_text, value))
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value)
