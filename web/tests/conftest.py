"""The tests use the package as `npm pack` makes it, installed outside the checkout."""

import base64
import io
import json
import subprocess
import textwrap
from contextlib import ExitStack
from functools import cache

import numpy as np
import pytest
from browsing import WEB, Server, launch_chromium
from PIL import Image
from playwright.sync_api import sync_playwright
from webdriver import launch_firefox, launch_webkit

import ssimcodec

GOLDEN = WEB.parent / "tests" / "golden"
ENTRY = "/node_modules/ssimcodec/dist/index.js"
VIEWPORT = {"width": 1000, "height": 700}
PATIENCE_MS = 120_000  # for a loaded machine; a passing test never waits this long


def pytest_addoption(parser):
    parser.addoption("--browsers", default="chromium,firefox", help="of chromium, firefox, webkit")


def pytest_generate_tests(metafunc):
    """A test runs in each browser, unless `only_in` names some. With `run`, in Node too."""
    if "engine" in metafunc.fixturenames:
        names = metafunc.config.getoption("browsers").split(",")
        if only := metafunc.definition.get_closest_marker("only_in"):
            names = [name for name in names if name in only.args]
        metafunc.parametrize("engine", names + ["node"] * ("run" in metafunc.fixturenames))


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    (folder / "package.json").write_text('{"private": true, "type": "module"}')
    subprocess.run(["npm", "pack", "--silent", WEB], cwd=folder, check=True)
    install = ["npm", "install", "--silent", "--offline", "--no-audit", *folder.glob("*.tgz")]
    subprocess.run(install, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="session")
def golden():
    return {path.name: path.read_bytes() for path in sorted(GOLDEN.glob("*.ssc"))}


@pytest.fixture(scope="session")
def manifest():
    return json.loads((GOLDEN / "manifest.json").read_text())["streams"]


@pytest.fixture(scope="session")
def photo():
    """A 600×400 photograph, encoded with the defaults."""
    return ssimcodec.encode(WEB.parent / "corpus" / "coffee.png")


@pytest.fixture(scope="session")
def with_files():
    """Source for an async function of the package, with the given bytes in `files`."""

    def source(body, files):
        encoded = {name: base64.b64encode(data).decode() for name, data in files.items()}
        return f"""async ({{ decode, info, toImageData, toPng }}) => {{
          const files = {json.dumps(encoded)};
          for (const name in files) {{
            files[name] = Uint8Array.from(atob(files[name]), (letter) => letter.charCodeAt(0));
          }}
          {textwrap.dedent(body)}
        }}"""

    return source


@pytest.fixture
def in_node(project, with_files):
    def run(body, files):
        script = f"""import * as ssimcodec from "ssimcodec";
          console.log(JSON.stringify(await ({with_files(body, files)})(ssimcodec)));"""
        command = ["node", "--input-type=module"]
        return json.loads(subprocess.check_output(command, input=script.encode(), cwd=project))

    return run


@pytest.fixture
def in_browser(visit, with_files):
    def run(body, files):
        return visit("").evaluate(f"import('{ENTRY}').then({with_files(body, files)})")

    return run


@pytest.fixture(scope="session")
def driver():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="session")
def launched(driver):
    """Starts each browser once, when a test first asks for it."""
    launchers = {
        "chromium": lambda: launch_chromium(driver, "--disable-gpu", "--force-color-profile=srgb"),
        "firefox": launch_firefox,
        "webkit": launch_webkit,
    }
    with ExitStack() as stack:
        yield cache(lambda name: stack.enter_context(launchers[name]()))


@pytest.fixture
def browser(engine, launched):
    return launched(engine)


@pytest.fixture
def page(browser):
    """A page on which no script may fail."""
    opened = browser.new_page(viewport=VIEWPORT)
    opened.set_default_timeout(PATIENCE_MS)
    failures = []
    opened.on("pageerror", lambda failure: failures.append(failure))
    yield opened
    opened.close()
    assert failures == []


@pytest.fixture
def server(project):
    with Server(project) as started:
        yield started


@pytest.fixture
def visit(page, server):
    """Opens a page with a plain module script. `events` lists the elements' ends."""

    def open_page(body, package_origin=""):
        html = f"""<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
          <script>
            const events = [];
            addEventListener("error", ({{ target, message }}) => {{
              if (target === window) events.push(message);
            }});
            for (const type of ["load", "error"]) {{
              document.addEventListener(type, ({{ target, error }}) => {{
                const outcome = error?.code ?? error?.name ?? type;
                if (target.localName === "ssc-image") events.push(outcome);
              }}, true);
            }}
          </script>
          <script type="module" src="{package_origin}{ENTRY}"></script>
          <body style="margin: 0; background: #00f">{body}"""
        server.add("index.html", html.encode())
        page.goto(f"{server.address}/index.html")
        return page

    return open_page


@pytest.fixture
def on_screen(page):
    def pixels(selector="ssc-image"):
        shot = Image.open(io.BytesIO(page.locator(selector).screenshot()))
        return np.asarray(shot.convert("RGB")).astype(int)

    return pixels
