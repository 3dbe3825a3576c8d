"""JSON, CSV, tables, plots and the report's markup."""

import base64
import csv
import io
import json
import re
from dataclasses import asdict
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import PIL
import pytest
from PIL import Image
from rich.console import Console

from ssimcodec import study

NAMES = ["<b>x</b>.png", "=1+1.png", "</script><i>", "$\\nope$ [red]_é.png", 'a,"b"\n\x1b[2J\udcff']
AS_TEXT = [*NAMES[:-1], 'a,"b"\\n\\x1b[2J\\udcff']


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)

    @property
    def scenes(self):
        return json.loads(next(text for text in self.texts if text.startswith("[{")))

    @property
    def plot_texts(self):
        drawings = [payload(address) for address in self.addresses if "svg" in address[:20]]
        return [text for svg in drawings for text in ElementTree.fromstring(svg).itertext()]


def payload(address):
    return base64.b64decode(address.partition(",")[2])


@pytest.fixture(scope="module")
def result(gray_photo):
    return study.rdf(dict.fromkeys(NAMES, gray_photo), codec="dct", bpp=[1, 2])


def test_json_holds_the_rows_settings_and_versions(result):
    record = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert record["rows"] == [asdict(row) for row in result.rows]
    assert record["settings"]["bpp"] == [1, 2]
    assert record["versions"]["pillow"] == PIL.__version__


def test_csv_keeps_names_as_text_and_numbers_as_numbers(result):
    rows = list(csv.DictReader(io.StringIO(result.to_csv())))
    names = list(dict.fromkeys(row["image"] for row in rows))
    assert names == [AS_TEXT[0], "'=1+1.png", *AS_TEXT[2:]]
    assert [float(row["sensitivity"]) for row in rows] == [row.sensitivity for row in result.rows]
    assert json.loads(rows[0]["versions"]) == result.versions


def test_the_report_keeps_names_as_text_and_refers_to_nothing_outside(result):
    page = Page(result.to_html())
    assert "b" not in page.tags
    assert page.tags.count("script") == 2
    assert set(AS_TEXT) <= set(page.texts)
    assert set(AS_TEXT) <= set(page.plot_texts)
    assert page.scenes[2]["title"].startswith("</script><i>")
    assert all(address.startswith("data:") for address in page.addresses)


def test_a_narrow_terminal_loses_no_figure(gray_photo):
    result = study.compare(gray_photo, bpp=1, options={"mode": "dct"}, ssimulacra2=False)
    console = Console(file=io.StringIO(), width=50)
    console.print(result, crop=False)
    narrow = console.file.getvalue()
    assert narrow.count("Codec") > 1
    assert sorted(re.findall(r"\d[\d.,]*", narrow)) == sorted(re.findall(r"\d[\d.,]*", str(result)))


def test_the_plots_show_the_rows(photo):
    result = study.rd(photo, codec="jpeg", against=[])
    line = result.figure().axes[0].lines[0]
    assert line.get_xydata().tolist() == [[row.bpp, row.ssim] for row in result.rows]


@pytest.mark.parametrize(
    ("function", "arguments", "titles", "paper"),
    [
        (
            study.allocation,
            {"bpp": [1]},
            {"Predicted against true SSIM", "Fixed-rate profiles"},
            "figure 2 of Channappayya",
        ),
        (
            study.bounds,
            {"bits": [2, 4], "blocks": 100},
            {"Simulated Laplacian sources"},
            "figure 1 of Channappayya",
        ),
        (
            study.trimming,
            {"bpp": [1]},
            {"Min-SSIM by rate", "image: Min-SSIM by round"},
            "figures 3 to 5 of Wang",
        ),
    ],
    ids=["allocation", "bounds", "trimming"],
)
def test_the_reports_redraw_the_papers_figures(function, arguments, titles, paper, snapshot):
    result = function(snapshot, **arguments)
    page = Page(result.to_html())
    assert titles <= set(page.plot_texts)
    assert paper in "".join(page.texts)
    assert paper in str(result)
    assert len(page.scenes[0]["pictures"]) >= 3


def test_a_large_image_is_shown_in_part_with_its_own_pixels(monkeypatch, photo):
    monkeypatch.setattr("ssimcodec.study._report.pictures._CROP", (40, 60))
    (scene,) = Page(study.rd(photo, codec="jpeg", against=[], bpp=[1]).to_html()).scenes
    shown = np.asarray(Image.open(io.BytesIO(payload(scene["pictures"][0]["picture"]))))
    windows = np.lib.stride_tricks.sliding_window_view(photo, shown.shape)
    assert shown.shape == (40, 60, 3)
    assert (windows == shown).all(axis=(2, 3, 4, 5)).any()
    assert "60×40 part of the 128×96 image" in scene["remark"]


def test_a_study_in_which_everything_failed_still_says_why():
    result = study.rd({"junk": b"junk"}, codec="jpeg", against=[])
    assert "junk: not an image" in str(result)
    assert "junk" in Page(result.to_html()).texts
