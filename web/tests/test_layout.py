"""The box of <ssc-image>, beside that of <img>."""

import io
import itertools
import re

import numpy as np
import pytest
from browsing import WEB
from elements import DIST, IMAGE, PHOTO, events
from PIL import Image

import ssimcodec

SIZE = f"[{IMAGE}.offsetWidth, {IMAGE}.offsetHeight]"
WORDS = "Some words that stand beside the picture. " * 6
COLUMNS = "display: grid; grid-template-columns: 1fr 1fr"
LAYOUTS = {
    "line": "<div>Ag {} Ag</div>",
    "float": '<div style="float: left">{}</div>',
    "frame": '<div style="height: 150px">{}</div>',
    "row": f'<div style="display: flex">{{}}<p>{WORDS}</p></div>',
    "strip": '<div style="display: flex; align-items: start; overflow: hidden">{0}{0}{0}</div>',
    "column": '<div style="display: flex; flex-direction: column; height: 300px">{}</div>',
    "grid": f'<div style="{COLUMNS}">{{}}</div>',
    "links": f'<div style="{COLUMNS}"><a>{{}}</a></div>',
    "cards": f'<div style="{COLUMNS}"><a style="display: flex; flex-flow: column">{{}}</a></div>',
    "table": f"<table><tr><td>{{}}<td>{WORDS}</table>",
}
SIZINGS = [
    "",
    'width="192"',
    'height="64px"',
    'width="100%"',
    'width="192" height="128"',
    'width="100" height="100" style="display: inline"',
    'width="600" height="400" style="max-width: 100%; height: auto"',
    'width="192" style="padding: 5px; border: 2px solid; box-sizing: border-box"',
    'style="display: block"',
    'style="display: block; width: auto; height: auto; max-width: 100%"',
    'style="width: 100%; height: 200px; object-fit: cover"',
    'style="max-width: 100%; max-height: 100%"',
    'style="max-height: 40px"',
]
# Where the first picture of each section is in its parent, how large both are, and what overflows.
BOXES = """(name) => [...document.querySelectorAll(`.${name}`)].map((section) => {
    const [outer, own] = [section.firstChild, section.querySelector(name)].map((each) =>
      each.getBoundingClientRect());
    const sizes = [own, outer].flatMap(({ width, height }) => [width, height]);
    return [own.x - outer.x, own.y - outer.y, ...sizes, section.scrollWidth, section.scrollHeight];
  })"""


def side_by_side(page, cases):
    ours, theirs = (page.evaluate(BOXES, name) for name in ("ssc-image", "img"))
    pairs = zip(cases, ours, theirs, strict=True)
    return [pair for pair in pairs if np.abs(np.subtract(*pair[1:])).max() > 1]


def sections(cases):
    tags = {
        "img": '<img src="flat.png" {}>',
        "ssc-image": '<ssc-image src="flat.ssc" loading="eager" {}></ssc-image>',
    }
    return "".join(
        f'<section class="{name}" style="width: 400px; height: 1px; overflow: hidden">'
        f"{LAYOUTS[layout].format(tag.format(sizing))}</section>"
        for name, tag in tags.items()
        for layout, sizing in cases
    )


@pytest.fixture
def flat(server):
    pixels, png = np.zeros((240, 360), np.uint8), io.BytesIO()
    Image.fromarray(pixels).save(png, "PNG")
    server.add("flat.png", png.getvalue())
    server.add("flat.ssc", ssimcodec.encode(pixels, lossless=True, content="photo", effort=1))


def test_it_takes_the_box_that_an_img_takes(visit, flat, engine):
    # Browsers disagree on how far an <img> with a percentage for its width shrinks in a flex row.
    cases = [
        (layout, sizing)
        for layout, sizing in itertools.product(LAYOUTS, SIZINGS)
        if not (layout in ("row", "strip") and re.search(r'(?<!-)width(="|: )100%', sizing))
    ]
    if engine == "webkit":  # the manual lists these differences
        flex = ("row", "column", "cards")
        cases = [case for case in cases if case[0] not in flex or case[1].startswith("width")]
        cases = [
            case for case in cases if case[0] not in ("float", "table") or "cover" not in case[1]
        ]
    html = sections(cases)
    page = visit(html)
    assert set(events(page, html.count("<ssc-image"))) == {"load"}
    assert side_by_side(page, cases) == []


def test_it_follows_a_change_of_the_page_s_styles(visit, flat):
    cases = [("line", 'width="192" height="128" style="display: inline"')]
    page = visit(sections(cases))
    events(page)
    page.evaluate(f"{IMAGE}.style.display = 'none'")
    page.wait_for_function(f"{IMAGE}.offsetWidth === 0")
    page.evaluate(f"{IMAGE}.style.display = 'inline'")
    page.wait_for_function(f"{IMAGE}.offsetHeight === 128")
    assert (side_by_side(page, cases), page.evaluate("events")) == ([], ["load"])


@pytest.mark.parametrize(
    ("attributes", "size"),
    [("", (600, 400)), ('style="height: 100px"', (150, 100))],
)
def test_the_header_alone_settles_the_size(visit, server, photo, attributes, size):
    resource = server.add("photo.ssc", photo, wait_at=32)
    worker = server.hold(f"{DIST}/worker.js")
    page = visit(PHOTO.format(attributes))
    page.wait_for_function(f"Math.abs({IMAGE}.offsetWidth / {IMAGE}.offsetHeight - 1.5) < 0.01")
    assert page.evaluate(SIZE) == [*size]
    resource.wait_at = worker.wait_at = None
    assert (events(page), page.evaluate(SIZE)) == (["load"], [*size])


GALLERY = f'<div style="{COLUMNS}; gap: 8px">{{0}}<a>{{0}}</a>{{0}}{{0}}</div>'


@pytest.mark.parametrize("layout", ["{}", GALLERY], ids=["alone", "gallery"])
def test_the_manual_s_markup_holds_its_box_from_the_first_paint(page, server, photo, layout):
    example = re.search(r"```html\n(.*?)```", (WEB.parent / "docs/web.md").read_text(), re.S)[1]
    head, element = re.fullmatch(r"(.*?)(<ssc-image .*)", example, re.S).groups()
    # The test adds the script itself, since a driver waits for those that a page names.
    script = re.search(r'<script.*src="(.*)"></script>', head)
    html = f"""<!doctype html>{head.replace(script[0], "")}
        <body style="width: 360px">{layout.format(element)}<p>{WORDS}</p>"""
    server.add("index.html", html.encode())
    server.add("photo.ssc", photo)
    page.goto(f"{server.address}/index.html")
    places = """[...document.querySelectorAll("ssc-image, p")].map((each) =>
        Object.values(each.getBoundingClientRect().toJSON()))"""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    before = page.evaluate(places)
    assert before[0][3] > 100
    page.evaluate(f"import('/{DIST}/index.js').then(() => {{}})")
    assert np.allclose(page.evaluate(places), before, atol=0.5)
    page.wait_for_function("[...document.querySelectorAll('ssc-image')].every((e) => e.shownBytes)")
    assert np.allclose(page.evaluate(places), before, atol=0.5)
    assert server.ranges_of("photo.jpg") == []
    shifts = """(() => {
        const observer = new PerformanceObserver(() => {});
        observer.observe({ type: "layout-shift", buffered: true }); // only Chromium has these
        return observer.takeRecords().map(({ value }) => value);
      })()"""
    assert sum(page.evaluate(shifts)) < 0.01


@pytest.mark.parametrize("children", ["", f"<p>{WORDS}</p>"], ids=["alt", "fallback"])
def test_a_failure_keeps_the_box_and_the_text_in_it(visit, server, photo, on_screen, children):
    resource = server.add("photo.ssc", b"no picture" * 9, wait_at=0)
    sizing = 'width="600" height="200" style="max-width: 100%; height: auto; color: #fff"'
    element = f'<ssc-image src="photo.ssc" alt="{WORDS}" {sizing}>{children}</ssc-image>'
    page = visit(f'<main style="width: 300px; height: 400px"><div style="width: 150px">{element}')
    place = f"[{IMAGE}.offsetTop, {SIZE}, {IMAGE}.parentNode.offsetHeight]"
    before = page.evaluate(place)
    resource.wait_at = None
    assert events(page) == ["not-ssc"]
    assert page.evaluate(place) == before
    page.evaluate(f"{IMAGE}.src = 'missing.ssc'")
    assert events(page, 2) == ["not-ssc", "load-failed"]
    assert page.evaluate(place) == before
    assert before[:2] == [0, [150, 50]]
    ink = on_screen("main")[..., 0] > 0
    assert ink.sum() == ink[:50, :150].sum() > 100
