"""What <ssc-image> asks its servers for, and in what order. Responses are held, never timed."""

import gzip
from pathlib import PurePath

import numpy as np
import pytest
from browsing import Server
from elements import DIST, IMAGE, PHOTO, events, prefix

import ssimcodec


def weights(data, name):
    return f"{DIST}/models/{ssimcodec.info(data).model}/{name}.bin"


def test_a_default_photograph_loads_300_kb_at_most_and_only_in_the_worker(
    visit, server, photo, project
):
    server.add("photo.ssc", photo)
    page = visit("<script>delete WebAssembly.Module</script>" + PHOTO.format(""))
    assert events(page) == ["load"]
    names = [name for name, _ in server.requests if name.startswith("node_modules")]
    stems = sorted(PurePath(name).stem.removesuffix("-relaxed") for name in names)
    assert stems == ["filter-colour", "index", "probability-lossy", "ssc", "worker"]
    for module in ("ssc-relaxed.wasm", "ssc.wasm"):
        files = [project / name.replace("ssc-relaxed.wasm", module) for name in names]
        assert sum(len(gzip.compress(file.read_bytes())) for file in files) <= 300_000


def test_no_file_waits_for_another(visit, server, photo):
    server.add("photo.ssc", photo, wait_at=100)
    rest = [weights(photo, "probability-lossy"), weights(photo, "filter-colour")]
    for name in ("worker.js", "ssc.wasm", "ssc-relaxed.wasm"):
        server.hold(f"{DIST}/{name}")
    for name in rest:
        server.hold(name)
    visit(PHOTO.format(""))
    server.wait_for("photo.ssc", "worker.js", ".wasm", *rest)


@pytest.mark.only_in("chromium")
def test_the_weights_fetched_ahead_are_the_right_ones(visit, server, golden):
    """A fresh copy of the package decodes each file, and needs nothing after its first requests."""
    page = visit("")
    script = f"""async ([copy, bytes]) => {{
        const {{ decode }} = await import(`/{DIST}/index.js?${{copy}}`);
        const [asked, fetchFile] = [[], fetch];
        fetch = (address) => asked.push(address.pathname) && fetchFile(address);
        const decoding = decode(Uint8Array.from(bytes));
        const ahead = [...asked];
        await decoding;
        fetch = fetchFile;
        return [ahead, asked];
      }}"""
    seen = set()
    for name, data in golden.items():
        about = ssimcodec.info(data)
        if (about.mode, about.content, about.channels % 2) == ("wavelet", "photo", 1):
            ahead, asked = page.evaluate(script, [name, list(data)])
            assert ahead == asked, name
            assert sum("filter" in path for path in asked) <= (not about.lossless), name
            seen |= {PurePath(path).stem for path in asked}
    assert len(seen) >= 8


def test_a_picture_is_painted_before_the_filter_has_come(visit, server, photo, on_screen):
    server.add("photo.ssc", photo)
    held = server.hold(weights(photo, "filter-colour"))
    page = visit(PHOTO.format(""))
    page.wait_for_function(f"{IMAGE}.shownBytes")
    assert np.abs(on_screen() - ssimcodec.decode(photo)).mean() < 12
    assert page.evaluate("events") == []
    held.wait_at = None
    assert events(page) == ["load"]
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))


def test_it_loads_when_it_comes_near_unless_eager(visit, server, photo):
    server.add("photo.ssc", photo)
    server.add("eager.ssc", photo)
    eager = '<ssc-image src="eager.ssc" loading="eager"></ssc-image>'
    page = visit('<div style="height: 5000px"></div>' + PHOTO.format("") + eager)
    assert events(page) == ["load"]
    assert server.ranges_of("photo.ssc") == []
    page.evaluate(f"{IMAGE}.scrollIntoView()")
    assert events(page, 2) == ["load", "load"]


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


RETRIES = {
    "the same limit": "image.maxBytes = null",
    "the same src": "image.src = image.src",
    "attached anew": "document.body.append(image)",
}


@pytest.mark.parametrize("retry", RETRIES.values(), ids=RETRIES)
def test_a_failed_range_can_be_asked_for_again(visit, server, photo, on_screen, retry):
    resource = server.add("photo.ssc", photo)
    page = visit(PHOTO.format('max-bytes="3000"'))
    events(page)
    resource.status = 503
    page.evaluate(f"{IMAGE}.maxBytes = null")
    assert events(page, 2) == ["load", "load-failed"]
    resource.status = None
    page.evaluate(f"((image) => {{ {retry} }})({IMAGE})")
    assert events(page, 3) == ["load", "load-failed", "load"]
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))
    assert resource.sent == len(photo)


@pytest.mark.parametrize("name", ["worker.js", "models/2/probability-lossy.bin"])
def test_a_failed_part_of_the_package_is_asked_for_again(visit, server, photo, on_screen, name):
    server.add("photo.ssc", photo)
    server.add(f"{DIST}/{name}", b"", status=503)
    page = visit(PHOTO.format(""))
    assert events(page) == ["load-failed"]
    del server.resources[f"{DIST}/{name}"]
    page.evaluate(f"{IMAGE}.src = 'photo.ssc'")
    assert events(page, 2) == ["load-failed", "load"]
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))


@pytest.mark.parametrize("knows_ranges", [True, False])
def test_metadata_does_not_count_against_max_bytes(visit, server, on_screen, knows_ranges):
    rng = np.random.default_rng(0)
    pixels = rng.integers(256, size=(48, 64, 3), dtype=np.uint8)
    metadata = ssimcodec.Metadata(xmp=rng.bytes(12_000).hex().encode())
    data = ssimcodec.encode(pixels, lossless=True, effort=1, metadata=metadata)
    resource = server.add("photo.ssc", data, knows_ranges=knows_ranges)
    page = visit(PHOTO.format('max-bytes="4000"'))
    assert events(page) == ["load"]
    shown, before = page.evaluate(f"[{IMAGE}.shownBytes, {IMAGE}.info.headerSize]")
    assert before > 12_000
    assert 3970 < shown - before < 4000
    assert np.array_equal(on_screen(), prefix(data, shown))
    page.evaluate(f"{IMAGE}.maxBytes = null")
    assert events(page, 2) == ["load", "load"]
    assert not knows_ranges or resource.sent == len(data)


@pytest.mark.parametrize("limit", ['max-bytes="4KB"', 'max-bytes="-1"', 'max-pixels="2M"'])
def test_a_limit_that_is_no_number_is_an_error(visit, server, photo, limit):
    server.add("photo.ssc", photo)
    page = visit(PHOTO.format(limit))
    assert (events(page), server.ranges_of("photo.ssc")) == (["RangeError"], [])
    page.evaluate(f"{IMAGE}.setAttribute('{limit.split('=')[0]}', '300000')")
    assert events(page, 2) == ["RangeError", "load"]


def test_src_is_resolved_when_it_is_set(visit, server, photo):
    server.add("photo.ssc", photo)
    server.add("deep/photo.ssc", photo)
    page = visit(
        PHOTO.format('max-bytes="3000"') + '<p style="height: 5000px"></p>' + PHOTO.format("")
    )
    events(page)
    page.evaluate("history.pushState(null, '', '/deep/page')")
    page.evaluate(f"{IMAGE}.maxBytes = null; scrollTo(0, 9999)")
    assert (events(page, 3), server.ranges_of("deep/photo.ssc")) == (["load"] * 3, [])
    page.evaluate(f"{IMAGE}.src = 'photo.ssc'; scrollTo(0, 0)")
    assert (events(page, 4), server.ranges_of("deep/photo.ssc")) == (["load"] * 4, [None])


@pytest.mark.parametrize("missing", [0, 999], ids=["whole", "itself a prefix"])
def test_another_origin_may_cap_its_ranges(visit, project, photo, missing):
    data = photo[: len(photo) - missing]
    with Server(project) as other:
        resource = other.add("photo.ssc", data, longest_range=len(data) // 4)
        page = visit(f'<ssc-image src="{other.address}/photo.ssc" max-bytes="99999"></ssc-image>')
        assert events(page) == ["load"]
    assert page.evaluate(f"{IMAGE}.shownBytes") == len(data)
    assert resource.sent < len(data) + 10  # each further range repeats a byte


@pytest.mark.parametrize("missing", [0, 999], ids=["whole", "itself a prefix"])
def test_a_file_of_exactly_max_bytes_is_fetched_once(visit, project, photo, missing):
    data = photo[: len(photo) - missing]
    with Server(project) as other:
        resource = other.add("photo.ssc", data)
        source = f'src="{other.address}/photo.ssc"'
        page = visit(f'<ssc-image {source} max-bytes="{len(data)}"></ssc-image>')
        events(page)
        page.evaluate(f"{IMAGE}.maxBytes = null")
        assert events(page, 2) == ["load", "load"]
    assert page.evaluate(f"{IMAGE}.shownBytes") == len(data)
    assert resource.sent == len(data) + bool(missing)


def test_it_works_under_a_strict_content_security_policy(page, server, photo, on_screen):
    server.add("photo.ssc", photo)
    policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval' 'unsafe-eval'"
    html = f"""<!doctype html><meta http-equiv="Content-Security-Policy" content="{policy}">
        <script type="module" src="{DIST}/index.js"></script>{PHOTO.format("")}"""
    server.add("index.html", html.encode())
    page.goto(f"{server.address}/index.html")
    page.wait_for_function(f"{IMAGE}.complete")
    assert np.array_equal(on_screen(), ssimcodec.decode(photo))
