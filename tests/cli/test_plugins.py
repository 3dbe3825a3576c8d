"""Codecs and metrics of the user's own on the command line: modules and outside programs."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("photo")

COMPARE = ("compare", "photo.png", "--bpp", 4, "--mode", "dct", "--no-ssimulacra2", "--json")
PYTHON = f"{shlex.quote(sys.executable)} -S"
MODULE = """
import io, numpy as np
from PIL import Image
from ssimcodec import study

def encode(pixels, quality):
    print("chatter that must not reach the JSON")
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    return file.getvalue()

codec = study.Codec("mine", encode, lambda data: Image.open(io.BytesIO(data)), [10, 50])

def brightness(original, decoded):
    return original.mean()
"""
# A codec on PPM files: it keeps the top bits of each sample.
STAND_IN = """
import sys, zlib
if sys.argv[1] == "decode":
    sys.stdout.buffer.write(zlib.decompress(sys.stdin.buffer.read()))
else:
    data, mask = open(sys.argv[2], "rb").read(), 256 - 2 ** (8 - int(sys.argv[1]))
    kept = data[:-9216] + bytes(sample & mask for sample in data[-9216:])
    open(sys.argv[3], "wb").write(zlib.compress(kept))
"""


@pytest.fixture(autouse=True)
def _cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_a_modules_codec_and_metric_are_run_and_the_module_is_an_input(cli, snapshot):
    Path("bench.py").write_text(MODULE)
    command = (*COMPARE, "--against", "bench:codec", "--metric", "bench:brightness")
    rows = cli(*command).json["rows"]
    assert [(row["codec"], row["brightness"]) for row in rows] == [
        (name, snapshot.mean()) for name in ("ssimcodec", "mine")
    ]
    assert cli(*command, "--csv", "bench.py", "--force").failed_with("is the input")


def test_commands_use_files_or_pipes_and_a_changed_program_is_run_again(cli, snapshot):
    script = Path("stand in;.py")
    script.write_text(STAND_IN)
    command = ("study", "rd", "photo.png", "--jobs", 1, "--resume", "rows.jsonl", "--json")
    command += ("--codec", "top", "--against", "none", "--name", "top", "--settings", "4")
    command += ("--encoder", f"{PYTHON} '{script}' {{setting}} {{input.ppm}} {{output}}")
    command += ("--decoder", f"{PYTHON} '{script}' decode")
    (row,) = cli(*command).json["rows"]
    assert row["psnr"] == pytest.approx(10 * np.log10(255**2 / np.square(snapshot % 16.0).mean()))
    assert cli(*command).json["rows"] == [row]  # the times too
    script.write_text(STAND_IN.replace("8 - int", "7 - int"))
    assert cli(*command).json["rows"][0]["psnr"] > row["psnr"] + 5
    assert cli(*command[:7], *command[8:], "--csv", script, "--force").failed_with("is the input")


def test_a_failing_program_is_named_and_a_hanging_one_is_ended(cli):
    wait = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
    encoders = {
        "absent": ("no-such-program", "cannot run no-such-program"),
        "fails": (
            f"{PYTHON} -c 'raise SystemExit(\"bad \\x1b flag\")'",
            "exit status 1. bad \\x1b flag",
        ),
        "hangs": (f'{PYTHON} -c "{wait}"', "timed out after 1 s"),
    }
    flags = [
        part
        for name, (encoder, _) in encoders.items()
        for part in ("--name", name, "--encoder", encoder, "--decoder", "x", "--settings", 1)
    ]
    result = cli(*COMPARE, "--timeout", 1, *flags)
    assert (result.status, len(result.json["rows"])) == (1, 2)
    for line, (name, (_, why)) in zip(result.err.splitlines(), encoders.items(), strict=True):
        assert f"{name}: encode failed" in line
        assert why in line
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", Path("pid").read_text()], capture_output=True, check=False
    )
    assert state.stdout.strip()[:1] in (b"", b"Z")


@pytest.mark.skipif(not (shutil.which("cwebp") and shutil.which("dwebp")), reason="no cwebp")
def test_cwebp_gets_the_best_quality_that_fits(cli):
    flags = (
        "--encoder",
        "cwebp -q {setting} {input} -o {output.webp}",
        "--decoder",
        "dwebp {input} -o {output}",
    )
    result = cli(*COMPARE, *flags, "--settings", "0..100", "--against", "cwebp", "--keep", "kept")
    row = result.json["rows"][1]
    quality = row["setting"].split()[1]
    subprocess.run(["cwebp", "-quiet", "-q", quality, "photo.png", "-o", "own.webp"], check=True)
    assert Path("kept/cwebp.webp").read_bytes() == Path("own.webp").read_bytes()
    assert 0.9 * 1536 < row["bytes"] <= 1536
    assert cli("measure", "photo.png", "own.webp", "--json").json["ssim"] == pytest.approx(
        row["ssim"]
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--encoder", "a"], "a --decoder"),
        (["--encoder", "a '", "--decoder", "b", "--settings", "1"], "cannot read the command"),
        (["--metric", "lpips"], "module:name"),
        (["--against", "absent:codec"], "cannot import"),
    ],
)
def test_wrong_usage_is_one_line(cli, flags, words):
    assert cli(*COMPARE, *flags).failed_with(words, status=2)
