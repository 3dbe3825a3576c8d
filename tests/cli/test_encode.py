"""``ssimcodec encode`` on one file."""

import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec.cli._options.common import parse_size


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("-q 40 --effort 1 --threads 1", {"quality": 40, "effort": 1}),
        ("--size 0.6KB --tune psnr", {"size": 600, "tune": "psnr"}),
        ("--min-ssim 0.7", {"min_ssim": 0.7}),
        ("--bpp 2 --mode classic --wavelet db2", {"bpp": 2, "mode": "classic", "wavelet": "db2"}),
        ("--mode dct --allocation 5,1,1,1", {"mode": "dct", "allocation": (5, 1, 1, 1)}),
        ("--mode dct --allocation mse", {"mode": "dct", "allocation": "mse"}),
    ],
)
def test_flags_mean_what_the_keywords_do(cli, photo, snapshot, flags, options):
    result = cli("encode", photo, *flags.split())
    data = Path("photo.ssc").read_bytes()
    assert data == ssimcodec.encode(snapshot, **options)
    assert (result.status, result.err) == (0, "")
    assert f"{len(data):,} bytes" in result.out


def test_every_keyword_has_a_flag(cli):
    keywords = set(inspect.signature(ssimcodec.encode).parameters) - {
        "image",
        "metadata",
        "progress",
    }
    words = re.sub(r"\x1b\[[\d;]*m", "", cli("encode", "--help").out).split()
    assert {"--" + keyword.replace("_", "-") for keyword in keywords} <= set(words)


def test_importance_is_an_image(cli, photo, snapshot):
    weights = np.zeros((48, 64), np.uint8)
    weights[:, :24] = 255
    Image.fromarray(weights).save("mask.png")
    cli("encode", photo, "--bpp", 2, "--importance", "mask.png")
    assert Path("photo.ssc").read_bytes() == ssimcodec.encode(
        snapshot, bpp=2, importance=weights / 255
    )
    Image.fromarray(weights[:9]).save("mask.png")
    assert cli("encode", photo, "-f", "--importance", "mask.png").failed_with("64×48", "64×9")


def test_a_strategy_from_the_current_folder(cli, photo, snapshot):
    Path("my_strategy.py").write_text(
        "from ssimcodec import dct\n"
        "def plain(problem):\n"
        "    return dct.STRATEGIES['equal'](problem)\n"
    )
    cli("encode", photo, "--mode", "dct", "--allocation", "my_strategy:plain")
    assert Path("photo.ssc").read_bytes() == ssimcodec.encode(
        snapshot, mode="dct", allocation="equal"
    )


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("50KB", 50_000),
        ("50k", 50_000),
        ("50KiB", 51_200),
        ("1.5MB", 1_500_000),
        ("2 mib", 2 << 20),
        ("1.001kB", 1001),
        ("700", 700),
        ("700B", 700),
    ],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ("--quality 9 --ssim 0.9", "--quality and --ssim"),
        ("--size 1,5MB", "1,5MB"),
        ("--size 0", "less than a byte"),
        ("--bpp lots", "--bpp"),
        ("--bpp nan", "bpp"),
        ("-q 101", "quality"),
        ("--mode fractal", "fractal"),
        ("--allocation mse", "allocation"),
        ("--mode dct --allocation absent:f", "absent"),
        ("--nonsense", "--nonsense"),
    ],
)
def test_wrong_usage(cli, photo, flags, word):
    assert cli("encode", photo, *flags.split()).failed_with(word, status=2)
    assert not Path("photo.ssc").exists()


def test_failures_name_the_file_and_the_cause(cli, photo):
    Path("empty.png").touch()
    assert cli("encode", "empty.png").failed_with("empty.png", "is empty")
    assert cli("encode", "absent.png").failed_with("absent.png", "No such file")
    assert cli("encode", photo, "-o", "absent/a.ssc").failed_with("absent/a.ssc", "no folder")
    assert cli("encode", photo, "--max-pixels", 100).failed_with("photo.png", "limit")


def test_only_force_replaces_and_never_the_input(cli, photo):
    Path("photo.ssc").write_bytes(b"precious")
    assert cli("encode", photo).failed_with("photo.ssc", "--force")
    assert cli("encode", photo, "--size", 5, "--force").status == 1
    assert Path("photo.ssc").read_bytes() == b"precious"
    assert cli("encode", photo, "--force").status == 0
    assert ssimcodec.info(Path("photo.ssc").read_bytes()).width == 64
    assert cli("encode", photo, "-o", photo, "--force").failed_with("is the input")


def test_pipes_carry_nothing_but_the_file(cli, photo, snapshot):
    encoded = cli("encode", "-", "--lossless", "--json", stdin=photo.read_bytes())
    assert json.loads(encoded.err)["size"] == len(encoded.data)
    decoded = cli("decode", "-", "--format", "ppm", stdin=encoded.data)
    assert decoded.data == b"P6\n64 48\n255\n" + snapshot.tobytes()


def test_a_larger_output_than_the_jpeg_gets_a_notice(cli, snapshot):
    Image.fromarray(snapshot).save("a.jpg", quality=20)
    result = cli("encode", "a.jpg", "--lossless")
    assert result.status == 0
    assert "larger than the JPEG" in result.err
    assert cli("encode", "a.jpg", "--size", 300, "--force").err == ""


def test_names_stay_text(cli, photo):
    for name, shown in [
        ("[bold]<b>=1+1.png", "[bold]<b>=1+1.png"),
        ("a\x1b[2J\nb.png", r"a\x1b[2J\nb.png"),
        ("latin\udce9.png", r"latin\udce9.png"),
    ]:
        assert cli("encode", name).failed_with(shown)
    photo.rename("[bold]<b>.png")
    assert cli("encode", "[bold]<b>.png").out.startswith("[bold]<b>.png -> [bold]<b>.ssc")
