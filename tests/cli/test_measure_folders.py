"""`measure` on two folders."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

import ssimcodec


@pytest.fixture
def folders(cli, snapshot):
    """Two originals in `in`, and a JPEG of each in `out`; the PSNR of those."""
    scores = []
    for name, pixels in (("=a", snapshot), ("deep/b", snapshot[::-1] // 2)):
        for folder, suffix in (("in", "png"), ("out", "jpg")):
            Path(folder, name).parent.mkdir(exist_ok=True)
            Image.fromarray(pixels).save(f"{folder}/{name}.{suffix}")
        scores.append(peak_signal_noise_ratio(pixels, np.asarray(Image.open(f"out/{name}.jpg"))))
    return scores


def pairs(result):
    return [
        (Path(each["original"]).name, Path(each["other"]).name) for each in result.json["files"]
    ]


def test_each_pair_is_scored_and_the_scores_are_averaged(cli, folders):
    result = cli("measure", "in", "out", "--json", "--map", "maps")
    assert result.status == 0
    assert [each["psnr"] for each in result.json["files"]] == pytest.approx(folders)
    assert result.json["means"][0]["psnr"] == pytest.approx(np.mean(folders))
    assert Image.open("maps/deep/b.jpg.png").size == (54, 38)
    assert f"{np.mean(folders):.2f} dB" in cli("measure", "in", "out").out.splitlines()[-1]


def test_csv_keeps_names_as_text_and_spares_the_inputs(cli, folders, monkeypatch):
    assert cli("measure", "in", "out", "--csv", "in/=a.png", "--force").failed_with("is the input")
    monkeypatch.chdir("out")
    rows = list(csv.DictReader(io.StringIO(cli("measure", "../in", ".", "--csv", "-").out)))
    assert rows[0]["other"] == "'=a.jpg"
    assert [float(row["psnr"]) for row in rows] == pytest.approx(folders)


def test_every_file_without_a_score_is_named(cli, folders):
    shutil.copy("in/=a.png", "in/alone.png")
    shutil.copy("out/=a.jpg", "out/stray.jpg")
    Path("out/deep/b.jpg").write_bytes(b"junk")
    Path("in/layers.psd").write_bytes(b"8BPS\0\1" + bytes(40))
    result = cli("measure", "in", "out", "--json")
    assert (result.status, pairs(result)) == (1, [("=a.png", "=a.jpg")])
    for words in ("alone.png: has no partner", "stray.jpg: has no original", "b.jpg: not an image"):
        assert words in result.err
    assert "layers.psd: Photoshop" in result.err
    assert cli("measure", "in", "out/=a.jpg").failed_with("two folders", status=2)


def test_the_names_that_encode_and_decode_give_are_paired(cli, folders, snapshot):
    data = ssimcodec.encode(snapshot, bpp=2, effort=1)
    shutil.rmtree("in/deep")
    shutil.copy("out/=a.jpg", "in")
    for name in ("=a.png.ssc", "=a.jpg.truncated.ssc", "=a.ssc"):
        Path("in", name).write_bytes(data)
    result = cli("measure", "in", "in", "--json")
    assert pairs(result) == [("=a.jpg", "=a.jpg.truncated.ssc"), ("=a.png", "=a.png.ssc")]
    assert result.failed_with("=a.ssc", "could be")
