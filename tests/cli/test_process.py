"""The command as a real process: start-up, signals, terminals and full disks."""

import os
import signal
import sys
from pathlib import Path

import pytest

import ssimcodec

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

# One native call of many minutes that, like a kernel, never returns to Python to see a signal.
ENDLESS_STRATEGY = """
import hashlib, os
def stall(problem):
    os.write(1, b"working\\n")
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
ENDLESS = ("--mode", "dct", "--allocation", "endless:stall")


def test_version(start_python):
    out, _ = start_python("-m", "ssimcodec", "--version").communicate()
    assert out.decode() == f"ssimcodec {ssimcodec.__version__}\n"


def test_info_loads_nothing_heavy(start_python, coded):
    out, err = start_python("-X", "importtime", "-m", "ssimcodec", "info", coded).communicate()
    loaded = {line.rpartition("|")[2].strip() for line in err.decode().splitlines()}
    assert b"wavelet" in out
    assert "ssimcodec.cli" in loaded
    assert not loaded & {"numpy", "PIL", "rich", "typer"}


@pytest.mark.parametrize(
    ("number", "inputs"),
    [(signal.SIGINT, []), (signal.SIGTERM, []), (signal.SIGINT, ["second.png", "--jobs", "2"])],
)
def test_a_signal_ends_a_long_encode_cleanly(start_python, photo, number, inputs):
    Path("endless.py").write_text(ENDLESS_STRATEGY)
    Path("second.png").write_bytes(photo.read_bytes())
    Path("photo.ssc").write_bytes(b"precious")
    process = start_python("-m", "ssimcodec", "encode", photo, *inputs, *ENDLESS, "--force")
    assert process.stdout.readline() == b"working\n"
    os.killpg(process.pid, number)
    _, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, b"ssimcodec: interrupted\n")
    assert Path("photo.ssc").read_bytes() == b"precious"
    assert not [*Path().glob("second.ssc"), *Path().glob("*.part")]


def test_a_terminal_gets_a_progress_bar_and_its_cursor_back(start_python, photo, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    Path("endless.py").write_text(ENDLESS_STRATEGY)
    ours, theirs = os.openpty()
    process = start_python("-m", "ssimcodec", "encode", photo, *ENDLESS, stderr=theirs)
    os.close(theirs)
    screen = b""
    while b"%" not in screen:
        screen += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    while b"interrupted" not in screen:
        screen += os.read(ours, 4096)
    os.close(ours)
    assert b"photo.png" in screen
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")


def test_a_write_that_fails_half_way_harms_nothing(start_python, coded):
    Path("out.png").write_bytes(b"precious")
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500));"
        "from ssimcodec.cli import main; main()"
    )
    process = start_python("-B", "-c", script, "decode", coded, "-o", "out.png", "--force")
    assert process.communicate()[1] == b"ssimcodec: out.png: File too large\n"
    assert process.returncode == 1
    assert Path("out.png").read_bytes() == b"precious"
    assert sorted(path.name for path in Path().iterdir()) == ["coded.ssc", "out.png"]


def test_a_closed_pipe_ends_quietly(start_python, coded):
    process = start_python("-m", "ssimcodec", "decode", "-")
    process.stdout.close()
    process.stdin.write(coded.read_bytes())
    process.stdin.close()
    assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize("arguments", [("decode", "-o", "-"), ("info", "--json")])
def test_a_short_write_to_an_unbuffered_stdout_is_a_failure(start_python, coded, arguments):
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
        "from ssimcodec.cli import main; main()"
    )
    with Path("out").open("wb") as out:
        process = start_python("-uB", "-c", script, *arguments, coded, stdout=out)
    assert process.communicate()[1] == b"ssimcodec: stdout: File too large\n"
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("closed", "arguments", "status", "message"),
    [
        (1, "decode coded.ssc -o -", 1, b"ssimcodec: stdout: it is closed\n"),
        (1, "info coded.ssc", 1, b"ssimcodec: stdout: it is closed\n"),
        (1, "decode coded.ssc", 0, b""),
        (0, "info -", 1, b"ssimcodec: stdin: it is closed\n"),
        (2, "info absent.ssc", 1, b""),
    ],
)
def test_a_closed_stream(start_python, coded, closed, arguments, status, message):
    command = ("-m", "ssimcodec", *arguments.split())
    process = start_python(*command, preexec_fn=lambda: os.close(closed))
    assert (*process.communicate(), process.returncode) == (b"", message, status)


def test_a_redirected_stream_counts_as_its_file(start_python, coded):
    before = coded.read_bytes()
    with coded.open("ab") as end, coded.open("rb") as start:
        appending = start_python("-m", "ssimcodec", "info", coded, stdout=end)
        arguments = ("truncate", "-", "--size", 200, "-o", coded, "--force")
        replacing = start_python("-m", "ssimcodec", *arguments, stdin=start)
    for process in (appending, replacing):
        assert b"is the input" in process.communicate()[1]
    assert coded.read_bytes() == before
