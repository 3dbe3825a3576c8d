"""``encode`` to the formats that browsers open, and what it says of its result."""

import errno
import os
import tempfile
from pathlib import Path

import pytest
from PIL import Image

from ssimcodec import analysis, info


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.JPG", "JPEG"), ("a.jpeg", "JPEG"), ("a.webp", "WEBP"), ("a.Avif", "AVIF")],
)
def test_the_name_chooses_the_format(cli, photo, name, format):
    record = cli("encode", photo, "-o", name, "--width", 32, "--effort", 1, "--json").json
    assert (Image.open(name).format, Image.open(name).size) == (format, (32, 24))
    assert (record["format"], record["width"], record["size"]) == (
        format.lower(),
        32,
        Path(name).stat().st_size,
    )


@pytest.mark.parametrize("name", ["a.webp", "a.ssc", "a.png"])
def test_a_name_may_not_contradict_the_flag(cli, photo, name):
    assert cli("encode", photo, "-o", name, "--format", "jpeg").failed_with("contradicts", status=2)


def test_another_image_name_gets_a_notice(cli, photo):
    assert ".ssc file despite its name" in cli("encode", photo, "-o", "a.tif").err
    assert info("a.tif").width == 64


def test_a_pipe_carries_any_format(cli, photo):
    assert cli("encode", "-", "--format", "jpg", stdin=photo.read_bytes()).data[:2] == b"\xff\xd8"


def test_the_scores_that_were_reached_are_shown(cli, photo):
    flags = "--ssim", 0.93, "--min-ssim", 0.8, "--size", "9KB", "-o", "a.jpg", "--force"
    line, record = cli("encode", photo, *flags).out, cli("encode", photo, *flags, "--json").json
    mean, worst = analysis.ssim(photo, "a.jpg"), analysis.min_ssim(photo, "a.jpg", chroma=True)
    assert (record["ssim"], record["min_ssim"]) == pytest.approx((mean, worst))
    assert f"SSIM {mean:.4f}, worst window {worst:.4f}" in line


def test_a_folder_of_jpeg_files_is_safe_however_often_it_is_run(cli, snapshot):
    Path("photos").mkdir()
    for name in ("a.jpg", "b.png", "c.jpg", "c.png"):
        Image.fromarray(snapshot).save(f"photos/{name}")
    os.utime("photos/c.jpg", (0, 0))  # too old to have been made from c.png
    originals, run = (
        contents("photos"),
        ("encode", "photos", "--format", "jpeg", "--effort", 1, "-j", 1),
    )
    assert cli(*run).status == 0
    first = contents("photos")
    assert first.keys() - originals.keys() == {"a.encoded.jpg", "b.jpg", "c.jpg.jpg", "c.png.jpg"}
    assert len(cli(*run, "--skip-existing", "--json").json["existing"]) == 4
    assert cli(*run, "--force").status == 0
    assert contents("photos") == first
    assert cli(*run, "--force", "-q", 20).status == 0
    assert originals.items() <= contents("photos").items()
    assert cli("encode", "photos/a.jpg", "-o", "photos/a.jpg", "-f").failed_with("is the input")


def test_growing_any_lossy_input_gets_a_notice(cli, snapshot):
    Image.fromarray(snapshot).save("small.webp", quality=5)
    assert "larger than the WebP it came from" in cli("encode", "small.webp", "-q", 95).err


def test_a_folder_that_takes_no_files_is_one_line(cli, snapshot, monkeypatch):
    def refuse(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    Path("in/deep").mkdir(parents=True)
    Path("out").mkdir()
    for name in ("a", "b", "deep/c"):
        Image.fromarray(snapshot).save(f"in/{name}.png")
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # root could write anywhere
    result = cli("encode", "in", "-o", "out")
    assert result.failed_with("out: cannot write in this folder")
    assert "3 failed" in result.out


def test_decode_fits_inside(cli, coded):
    assert cli("decode", coded, "--height", 12, "-o", "small.png").status == 0
    assert Image.open("small.png").size == (16, 12)
