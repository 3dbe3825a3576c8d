"""<ssc-image> in Chromium, judged by what is on the screen and what the server was asked for."""

import gzip
import io
from pathlib import PurePath

import numpy as np
import pytest
from browsing import WEB, Server, launch
from PIL import Image, ImageCms, ImageDraw

import ssimcodec
from ssimcodec._format.container import read_envelope

IMAGE = "document.querySelector('ssc-image')"
PHOTO = '<ssc-image src="photo.ssc" alt="A cup" {}></ssc-image>'


def events(page, count=1):
    page.wait_for_function(f"events.length >= {count}")
    return page.evaluate("events")


def box(page):
    found = page.locator("ssc-image").bounding_box()
    return found["width"], found["height"]


def prefix(data, size):
    return ssimcodec.decode(data[:size], partial=True)


def test_a_picture_is_on_screen_before_a_quarter_of_the_file_has_come(
    visit, server, photo, on_screen
):
    # It also waits just short of the quarter, so that a busy machine cannot fail the test.
    resource = server.add("photo.ssc", photo, bytes_per_second=4000, wait_at=len(photo) // 4 - 1)
    page = visit(PHOTO.format(""))
    page.wait_for_function(f"{IMAGE}.shownBytes > 1500")
    whole = ssimcodec.decode(photo)
    assert np.abs(on_screen() - whole).mean() < 12
    assert resource.sent < len(photo) / 4
    assert page.evaluate("events") == []

    resource.bytes_per_second = resource.wait_at = None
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


def test_a_default_photograph_loads_300_kb_at_most_and_only_in_the_worker(
    visit, server, photo, project
):
    server.add("photo.ssc", photo)
    page = visit("<script>delete window.WebAssembly</script>" + PHOTO.format(""))
    assert events(page) == ["load"]
    names = [name for name, _ in server.requests if name.startswith("node_modules")]
    binaries = [PurePath(name).stem for name in names if not name.endswith(".js")]
    assert binaries == ["ssc-relaxed", "probability-lossy", "filter-colour"]
    for module in ("ssc-relaxed.wasm", "ssc.wasm"):
        files = [project / name.replace("ssc-relaxed.wasm", module) for name in names]
        assert sum(len(gzip.compress(file.read_bytes())) for file in files) <= 300_000


@pytest.mark.parametrize(
    ("attributes", "size"),
    [
        ("", (600, 400)),
        ('width="300"', (300, 200)),
        ('style="height: 100px"', (150, 100)),
        ('style="max-width: 45%"', (450, 300)),
        ('style="max-height: 40px"', (60, 40)),
        ('width="600" height="400" style="width: 90px; height: auto"', (90, 60)),
    ],
)
def test_the_header_alone_settles_the_size(visit, server, photo, attributes, size):
    resource = server.add("photo.ssc", photo, wait_at=read_envelope(photo).payload_start)
    page = visit(PHOTO.format(attributes))
    page.wait_for_function(f"{IMAGE}.info")
    assert (box(page), page.evaluate(f"{IMAGE}.shownBytes")) == (size, 0)
    resource.wait_at = None
    assert (events(page), box(page)) == (["load"], size)


def test_it_fits_grids_and_floats_as_an_img_does(visit, server, photo):
    server.add("photo.ssc", photo)
    server.add("photo.png", (WEB.parent / "corpus" / "coffee.png").read_bytes())
    parents = ["display: grid; grid-template-columns: 1fr 1fr; width: 300px", "float: left"]
    sized = 'width="450" height="300" style="max-width: 100%; height: auto"'
    children = [PHOTO.format(f'{sized} loading="eager"'), f'<img src="photo.png" {sized}>']
    page = visit("".join(f'<p style="{p}">{child}</p>' for p in parents for child in children))
    events(page, 2)
    script = "(all) => all.map((e) => [e.offsetWidth, e.offsetHeight, e.parentNode.offsetWidth])"
    ours, theirs = (page.locator(name).evaluate_all(script) for name in ("ssc-image", "img"))
    assert ours == theirs == [[150, 100, 300], [450, 300, 450]]


def test_it_loads_when_it_comes_near_unless_eager(visit, server, photo):
    server.add("photo.ssc", photo)
    server.add("eager.ssc", photo)
    eager = '<ssc-image src="eager.ssc" loading="eager"></ssc-image>'
    page = visit('<div style="height: 5000px"></div>' + PHOTO.format("") + eager)
    assert events(page) == ["load"]
    assert server.ranges_of("photo.ssc") == []
    page.evaluate(f"{IMAGE}.scrollIntoView()")
    assert events(page, 2) == ["load", "load"]


def test_it_decodes_small_when_shown_small_and_again_when_enlarged(visit, server, photo, on_screen):
    server.add("photo.ssc", photo)
    page = visit(PHOTO.format('width="150"'))
    events(page)
    assert np.array_equal(on_screen(), ssimcodec.decode(photo, reduce=2))
    page.evaluate(f"{IMAGE}.removeAttribute('width')")
    page.wait_for_function(f"{IMAGE}.shadowRoot.querySelector('canvas').width === 600")
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))
    assert (events(page), server.ranges_of("photo.ssc")) == (["load"], [None])


@pytest.mark.parametrize("knows_ranges", [True, False])
def test_it_stops_at_max_bytes_and_goes_on(visit, server, photo, on_screen, knows_ranges):
    resource = server.add("photo.ssc", photo, knows_ranges=knows_ranges)
    page = visit(PHOTO.format('max-bytes="3000"'))
    for count, limit in enumerate([3000, 9000, 2000, None], 1):
        page.evaluate(f"(limit) => {{ {IMAGE}.maxBytes = limit }}", limit)
        assert events(page, count) == ["load"] * count
        assert np.array_equal(on_screen(), prefix(photo, limit))
    if knows_ranges:
        assert server.ranges_of("photo.ssc") == ["bytes=0-2999", "bytes=3000-8999", "bytes=9000-"]
        assert resource.sent == len(photo)


@pytest.mark.parametrize("limit", [100, 5000], ids=["by a longer one", "by a shorter one"])
def test_it_starts_again_if_the_file_is_replaced(visit, server, photo, golden, on_screen, limit):
    server.add("photo.ssc", photo)
    page = visit(PHOTO.format(f'max-bytes="{limit}"'))
    events(page)
    other = server.add("photo.ssc", golden["reversible-rgb-8.ssc"]).data
    page.evaluate(f"{IMAGE}.maxBytes = null")
    assert events(page, 2) == ["load", "load"]
    assert np.array_equal(on_screen(), ssimcodec.decode(other))


def test_a_new_src_replaces_one_that_is_still_loading(visit, server, photo, golden, on_screen):
    server.add("photo.ssc", photo, wait_at=2000)
    other = server.add("other.ssc", golden["reversible-rgb-8.ssc"]).data
    page = visit(PHOTO.format(""))
    page.wait_for_function(f"{IMAGE}.shownBytes")
    page.evaluate(f"{IMAGE}.src = 'other.ssc'")
    assert events(page) == ["load"]
    assert np.array_equal(on_screen(), ssimcodec.decode(other))


def test_a_broken_connection_is_an_error_that_keeps_the_picture(visit, server, photo, on_screen):
    resource = server.add("photo.ssc", photo, wait_at=4000)
    page = visit(PHOTO.format(""))
    page.wait_for_function(f"{IMAGE}.shownBytes === 4000")
    resource.hang_up = True
    assert events(page) == ["load-failed"]
    assert np.array_equal(on_screen(), prefix(photo, 4000))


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


def test_the_package_and_the_file_may_come_from_another_origin(visit, project, photo, on_screen):
    with Server(project) as other:
        other.add("photo.ssc", photo)
        element = f'<ssc-image src="{other.address}/photo.ssc" max-bytes="3000"></ssc-image>'
        page = visit(element, package_origin=other.address)
        assert events(page) == ["load"]
        page.evaluate(f"{IMAGE}.maxBytes = null")
        assert events(page, 2) == ["load", "load"]
        assert other.ranges_of("photo.ssc") == ["bytes=0-2999", "bytes=3000-"]
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))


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


def test_display_p3_keeps_its_gamut_on_a_screen_that_has_it(browser, server):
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
    with launch(
        browser.browser_type, "--force-color-profile=display-p3-d65", *emulated_gpu
    ) as wide:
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
