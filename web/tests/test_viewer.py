"""The viewer page in Chromium."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import ssimcodec

NAME = "<img src=x onerror=alert(1)>.ssc"
SLOW = {"timeout": 120_000}

pytestmark = pytest.mark.only_in("chromium")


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


def test_a_cut_inside_the_header_keeps_the_zoomed_position(page, drop, photo):
    drop(photo)
    for _ in range(2):
        page.get_by_label("Zoom in").click()
    page.evaluate("view.scrollTo(700, 500)")
    for field in (page.get_by_label("Bytes to keep"), page.get_by_role("slider")):
        field.fill("1")
        expect(page.locator("#message")).to_contain_text("needs the header", **SLOW)
        field.fill("1234")
        expect(page.locator("canvas")).to_be_visible(**SLOW)
        assert page.evaluate("[view.scrollLeft, view.scrollTop]") == [700, 500]


def test_a_damaged_file_s_warning_stays_with_its_cuts(page, drop, photo):
    drop(photo[:900] + bytes([photo[900] ^ 1]) + photo[901:])
    page.get_by_role("slider").fill(str(len(photo) - 1))
    expect(page.locator("#rate")).to_contain_text("99.9%", **SLOW)
    expect(page.get_by_role("alert")).to_contain_text("damaged")
    drop(photo)
    expect(page.locator("#rate")).to_contain_text("100.0%", **SLOW)
    expect(page.locator("#notices")).to_be_empty()


def test_saving_a_12_bit_file_says_that_it_is_stretched(page, drop):
    drop(ssimcodec.encode(np.full((4, 4), 4095, np.uint16), data_range=4095, lossless=True))
    with page.expect_download() as saving:
        page.get_by_text("Save as PNG").click()
    assert np.asarray(Image.open(saving.value.path())).min() == 65535
    expect(page.get_by_role("alert")).to_contain_text("from 0–4095 to 0–65535")


@pytest.mark.parametrize("first", ["foreign", "good"])
def test_a_file_that_is_slow_to_read_yields_to_the_next(page, drop, photo, golden, first):
    page.evaluate("""() => {
        const read = Blob.prototype.arrayBuffer;
        Blob.prototype.arrayBuffer = async function () {
          Blob.prototype.arrayBuffer = read;
          const bytes = await read.call(this);
          await new Promise((resolve) => (window.release = resolve));
          return bytes;
        };
      }""")
    drop(b"text" * 9 if first == "foreign" else golden["wavelet-rgb-8.ssc"])
    drop(photo)
    expect(page.locator("#rate")).to_contain_text("100.0%", **SLOW)
    page.evaluate("release()")
    # The worker answers in turn, so the first file has been judged once the saving is done.
    with page.expect_download():
        page.get_by_text("Save as PNG").click()
    expect(page.locator("#message")).to_be_empty()
    assert page.locator("dd").first.inner_text() == "600 × 400"
    assert page.get_by_role("slider").input_value() == str(len(photo))
