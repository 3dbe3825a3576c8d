"""The installed package through each bundler and TypeScript, with no configuration."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from browsing import WEB, Server

import ssimcodec

TOOLS = WEB / "node_modules" / ".bin"
PAGE = """<!doctype html><script {} src="{}"></script>
<body style="margin: 0"><ssc-image src="photo.ssc"></ssc-image>"""
MAIN = """import { decode, info, toImageData } from "ssimcodec";

onload = async () => {
  const bytes = await (await fetch("photo.ssc")).arrayBuffer();
  const small = toImageData(await decode(bytes, { partial: true, reduce: 1 }));
  document.title = `${(await info(bytes)).width} ${small.width}`;
};
"""
TYPED = f'{MAIN}document.querySelector("ssc-image")!.maxBytes = null;'

pytestmark = pytest.mark.only_in("chromium")


def tool(app, name, *arguments):
    subprocess.run([TOOLS / name, *arguments], cwd=app, check=True)


@pytest.fixture(scope="module")
def app(project, photo):
    (project / "src").mkdir()
    (project / "src" / "index.js").write_text(MAIN)
    (project / "index.html").write_text(PAGE.format('type="module"', "/src/index.js"))
    (project / "public").mkdir()
    (project / "public" / "photo.ssc").write_bytes(photo)
    return project


@pytest.fixture
def check(page, photo, on_screen):
    def visit_and_look(address):
        page.goto(address)
        page.wait_for_function("document.title && document.querySelector('ssc-image').complete")
        assert page.title() == "600 300"
        assert np.array_equal(on_screen(), ssimcodec.decode(photo))

    return visit_and_look


@pytest.fixture
def site(tmp_path, photo):
    """A subfolder of the server's, so that addresses from its root would fail."""
    folder = tmp_path / "blog"
    folder.mkdir()
    (folder / "photo.ssc").write_bytes(photo)
    return folder


@pytest.fixture
def check_site(site, check):
    def serve_and_check():
        with Server(site.parent) as server:
            check(f"{server.address}/blog/index.html")
        assert sum(name.endswith(".bin") for name, _ in server.requests) == 2

    return serve_and_check


def test_vite_s_dev_server(app, check):
    command = [TOOLS / "vite", "--host", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(command, cwd=app, stdout=subprocess.PIPE, text=True) as vite:
        try:
            lines = (re.sub(r"\x1b\[\d+m", "", line) for line in vite.stdout)
            check(next(found[0] for line in lines if (found := re.search(r"http://\S+", line))))
        finally:
            vite.terminate()


def test_vite(app, site, check_site):
    tool(app, "vite", "build", "--base", "./", "--outDir", site)
    check_site()


def test_webpack(app, site, check_site):
    tool(app, "webpack", "--output-path", site / "js")
    (site / "index.html").write_text(PAGE.format("defer", "js/main.js"))
    check_site()


@pytest.mark.parametrize(("format", "kind"), [("esm", 'type="module"'), ("iife", "defer")])
def test_esbuild(app, site, check_site, format, kind):
    tool(app, "esbuild", "src/index.js", "--bundle", f"--format={format}", f"--outdir={site}/js")
    dist = app / "node_modules" / "ssimcodec" / "dist"
    shutil.copytree(dist / "models", site / "js" / "models")
    for path in [dist / "worker.js", *dist.glob("*.wasm")]:
        shutil.copy(path, site / "js")
    (site / "index.html").write_text(PAGE.format(kind, "js/index.js"))
    check_site()


@pytest.mark.parametrize(
    "command",
    [
        ["esbuild", "./server.js", "--bundle", "--platform=node", "--outfile=out/server.cjs"],
        ["webpack", "./server.js", "--target=node", "-o", "out", "--output-filename=server.cjs"],
    ],
    ids=lambda command: command[0],
)
def test_a_server_s_bundle_can_import_it(app, command):
    (app / "server.js").write_text('import * as all from "ssimcodec"; console.log(all.info.length)')
    tool(app, *command, *["--no-output-module"] * (command[0] == "webpack"))
    assert subprocess.check_output(["node", "out/server.cjs"], cwd=app, text=True) == "1\n"


def test_the_types_accept_right_calls_and_refuse_wrong_ones(app):
    (app / "main.ts").write_text(TYPED)
    (app / "wrong.ts").write_text(TYPED.replace("reduce: 1", "reduce: '1'"))
    command = [TOOLS / "tsc", "--noEmit", "--strict", "--module", "nodenext", "main.ts", "wrong.ts"]
    report = subprocess.run(command, cwd=app, capture_output=True, text=True).stdout
    assert re.findall(r"^(\S+)\(\d+,\d+\): error (\w+)", report, re.M) == [("wrong.ts", "TS2322")]
