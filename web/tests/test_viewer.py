"""The viewer page in Chromium."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import ssimcodec

NAME = "<img src=x onerror=alert(1)>.ssc"
SLOW = {"timeout": 30_000}


@pytest.fixture
def drop(page, server):
    page.goto(f"{server.address}/node_modules/ssimcodec/dist/viewer/index.html")

    def drop_file(data):
        script = """([bytes, name]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(bytes)], name));
            return transfer;
          }"""
        transfer = page.evaluate_handle(script, [list(data), NAME])
        page.dispatch_event("main", "drop", {"dataTransfer": transfer})

    return drop_file


def test_it_shows_describes_cuts_and_saves_a_file(page, drop, photo, on_screen):
    drop(photo)
    expect(page.locator("#rate")).to_contain_text("100.0% of the file", **SLOW)
    assert np.array_equal(on_screen("canvas")[:400], ssimcodec.decode(photo))
    assert page.locator("#name").inner_text() == NAME
    assert "600 × 400" in page.locator("#facts").inner_text()

    page.get_by_role("slider").fill("5")
    expect(page.locator("#message")).to_contain_text("needs the header", **SLOW)
    page.get_by_role("slider").fill("1234")
    expect(page.locator("#rate")).to_contain_text("0.041 bpp", **SLOW)
    cut = ssimcodec.decode(photo[:1234], partial=True)
    assert np.array_equal(on_screen("canvas")[:400], cut)

    with page.expect_download() as saving:
        page.get_by_text("Save as PNG").click()
    assert saving.value.suggested_filename.endswith("-1234.png")
    assert np.array_equal(Image.open(saving.value.path()), cut)


def test_it_zooms_with_buttons_and_the_wheel(page, drop, photo):
    drop(photo)
    canvas = page.locator("canvas")
    page.get_by_label("Zoom in").click()
    assert canvas.bounding_box()["width"] == 1200
    page.get_by_text("Fit").click()
    assert canvas.bounding_box()["width"] == pytest.approx(
        page.locator("main").bounding_box()["width"]
    )
    page.get_by_text("1:1").click()
    canvas.hover()
    page.mouse.wheel(0, 300)
    expect(canvas).to_have_css("width", "300px")


def test_it_says_why_it_cannot_show_a_file_and_takes_the_next(page, drop, golden):
    for data, words in [(b"text" * 9, "not an ssimcodec"), (golden["dct-rgb-8.ssc"], "Python")]:
        drop(data)
        expect(page.locator("#message")).to_contain_text(words, **SLOW)
        expect(page.locator("canvas")).to_be_hidden()
    drop(golden["wavelet-rgba-16.ssc"])
    expect(page.locator("canvas")).to_be_visible(**SLOW)
