"""``ssimcodec study``."""

import inspect
import signal
from pathlib import Path

import pytest
from PIL import Image

from ssimcodec import study
from ssimcodec.cli._commands import study as commands

RD = ("study", "rd", "photos", "--codec", "dct", "--against", "jpeg", "--bpp", "1,2", "--jobs", 1)
MAIN = "from ssimcodec.cli import main; main()"

# On the second image it announces itself and waits, for as long as the file `hold` exists.
WAITING_STRATEGY = """
import os, sys, time
import numpy as np

def flat(problem):
    print("planes", problem.shape[0], file=sys.stderr, flush=True)
    while problem.shape[0] == 1 and os.path.exists("hold"):
        time.sleep(0.05)
    return np.ones(problem.shape)
"""


@pytest.fixture(autouse=True)
def _photos(tmp_path, snapshot, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "photos").mkdir()
    Image.fromarray(snapshot).save(tmp_path / "photos" / "a.png")
    Image.fromarray(snapshot).convert("L").save(tmp_path / "photos" / "b.png")


def test_rd_prints_the_bd_rate_that_the_api_gives(cli):
    result = cli(*RD, "--gray", "--allocation", "mse")
    options = {"codec": "dct", "against": "jpeg", "bpp": [1, 2], "gray": True}
    expected = study.rd("photos", options={"allocation": "mse"}, **options).summary[0].percent
    line = next(line for line in result.out.splitlines() if line.startswith("jpeg"))
    assert (result.status, line.split()[1]) == (0, f"{expected:+.1f}%")
    assert not list(Path("cache").rglob("*.jsonl"))


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (["allocation", "photos", "--strategies", "mse", "--profile", "4,2,1,1", "--bpp", "1"], 4),
        (["bounds", "--bits", "3,4", "--blocks", "100"], 4),
        (["rdf", "photos", "--mode", "dct", "--bpp", "1", "--block", "4"], 18),
        (["trimming", "photos/b.png", "--bpp", "1"], 1),
    ],
)
def test_each_study_prints_a_table_and_writes_its_rows(cli, arguments, rows):
    result = cli("study", *arguments, "--jobs", 1, "--csv", "rows.csv")
    assert result.status == 0
    assert "SSIM" in result.out
    assert len(Path("rows.csv").read_text().splitlines()) == rows + 1


@pytest.mark.parametrize("name", ["rd", "allocation", "bounds", "rdf", "trimming"])
def test_the_defaults_are_those_of_the_api(name):
    flags = inspect.signature(getattr(commands, name)).parameters
    for option in inspect.signature(getattr(study, name)).parameters.values():
        if option.name in flags and option.name != "images":
            values = (
                option.default if isinstance(option.default, tuple | range) else [option.default]
            )
            assert ",".join(map(str, values)) == str(flags[option.name].default)


def test_labels_an_anchor_and_published_curves_reach_the_study(cli):
    Path("paper.json").write_text('{"results": {"bpp": [1, 2, 4], "psnr": [24, 28, 33]}}')
    command = (*RD, "--against", "Full=jpeg:subsampling=444", "--published", "paper.json")
    record = cli(*command, "--anchor", "paper", "--json").json
    pairs = {(x["codec"], x["anchor"]) for x in record["summary"] if x["percent"] is not None}
    assert pairs == {("dct", "paper"), ("Full", "paper")}
    assert cli(*command, "--csv", "paper.json", "--force").failed_with("is the input")


def test_a_bad_file_is_named_and_the_rest_is_done(cli):
    Path("photos/broken.png").write_text("not an image")
    result = cli(*RD, "--json")
    assert result.status == 1
    assert "ssimcodec: broken.png: not an image" in result.err
    assert {row["image"] for row in result.json["rows"]} == {"a.png", "b.png"}


def test_a_named_resume_file_is_kept_and_reused(cli):
    first, second = (cli(*RD, "--resume", "rows.jsonl", "--json").json for _ in range(2))
    assert first["rows"] == second["rows"]  # the times too, so nothing was run again


def test_the_same_command_resumes_after_ctrl_c(start_python, tmp_path):
    (tmp_path / "rule.py").write_text(WAITING_STRATEGY)
    (tmp_path / "hold").touch()
    command = ("-c", MAIN, "study", "allocation", "photos", "--strategies", "rule:flat")
    command += ("--profile", "none", "--bpp", 1, "--jobs", 1, "--csv", "-")
    first = start_python(*command)
    assert b"planes 1\n" in iter(first.stderr.readline, b"")
    first.send_signal(signal.SIGINT)
    assert first.wait() == 130
    (tmp_path / "hold").unlink()
    out, err = start_python(*command).communicate()
    assert b"planes 3" not in err
    assert [line.split(b",")[0] for line in out.splitlines()] == [b"image", b"a.png", b"b.png"]


@pytest.mark.parametrize(
    ("arguments", "words", "status"),
    [
        ([*RD, "--bpp", "1;2"], ["--bpp", "commas"], 2),
        ([*RD, "--resume", "photos/a.png"], ["a.png", "not a resume file"], 1),
        ([*RD, "--resume", "x", "--csv", "x"], ["resume file"], 2),
        ([*RD, "--report", "nowhere/r.html"], ["no folder"], 1),
        (["study", "allocation", "photos", "--strategies", "absent:f"], ["cannot import"], 2),
        (["study", "trimming", "missing.png", "--jobs", "1"], ["missing.png", "No such file"], 1),
    ],
)
def test_a_failure_is_one_line(cli, arguments, words, status):
    assert cli(*arguments).failed_with(*words, status=status)
