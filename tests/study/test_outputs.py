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
    assert page.scenes[1]["title"].startswith("</script><i>")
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


@pytest.fixture(scope="module")
def labelled(snapshot):
    rivals = {"[a] 50% & $b_1$": "webp", "<i>写真の": "jpeg2000"}
    return study.rd({"a.png": snapshot}, codec="jpeg", against=rivals)


def test_latex_holds_the_summary_with_names_as_text(labelled):
    rows = [line for line in labelled.to_latex().splitlines() if line.endswith(r"\\")]
    cells = [row.split(" & ") for row in rows]
    assert [len(row) for row in cells] == [8] * 3
    assert cells[1][:2] == [r"{}[a] 50\% \& \$b\_1\$", rf"{labelled.summary[0].percent:+.1f}\%"]


def test_a_notebook_gets_tables_and_a_plot_but_no_script(labelled):
    page = Page(labelled._repr_html_())
    assert {"table", "img"} <= set(page.tags)
    assert not {"script", "style", "i"} & set(page.tags)
    assert "<i>写真の" in page.texts


@pytest.mark.filterwarnings("error")  # as Matplotlib warns of each box
def test_saved_plots_have_no_type_3_fonts_and_no_boxes(labelled):
    figure, pdf = labelled.figures()["ssim"], io.BytesIO()
    figure.savefig(pdf, format="pdf")
    assert b"/FontFile2" in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()
    figure.savefig(io.BytesIO(), format="png", dpi=30)


def test_a_long_name_stays_inside_its_plot(snapshot):
    result = study.trimming({"IMG_" + "2024_holiday_" * 9: snapshot}, bpp=[1], effort=1)
    *_, figure = result.figures().values()
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()


def test_the_footer_lists_only_what_was_set(labelled):
    footer = labelled.to_html().partition("<footer>")[2].partition("</footer>")[0]
    assert "<dt>gray</dt><dd>no</dd>" in footer
    assert not re.search(r"null|None|\{\}|<dd></dd>", footer)
