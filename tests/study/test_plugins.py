"""The user's own codecs and metrics: what they measure, how they fail, and when they are reused."""

import csv
import ctypes
import importlib
import io
import json
import os
import pickle
import sys
import time
import zlib
from dataclasses import asdict

import numpy as np
import pytest
from PIL import Image

from ssimcodec import study
from ssimcodec._util.executors import open_executor
from ssimcodec.study._plugins.packing import pack

HOSTILE = "=<b>$x_{$</b>\x1b[2J"
AS_TEXT = "=<b>$x_{$</b>\\x1b[2J"


def to_jpeg(pixels, quality):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=quality, optimize=True)
    return buffer.getvalue()


def from_jpeg(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def coarse(name="coarse", steps=(64, 16), encode=None, decode=None):
    """Lambdas that need nothing but NumPy, so that their process starts quickly."""
    return study.Codec(
        name,
        encode or (lambda pixels, step: zlib.compress(pickle.dumps(pixels // step * step))),
        decode or (lambda data: pickle.loads(zlib.decompress(data))),
        steps,
    )


def mean_error(x, y):
    return np.abs(x - y.astype(float)).mean()


def test_a_codec_and_a_metric_give_the_figures_of_their_built_in_twins(folder):
    mine = study.Codec(HOSTILE, to_jpeg, from_jpeg, [5, 10, 20, 35, 55, 75, 88, 95])
    loss = study.Metric(
        HOSTILE, lambda x, y: 10 * np.log10(np.square(x - y * 1.0).mean()), higher_is_better=False
    )
    with open_executor(2) as workers:
        result = study.rd(
            folder, codec=mine, against=["jpeg", "webp"], metrics=[loss], executor=workers
        )
    own, peer = ([row for row in result.rows if row.codec == name] for name in (AS_TEXT, "jpeg"))
    assert [(row.bytes, row.ssim) for row in own] == [(row.bytes, row.ssim) for row in peer]
    assert asdict(own[0])[AS_TEXT] == pytest.approx(20 * np.log10(255) - own[0].psnr)
    percents = {each.metric: each.percent for each in result.summary if each.anchor == "webp"}
    assert percents[AS_TEXT] == pytest.approx(percents["psnr"])
    assert pickle.loads(pickle.dumps(result.rows)) == result.rows
    assert AS_TEXT in json.loads(result.to_json())["rows"][0]

    first = next(csv.DictReader(io.StringIO(result.to_csv())))
    assert (first["codec"], float(first[f"'{AS_TEXT}"])) == (
        f"'{AS_TEXT}",
        getattr(own[0], AS_TEXT),
    )
    assert "\x1b" not in str(result)
    assert "<b>$" not in result.to_html()
    assert result.figure().axes[-1].get_ylabel() == f"{AS_TEXT} (lower is better)"


def test_compare_holds_ssimcodec_to_a_codecs_size(photo):
    mine = study.Codec("../mine", to_jpeg, from_jpeg, [10, 50, 90])
    metric = study.Metric("mae", mean_error, higher_is_better=False)
    result = study.compare(
        photo, size=3000, against=mine, metrics=[metric], options={"mode": "dct"}, ssimulacra2=False
    )
    ours, theirs = result.rows
    assert result.files[theirs.file] == to_jpeg(photo, 50)
    assert "/" not in theirs.file
    assert ours.bytes <= theirs.bytes
    assert ours.mae < theirs.mae == mean_error(photo, from_jpeg(to_jpeg(photo, 50)))
    assert "PSNR, mae; behind" in str(result)


def test_each_way_to_fail_is_one_named_failure_and_the_rest_is_done(gray_photo):
    broken = {
        "ZeroDivisionError": coarse("raises", encode=lambda pixels, step: 1 / 0),
        "SystemExit": coarse("exits", encode=lambda pixels, step: sys.exit(3)),
        "timed out after 1 s": coarse("hangs", decode=lambda data: time.sleep(600)),
        "crashed (exit status 9)": coarse("crashes", encode=lambda pixels, step: os._exit(9)),
        "shape (3, 3)": coarse("small", decode=lambda data: np.zeros((3, 3), np.uint8)),
        "float64 samples": coarse("floats", decode=lambda data: np.zeros((96, 128))),
        "str, not bytes": coarse("text", encode=lambda pixels, step: "data"),
    }
    metric = study.Metric("vague", lambda x, y: np.ones(2))
    result = study.rdf(
        gray_photo,
        codec="jpeg",
        against=broken.values(),
        metrics=metric,
        timeout=1,
        entropy="paper",
    )
    assert {(row.codec, row.vague) for row in result.rows} == {("jpeg", None)}
    expected = [("vague", "not a number"), *((codec.name, why) for why, codec in broken.items())]
    for failure, (name, why) in zip(result.failures, expected, strict=True):
        assert failure.reason.startswith(f"{name}: ")
        assert why in failure.reason


def test_compare_outlives_a_crash_and_still_reports(snapshot):
    rivals = [coarse("crashes", decode=lambda data: os.kill(os.getpid(), 9)), "jpeg"]
    result = study.compare(
        snapshot, bpp=3, against=rivals, options={"mode": "dct"}, ssimulacra2=False
    )
    assert [row.codec for row in result.rows] == ["ssimcodec", "jpeg"]
    assert len(result.failures) == 1
    assert "crashes: decode failed: its process crashed" in result.to_html()


def test_settings_in_the_wrong_order_are_refused(snapshot):
    result = study.compare(
        snapshot,
        bpp=1,
        against=coarse(steps=[1, 16, 128]),
        ssimulacra2=False,
        options={"mode": "dct"},
    )
    assert "from small files to large" in result.failures[0].reason


def test_what_cannot_be_pickled_runs_here_on_a_copy(gray_photo):
    pointer = ctypes.pointer(ctypes.c_int(7))

    def vandal(original, decoded):
        original[...] = 0
        return pointer[0]

    rows = study.rd(gray_photo, codec="jpeg", against=[], metrics=[study.Metric("m", vandal)]).rows
    assert [row.ssim for row in rows] == [
        row.ssim for row in study.rd(gray_photo, codec="jpeg", against=[]).rows
    ]
    assert rows[0].m == 7


def test_resuming_reuses_an_unchanged_plug_in_and_retries_a_failure(gray_photo, tmp_path, counting):
    def run(factor):
        metric = study.Metric("m", lambda x, y: 1 / factor)
        options = {"resume": tmp_path / "rows.jsonl", "executor": counting}
        return study.rd(gray_photo, codec="jpeg", against=[], metrics=[metric], **options).rows[0].m

    assert [run(2), run(2), run(4), run(0), run(0)] == [0.5, 0.5, 0.25, None, None]
    assert counting.submitted == 4


MODULE = """
import re, threading
from dataclasses import dataclass
from functools import cache
import helper

@dataclass
class Coder:
    gain: int
    lock = threading.Lock()
    def encode(self, x):
        import late
        return helper.scale(x) * self.gain * late.K * cached() * (x in {"a", "b"}) * PATTERN

@cache
def cached():
    return 5

PATTERN, encode = re.compile("p"), Coder(3).encode
"""
SOURCES = {"plug": MODULE, "helper": "def scale(x):\n    return 2 * x\n", "late": "K = 7\n"}


@pytest.mark.parametrize(
    ("module", "old", "new", "changed"),
    [
        ("plug", "import helper", "# A comment moves every line.\nimport helper", False),
        ("plug", "Coder(3)", "Coder(4)", True),
        ("plug", "* self.gain", "+ self.gain", True),
        ("plug", "return 5", "return 6", True),
        ("helper", "2 *", "3 *", True),
        ("late", "7", "8", True),
    ],
)
def test_the_digest_follows_all_the_code_that_a_plug_in_reaches(
    module, old, new, changed, tmp_path, monkeypatch
):
    def digest(sources):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
        try:
            return pack(importlib.import_module("plug").encode).digest
        finally:
            del sys.modules["plug"], sys.modules["helper"]

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    edited = SOURCES | {module: SOURCES[module].replace(old, new)}
    assert (digest(SOURCES) != digest(edited)) == changed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"against": [coarse(), coarse(steps=[8])]}, "two codecs are called coarse"),
        ({"against": ["jpeg", coarse("jpeg")]}, "two codecs are called jpeg"),
        ({"metrics": [study.Metric("bpp", mean_error)]}, "already have a field 'bpp'"),
        ({"metrics": [study.Metric("m", mean_error)] * 2}, "already have a field 'm'"),
        ({"against": coarse(), "timeout": 0}, "above 0"),
    ],
)
def test_wrong_plug_ins_are_refused_before_any_work(arguments, message, gray_photo):
    with pytest.raises(ValueError, match=message):
        study.rd(gray_photo, codec="dct", **arguments)
