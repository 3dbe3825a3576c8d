"""The installed package through Vite and TypeScript, with no configuration."""

import re
import subprocess

import numpy as np
import pytest
from browsing import WEB, Server

import ssimcodec

TOOLS = WEB / "node_modules" / ".bin"
PAGE = """<!doctype html><script type="module" src="/main.ts"></script>
<body style="margin: 0"><ssc-image src="/photo.ssc"></ssc-image>"""
MAIN = """import { decode, info, toImageData } from "ssimcodec";

const bytes = await (await fetch("/photo.ssc")).arrayBuffer();
const small: ImageData = toImageData(await decode(bytes, { partial: true, reduce: 1 }));
document.querySelector("ssc-image")!.maxBytes = null;
document.title = `${(await info(bytes)).width} ${small.width}`;
"""


@pytest.fixture(scope="module")
def app(project, photo):
    (project / "index.html").write_text(PAGE)
    (project / "main.ts").write_text(MAIN)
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


def test_the_dev_server(app, check):
    command = [TOOLS / "vite", "--host", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(command, cwd=app, stdout=subprocess.PIPE, text=True) as vite:
        try:
            lines = (re.sub(r"\x1b\[\d+m", "", line) for line in vite.stdout)
            check(next(found[0] for line in lines if (found := re.search(r"http://\S+", line))))
        finally:
            vite.terminate()


def test_a_build(app, check):
    subprocess.run([TOOLS / "vite", "build"], cwd=app, check=True)
    with Server(app / "dist") as server:
        check(f"{server.address}/index.html")


def test_the_types_accept_right_calls_and_refuse_wrong_ones(app):
    (app / "wrong.ts").write_text(MAIN.replace("reduce: 1", "reduce: '1'"))
    command = [TOOLS / "tsc", "--noEmit", "--strict", "--module", "nodenext", "main.ts", "wrong.ts"]
    report = subprocess.run(command, cwd=app, capture_output=True, text=True).stdout
    assert re.findall(r"^(\S+)\(\d+,\d+\): error (\w+)", report, re.M) == [("wrong.ts", "TS2322")]
