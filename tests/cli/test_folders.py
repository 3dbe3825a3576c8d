"""Many files at once: here, in local workers and on a cluster."""

import errno
import json
import os
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec import study
from ssimcodec._util import executors


@pytest.fixture
def folder(cli, snapshot):
    Path("in/trip").mkdir(parents=True)
    for index, name in enumerate(["a.png", "a.jpg", "B.PNG", "trip/a.png", "no extension"]):
        Image.fromarray(snapshot[: 16 + index, :16]).save(f"in/{name}", "PNG")
    Path("in/broken.png").write_bytes(b"oops")
    Path("in/notes.txt").write_text("not a picture")
    Path("in/._a.png").write_bytes(b"what macOS leaves behind")
    return Path("in")


def heights_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {p.relative_to(folder).as_posix(): ssimcodec.info(p.read_bytes()).height for p in paths}


EXPECTED = {"a.png.ssc": 16, "a.jpg.ssc": 17, "B.ssc": 18, "trip/a.ssc": 19, "no extension.ssc": 20}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_mixed_folder(cli, folder, jobs):
    result = cli("encode", folder, "-o", "out", "--jobs", jobs, "--lossless")
    assert heights_in("out") == EXPECTED
    assert result.status == 1
    failure, skip = result.err.splitlines()
    assert "broken.png" in failure
    assert "notes.txt" in skip
    assert result.out.splitlines()[-1].startswith("5 encoded")
    assert result.out.endswith("1 failed, 1 skipped\n")


def test_a_second_run_does_only_what_is_missing(cli, folder):
    command = ("encode", folder, "-o", "in/out", "-j", 1, "--lossless", "--json")
    cli(*command)
    Path("in/out/B.ssc").unlink()
    report = cli(*command).json
    assert [Path(record["output"]).name for record in report["files"]] == ["B.ssc"]
    assert len(report["failed"]) == 5
    assert report["skipped"] == [str(folder / "notes.txt")]


def test_a_folder_decodes_and_truncates(cli, folder, snapshot):
    cli("encode", folder, "-j", 1, "--lossless")
    assert cli("decode", folder, "-o", "back", "-j", 1, "--format", "tiff").status == 0
    with Image.open("back/trip/a.tiff") as image:
        np.testing.assert_array_equal(image, snapshot[:19, :16])
    assert cli("truncate", folder, "-o", "small", "--size", 100).status == 0
    assert heights_in("small") == EXPECTED


def test_one_name_from_two_folders(cli, folder):
    cli("encode", "in/a.png", "in/trip/a.png", "-o", "out", "-j", 1, "--lossless")
    assert heights_in("out") == {"a.png.ssc": 16, "a.png-2.ssc": 19}


def test_a_trailing_slash_asks_for_a_folder(cli, photo):
    cli("encode", photo, "-o", "new/", "--lossless")
    assert heights_in("new") == {"photo.ssc": 48}


def test_what_cannot_work_fails_once(cli, folder, photo):
    assert cli("encode", folder, "-j", 1, "--effort", 99).failed_with("effort", status=2)
    assert cli("encode", folder, "-o", "-").failed_with("pipe", status=2)
    assert cli("encode", folder, "-o", photo).failed_with("not a folder")
    assert cli("decode", folder).failed_with("no .ssc files")


def test_a_killed_worker_costs_only_its_own_file(cli, folder):
    Path("fatal.py").write_text(
        "import os\nfrom ssimcodec import dct\n"
        "def die(problem):\n"
        "    if problem.shape[0] == 1:\n"  # the one gray image
        "        os._exit(1)\n"
        "    return dct.STRATEGIES['equal'](problem)\n"
    )
    Path("in/broken.png").unlink()
    Image.linear_gradient("L").resize((16, 16)).save("in/a.png")
    options = ("--jobs", 2, "--mode", "dct", "--allocation", "fatal:die", "--json")
    result = cli("encode", folder, "-o", "out", *options)
    (failure,) = result.json["failed"]
    assert (result.status, failure["input"]) == (1, str(folder / "a.png"))
    assert "worker was killed" in failure["error"]
    assert heights_in("out") == {name: h for name, h in EXPECTED.items() if h != 16}


def test_an_unreadable_subfolder_is_listed_and_the_rest_done(cli, folder, monkeypatch):
    def scandir(path, real=os.scandir):  # permissions would not stop root
        if Path(path).name == "trip":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real(path)

    Path("in/broken.png").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        encoded = cli("encode", folder, "-o", "out", "-j", 1, "--lossless", "--json")
        studied = study.rd(folder, codec="jpeg", against=[])
    trip = folder / "trip"
    assert encoded.json["failed"] == [{"input": str(trip), "error": f"{trip}: Permission denied"}]
    assert (encoded.status, len(heights_in("out"))) == (1, 4)
    assert studied.failures == (study.Failure("trip", "Permission denied"),)
    assert len({row.image for row in studied.rows}) == 4


@pytest.mark.skipif(sys.platform == "win32", reason="paths end at 260 characters")
def test_a_name_too_long_for_its_output_fails_alone(cli, coded):
    long = Path("x" * 249 + ".ssc")
    long.write_bytes(coded.read_bytes())
    for command in (("truncate", "--size", 200), ("decode", "--format", "tiff", "-j", 1)):
        long.with_suffix(".tiff").touch()
        report = cli(*command, long, "y" * 300, coded, "--json").json
        assert [record["input"] for record in report["files"]] == ["coded.ssc"]
        assert ["too long" in record["error"] for record in report["failed"]] == [True, True]


def test_wildcards_are_expanded_where_the_shell_did_not(cli, folder):
    Path("in/a.png").rename("in/a[1].png")
    assert cli("encode", "in/a[1]*.png", "in/*/?.png", "-o", "out", "-j", 1).status == 0
    assert heights_in("out") == {"a[1].ssc": 16, "a.ssc": 19}
    assert len(cli("info", "out/*.ssc", "--json").json) == 2
    assert cli("measure", "in/trip/*.png", "out/?.ssc").status == 0
    assert cli("measure", "in/trip/a.png", "out/*").failed_with("matches 2", status=2)
    assert cli("encode", "*.gif").failed_with("*.gif", "No such file")


def test_a_cluster_that_shares_no_files(cli, folder, start_python):
    pytest.importorskip("distributed")
    Path("elsewhere").mkdir()
    script = (
        "import os, sys; os.chdir('elsewhere'); from distributed import LocalCluster\n"
        "cluster = LocalCluster(n_workers=1, threads_per_worker=1, processes=False,"
        " protocol='tcp://', host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    )
    address = start_python("-c", script).stdout.readline().decode().strip()
    Path("local_only.py").write_text(
        "from ssimcodec import dct\n"
        "def plain(problem):\n"
        "    return dct.STRATEGIES['equal'](problem)\n"
    )
    options = ("--scheduler", address, "--mode", "dct", "--allocation", "local_only:plain")
    report = cli("encode", folder, "-o", "out", "--json", *options).json
    assert [Path(failure["input"]).name for failure in report["failed"]] == ["broken.png"]
    expected = ssimcodec.encode("in/B.PNG", mode="dct", allocation="equal")
    assert Path("out/B.ssc").read_bytes() == expected


def test_a_scheduler_that_does_not_answer(cli, folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert cli("encode", folder, "--scheduler", address).failed_with("cannot reach", address)


def test_a_scheduler_without_workers_and_one_that_dies(cli, folder, start_python, monkeypatch):
    pytest.importorskip("distributed")
    script = (
        "import os, sys, time; from distributed import LocalCluster\n"
        "cluster = LocalCluster(n_workers=0, processes=False, protocol='tcp://',"
        " host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "print(cluster.scheduler_address, flush=True); sys.stdin.readline()\n"
        "old = set(cluster.scheduler.tasks)\n"
        "while not set(cluster.scheduler.tasks) - old: time.sleep(0.01)\n"
        "os._exit(1)"
    )
    scheduler = start_python("-c", script)
    address = scheduler.stdout.readline().decode().strip()
    monkeypatch.setenv("SSIMCODEC_WAIT_FOR_WORKERS", "0.1")
    command = ("study", "rd", folder, "--scheduler", address, "--resume", "rows")
    assert cli(*command).failed_with(address, "no workers")

    monkeypatch.delenv("SSIMCODEC_WAIT_FOR_WORKERS")
    scheduler.stdin.close()
    command = ("encode", "in/a.png", "in/B.PNG", "--scheduler", address, "--json")
    out, err = start_python("-m", "ssimcodec", *command).communicate()  # with what Dask logs
    (line,) = err.decode().splitlines()
    assert f"{address} has stopped" in line
    assert len(json.loads(out)["failed"]) == 2
