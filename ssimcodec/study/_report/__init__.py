"""The report: one HTML file with its style, script, plots and pictures inside."""

import base64
import hashlib
import json
from importlib import resources
from typing import Any

import jinja2

from ssimcodec.study._plots import draw_all, save
from ssimcodec.study._report._pictures import data_url, map_colours, scene_record
from ssimcodec.study._result import Result


def render(result: Result[Any]) -> str:
    script = _asset("viewer.js")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_asset("page.html")).render(
        _content(result),
        command="compare" if result.study == "compare" else f"study {result.study}",
        notes=result.notes,
        failures=result.failures,
        settings={name: _as_text(value) for name, value in result.settings.items()},
        versions=result.versions,
        map_colours=map_colours(),
        style=_asset("style.css"),
        script=script,
        # The page's policy lets this one script run, and nothing be fetched.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _content(result: Result[Any]) -> dict[str, Any]:
    if not result.rows:
        return {"title": "No results", "findings": [], "tables": [], "plots": [], "scenes": []}
    view = result._view
    return {
        "title": view.title(),
        "findings": view.findings(),
        "tables": view.tables(),
        "plots": [
            {"title": plot.title, "source": data_url(save(draw_all([plot]), "svg"), "svg+xml")}
            for plot in view.plots()
        ],
        "scenes": [scene_record(scene) for scene in view.scenes() if scene.shots],
    }


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _as_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_text, value))
    return value if isinstance(value, str) else json.dumps(value)
