"""The report in headless Chromium, judged by what is on the screen."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import structural_similarity

import ssimcodec
from ssimcodec import study

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")

NAME = "<img src=x onerror=alert(1)>.png"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip(f"no browser on PATH: looked for {', '.join(BROWSERS)}")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="module")
def report(tmp_path_factory, gray_photo):
    """The report's address, and the pictures that it should show."""
    folder = tmp_path_factory.mktemp("report")
    Image.fromarray(gray_photo).save(folder / NAME)
    result = study.compare(folder / NAME, bpp=0.6, options={"mode": "dct"}, ssimulacra2=False)
    (folder / "report.html").write_text(result.to_html(), encoding="utf-8")
    jpeg = io.BytesIO()
    quality = int(result.rows[1].setting.split()[1])
    Image.fromarray(gray_photo).save(jpeg, "JPEG", quality=quality, optimize=True)
    ours = ssimcodec.encode(gray_photo, mode="dct", size=jpeg.tell())
    pictures = {"ssimcodec": ssimcodec.decode(ours), "jpeg": np.asarray(Image.open(jpeg))}
    return (folder / "report.html").as_uri(), pictures | {"original": gray_photo}


@pytest.fixture
def page(browser, report):
    page = browser.new_page(viewport={"width": 1000, "height": 1000}, offline=True)
    complaints = []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("dialog", lambda dialog: complaints.append(dialog.dismiss()))
    page.goto(report[0])
    yield page
    page.close()
    assert not complaints


def on_screen(page):
    """The middle rows of the picture, clear of labels and marks, one sample per image pixel."""
    page.uncheck("#marks")
    page.evaluate("Promise.all([...document.images].map((image) => image.decode()))")
    box = page.locator("#left-image").bounding_box()
    zoom = round(box["width"] / 128)
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("L"))
    top, left = round(box["y"]) + zoom // 2, round(box["x"]) + zoom // 2
    return screen[top::zoom, left::zoom][20:70, :128]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_the_slider_wipes_between_any_two_pictures(page, report):
    ours, jpeg, original = (picture[20:70] for picture in report[1].values())
    screen = on_screen(page)
    assert (screen[:, :60] == ours[:, :60]).all()
    assert (screen[:, 68:] == jpeg[:, 68:]).all()

    quarter = page.locator("#left-image").bounding_box()["width"] / 4
    drag(page, centre(page, "#wipe"), centre(page, "#wipe") - (quarter, 0))
    page.select_option("#left", label="original")
    screen = on_screen(page)
    assert (screen[:, :28] == original[:, :28]).all()
    assert (screen[:, 36:] == jpeg[:, 36:]).all()

    page.locator("#wipe").press("End")
    assert (on_screen(page) == original).all()


def test_zooming_and_panning_move_both_pictures_together(page):
    page.click("[data-zoom='8']")
    before = page.locator("#left-image").bounding_box()
    start = centre(page, "#stage") - (100, 0)
    drag(page, start, start + np.array([20, 30]))
    after = page.locator("#left-image").bounding_box()
    assert after["width"] == 8 * 128
    assert (after["x"] - before["x"], after["y"] - before["y"]) == (20, 30)
    assert page.locator("#right-image").bounding_box() == after


def test_the_map_is_darkest_at_the_worst_window_which_is_marked(page, report):
    pictures = report[1]
    _, scores = structural_similarity(
        pictures["original"],
        pictures["jpeg"],
        gaussian_weights=True,
        use_sample_covariance=False,
        full=True,
    )
    inner = scores[5:-5, 5:-5]
    row, column = np.unravel_index(inner.argmin(), inner.shape)
    page.click("#right-worst")
    image, mark = (page.locator(name).bounding_box() for name in ("#right-image", "#right-mark"))
    zoom = image["width"] / 128
    place = [mark["y"] - image["y"], mark["x"] - image["x"], mark["width"]]
    assert place == pytest.approx([row * zoom, column * zoom, 11 * zoom], abs=1)

    page.click("[data-zoom=fit]")
    page.click("[data-show=map]")
    page.locator("#wipe").press("Home")
    assert np.corrcoef(on_screen(page)[:, 5:-5].ravel(), scores[20:70, 5:-5].ravel())[0, 1] > 0.98


def test_the_error_map_is_brighter_where_the_error_is_smaller(page, report):
    errors = np.abs(report[1]["original"] - report[1]["jpeg"].astype(float))
    page.click("[data-show=error]")
    page.locator("#wipe").press("Home")
    assert np.corrcoef(on_screen(page).ravel(), errors[20:70].ravel())[0, 1] < -0.98


@pytest.mark.parametrize(("key", "hidden"), [("Home", "left"), ("End", "right")])
def test_a_mark_shows_only_over_its_own_picture(page, key, hidden):
    def cyan():
        screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
        return (screen == (0x19, 0xE3, 0xFF)).all(axis=2)

    page.locator("#wipe").press(key)
    both = cyan()
    page.select_option(f"#{hidden}", label="original")  # which has no mark
    assert both.any()
    assert (cyan() == both).all()


def test_a_plot_is_saved_by_itself(page):
    with page.expect_download() as download:
        page.click("figcaption a >> nth=0")
    assert download.value.suggested_filename == "ssim.svg"
    assert "Bits per pixel" in download.value.path().read_text(encoding="utf-8")


def test_each_strategys_maps_stand_beside_its_picture(page, gray_photo, tmp_path):
    strategies = {NAME: "uniform", "variance": "variance"}
    result = study.allocation(gray_photo, mode="wavelet", strategies=strategies, bpp=[1], effort=1)
    (tmp_path / "maps.html").write_text(result.to_html(), encoding="utf-8")
    page.goto((tmp_path / "maps.html").as_uri())
    assert page.inner_text("#sheet h3 >> nth=0").startswith(NAME)
    tops = [panel.bounding_box()["y"] for panel in page.locator("#sheet img").all()]
    assert tops == [tops[0]] * 4 + [tops[4]] * 4
    page.click("#sheet button >> nth=1")  # the uniform step map
    page.locator("#wipe").press("Home")
    page.evaluate("scrollTo(0, 0)")
    assert np.ptp(on_screen(page)[:, 4:]) == 0


def test_the_page_fits_a_phone_and_shows_the_name_as_text(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.inner_text("h1").startswith(NAME)
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")


@pytest.fixture(scope="module")
def folder_report(tmp_path_factory, snapshot):
    images = {f"{n}_{'holiday_' * 6}.png": np.roll(snapshot, 9 * n, 1) // n for n in (1, 2, 3, 4)}
    result = study.compare(images, bpp=2, codec="webp", against="jpeg", ssimulacra2=False)
    path = tmp_path_factory.mktemp("report") / "folder.html"
    path.write_text(result.to_html(), encoding="utf-8")
    return path.as_uri()


def test_leads_sort_and_the_viewer_keeps_its_pair_even_after_back(page, folder_report):
    page.goto(folder_report)
    table = page.locator("section", has_text="Each image's lead")
    for descending in (False, True):
        table.locator("th >> nth=1").click()
        leads = list(map(float, table.locator("td:nth-child(2)").all_inner_texts()))
        assert leads == sorted(set(leads), reverse=descending)

    page.select_option("#left", label="original")
    page.select_option("#scene", index=2)
    assert page.input_value("#left") == page.inner_text("#left-tag") == "original"
    page.goto("about:blank")
    page.go_back()
    assert page.input_value("#left") == page.inner_text("#left-tag")
    assert page.evaluate("view.scene.title") == page.input_value("#scene")


def test_on_a_dark_phone_figures_show_and_scrolling_leaves_the_wipe(browser, folder_report):
    size = {"width": 390, "height": 700}
    page = browser.new_page(viewport=size, has_touch=True, color_scheme="dark", offline=True)
    page.goto(folder_report)
    assert np.median(Image.open(io.BytesIO(page.screenshot())).convert("L")) < 50
    assert (
        max(page.eval_on_selector_all("td:first-child", "x => x.map(y => y.offsetWidth)")) < 390 / 2
    )
    device = page.context.new_cdp_session(page)

    def swipe(start, step):
        for kind, at in [("Start", 0), ("Move", 1), ("Move", 2), ("Move", 3), ("End", 3)]:
            x, y = map(float, start + at * np.array(step))
            points = [] if kind == "End" else [{"x": x, "y": y}]
            device.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        return int(page.get_attribute("#wipe", "aria-valuenow"))

    assert swipe(centre(page, "#wipe"), (20, 2)) > 60
    before = int(page.get_attribute("#wipe", "aria-valuenow"))
    assert swipe(centre(page, "#stage") - (80, 0), (2, -20)) == before
    page.close()
