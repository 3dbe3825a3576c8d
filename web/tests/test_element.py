"""<ssc-image>, judged by what is on the screen."""

import io
import subprocess

import numpy as np
import pytest
from browsing import WEB, launch_chromium
from elements import IMAGE, PHOTO, events, prefix
from PIL import Image, ImageCms, ImageDraw

import ssimcodec


def test_a_picture_is_on_screen_before_a_quarter_of_the_file_has_come(
    visit, server, photo, on_screen
):
    resource = server.add("photo.ssc", photo, wait_at=len(photo) // 4 - 1)
    page = visit(PHOTO.format(""))
    page.wait_for_function(f"{IMAGE}.shownBytes === {resource.wait_at}")
    whole = ssimcodec.decode(photo)
    assert np.abs(on_screen() - whole).mean() < 12
    assert resource.sent < len(photo) / 4
    assert page.evaluate("events") == []

    resource.wait_at = None
    assert events(page) == ["load"]
    assert np.array_equal(on_screen(), whole)
    assert not page.evaluate("crossOriginIsolated")


@pytest.mark.parametrize("content", ["screen", "mixed"])
def test_the_screen_layer_is_painted_as_it_comes(visit, server, on_screen, content):
    sheet = Image.new("RGB", (320, 160), "white")
    for line in range(12):
        ImageDraw.Draw(sheet).text((4, 13 * line), f"{7 ** (line + 9)} bottles", fill="navy")
    if content == "mixed":
        sheet.paste(Image.open(WEB.parent / "corpus" / "coffee.png").resize((128, 96)), (192, 32))
    data = ssimcodec.encode(np.asarray(sheet), content="screen")
    resource = server.add("photo.ssc", data, wait_at=len(data) // 4)
    page = visit(PHOTO.format(""))
    for size in (len(data) // 4, len(data) // 2, len(data)):
        resource.wait_at = size
        page.wait_for_function(f"{IMAGE}.shownBytes === {size}")
        assert np.array_equal(on_screen(), prefix(data, size))
        assert on_screen().std() > 5
    assert (events(page), page.evaluate(f"{IMAGE}.info.content")) == (["load"], content)


def test_it_decodes_small_when_shown_small_and_again_when_enlarged(visit, server, photo, on_screen):
    server.add("photo.ssc", photo)
    page = visit(PHOTO.format('width="150"'))
    events(page)
    assert np.array_equal(on_screen(), ssimcodec.decode(photo, reduce=2))
    page.evaluate(f"{IMAGE}.removeAttribute('width')")
    wait_for_full_size(page)
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))
    assert (events(page), server.ranges_of("photo.ssc")) == (["load"], [None])


def wait_for_full_size(page):
    page.wait_for_function(f"{IMAGE}.shadowRoot.querySelector('canvas').width === 600")


def test_it_sharpens_when_a_parent_is_transformed(visit, server, photo, on_screen):
    server.add("photo.ssc", photo)
    page = visit('<div style="transform-origin: 0 0">' + PHOTO.format('width="150"'))
    events(page)
    page.evaluate(f"{IMAGE}.parentNode.style.scale = 4")
    wait_for_full_size(page)
    assert np.abs(on_screen() - ssimcodec.decode(photo)).mean() < 0.5


@pytest.mark.only_in("chromium")
def test_it_sharpens_at_a_pinch(visit, server, photo):
    server.add("photo.ssc", photo)
    page = visit(PHOTO.format('width="150"'))
    events(page)
    assert page.evaluate(f"{IMAGE}.shadowRoot.querySelector('canvas').width") == 150
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setPageScaleFactor", {"pageScaleFactor": 3})
    wait_for_full_size(page)


def test_object_fit_none_shows_the_picture_at_its_own_size(visit, server, photo, on_screen):
    server.add("photo.ssc", photo)
    events(visit(PHOTO.format('width="100" height="100" style="object-fit: none"')))
    assert np.array_equal(on_screen(), ssimcodec.decode(photo)[150:250, 250:350])


@pytest.mark.only_in("chromium", "firefox")
def test_one_that_has_not_loaded_is_printed(visit, server, photo, tmp_path):
    server.add("photo.ssc", photo)
    page = visit('<div style="height: 5000px"></div>' + PHOTO.format('max-bytes="5000"'))
    assert server.ranges_of("photo.ssc") == []
    (tmp_path / "page.pdf").write_bytes(page.pdf())
    subprocess.run(["pdfimages", "-png", "page.pdf", "found"], cwd=tmp_path, check=True)
    printed = np.asarray(Image.open(tmp_path / "found-000.png").convert("RGB")).astype(int)
    assert np.abs(printed - prefix(photo, 5000)).mean() < 2  # a PDF's pictures may be JPEGs
    assert server.ranges_of("photo.ssc") == ["bytes=0-4999"]


@pytest.mark.only_in("chromium")
def test_errors_show_the_fallback_or_else_the_alt_text(visit, server, photo):
    server.add("photo.ssc", photo)
    server.add("damaged.ssc", photo[:-1] + bytes([photo[-1] ^ 1]))
    server.add("text.ssc", b"no picture" * 9, wait_at=50)
    page = visit("""
        <ssc-image src="photo.ssc" alt="A cup"><p>unseen</p></ssc-image>
        <ssc-image src="missing.ssc"><p>fallback</p></ssc-image>
        <ssc-image src="damaged.ssc" alt="<b>words</b>"> </ssc-image>
        <ssc-image src="text.ssc"></ssc-image>
        <ssc-image src="photo.ssc" max-bytes="5"></ssc-image>
        <ssc-image src="photo.ssc" max-pixels="1000"></ssc-image>""")
    codes = ["cut-in-header", "damaged", "load", "load-failed", "not-ssc", "too-large"]
    assert sorted(events(page, 6)) == codes
    assert page.get_by_role("img").count() == page.get_by_role("img", name="A cup").count() == 1
    texts = ("unseen", "fallback", "<b>words</b>")
    assert [page.get_by_text(text).is_visible() for text in texts] == [False, True, True]


def test_the_page_shows_through_alpha(visit, server, on_screen):
    pixels = np.full((8, 256, 4), (255, 100, 0, 0), np.uint8)
    pixels[..., 3] = np.arange(256)
    server.add("photo.ssc", ssimcodec.encode(pixels, lossless=True))
    events(visit(PHOTO.format("")))
    opacity = pixels[..., 3:] / 255
    assert np.abs(on_screen() - (opacity * pixels[..., :3] + (1 - opacity) * (0, 0, 255))).max() < 2


def test_a_file_marked_as_srgb_is_shown_exactly(visit, server, on_screen):
    pixels = np.random.default_rng(0).integers(256, size=(16, 16, 3), dtype=np.uint8)
    metadata = ssimcodec.Metadata(srgb_intent=0, gamma=0.45455)
    server.add("photo.ssc", ssimcodec.encode(pixels, lossless=True, metadata=metadata))
    events(visit(PHOTO.format("")))
    assert np.array_equal(on_screen(), pixels)


@pytest.mark.only_in("chromium")
def test_display_p3_keeps_its_gamut_on_a_screen_that_has_it(browser, driver, server):
    pixels = np.array([[(255, 0, 0), (0, 255, 0), (200, 120, 60)]], np.uint8)
    metadata = ssimcodec.Metadata(cicp=(12, 13, 0, 1))
    server.add("photo.ssc", ssimcodec.encode(pixels, lossless=True, metadata=metadata))
    html = """<!doctype html>
        <script type="module" src="node_modules/ssimcodec/dist/index.js"></script>
        <ssc-image src="photo.ssc" style="position: absolute; top: 0"></ssc-image>"""
    server.add("index.html", html.encode())
    emulated_gpu = [
        "--use-gl=angle",
        "--use-angle=swiftshader",
        "--ignore-gpu-blocklist",
        "--enable-gpu",
    ]
    with launch_chromium(driver, "--force-color-profile=display-p3-d65", *emulated_gpu) as wide:
        page = wide.new_page(viewport={"width": 50, "height": 50})
        page.goto(f"{server.address}/index.html")
        page.wait_for_function(f"{IMAGE}.complete")
        shot = Image.open(io.BytesIO(page.locator("ssc-image").screenshot())).convert("RGB")
    assert np.abs(np.asarray(shot).astype(int) - pixels).max() <= 1


def test_an_icc_profile_is_applied(visit, server, on_screen):
    data = ssimcodec.encode(WEB.parent / "corpus" / "rocket.jpg", effort=1)
    server.add("photo.ssc", data)
    events(visit(PHOTO.format("")))
    samples = ssimcodec.decode(data)
    profile = ImageCms.ImageCmsProfile(io.BytesIO(ssimcodec.info(data).metadata.icc_profile))
    in_srgb = ImageCms.profileToProfile(
        Image.fromarray(samples), profile, ImageCms.createProfile("sRGB")
    )
    assert np.abs(on_screen() - in_srgb).mean() < 1 < np.abs(on_screen() - samples).mean() / 3
