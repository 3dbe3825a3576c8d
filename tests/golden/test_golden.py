"""Released streams decode the same for ever: a failure here means that the format broke."""

import hashlib
import itertools
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.models import FILTERS
from ssimcodec._native import core

FOLDER = Path(__file__).parent
TOOL = FOLDER.parents[1] / "tools" / "make_golden.py"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text())
STREAMS = {path.name: path.read_bytes() for path in sorted(FOLDER.glob("*.ssc"))}


def sha256(pixels):
    return hashlib.sha256(np.ascontiguousarray(pixels, f"<u{pixels.itemsize}")).hexdigest()


@pytest.fixture(params=core.supported_paths())
def simd_path(request):
    usual = core.current_path()
    core.use_path(request.param)
    yield
    core.use_path(usual)


@pytest.mark.usefixtures("simd_path")
def test_every_stream_gives_its_pixels_whole_reduced_and_cut():
    assert set(STREAMS) == set(MANIFEST["streams"])
    changed = [
        (name, view["bytes"], view["reduce"])
        for name, data in STREAMS.items()
        for view in MANIFEST["streams"][name]
        for partial in [view["bytes"] < len(data)]
        if sha256(ssimcodec.decode(data[: view["bytes"]], partial, view["reduce"]))
        != view["sha256"]
    ]
    assert changed == []


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(TOOL.parent)
    return runpy.run_path(TOOL)


def test_the_weights_have_not_changed(tool):
    assert tool["describe_weights"]() == MANIFEST["weights"]


def test_the_streams_cover_every_coding_layout_and_filter():
    kinds, filters = set(), set()
    for data in STREAMS.values():
        envelope = container.read_envelope(data)
        header, payload = envelope.header, data[envelope.payload_start :]
        kinds.add((header.coding, header.channels, header.depth))
        if header.coding == "wavelet" and header.channels % 2 and payload[2] % 128 % 25:
            filters.add((header.model, FILTERS[payload[2] % 128 // 25]))
    assert kinds == set(itertools.product(container.CODINGS, (1, 2, 3, 4), (8, 16)))
    assert filters == set(itertools.product(range(1, core.newest_model() + 1), FILTERS))


def test_the_metadata_reads_the_same(tool):
    expected = tool["METADATA"]
    assert ssimcodec.info(STREAMS["wavelet-metadata.ssc"]).metadata == expected


def test_the_tool_adds_a_missing_stream_and_replaces_none(start_python, tmp_path):
    copy = shutil.copytree(FOLDER, tmp_path / "golden")
    missing, present = "classic-gray-8.ssc", "classic-rgb-8.ssc"
    (copy / missing).unlink()
    (copy / present).write_bytes(b"released")
    others = {name: [] for name in STREAMS if name != missing}
    (copy / "manifest.json").write_text(json.dumps({"weights": {}, "streams": others}))
    assert b"wrote 1 streams" in start_python(TOOL, "--folder", copy).communicate()[0]
    streams = json.loads((copy / "manifest.json").read_text())["streams"]
    assert streams.pop(missing)[0]["bytes"] == (copy / missing).stat().st_size
    assert streams == others
    assert (copy / present).read_bytes() == b"released"


@pytest.mark.parametrize(("cap", "rank"), [("portable", 0), ("avx2", 1), ("neon", 1)])
def test_the_environment_forces_faster_paths_off(start_python, monkeypatch, cap, rank):
    monkeypatch.setenv("SSIMCODEC_SIMD", cap)
    script = "from ssimcodec._native import core; print(core.current_path())"
    chosen = start_python("-c", script).communicate()[0].decode().strip()
    assert chosen == core.supported_paths()[: rank + 1][-1]
