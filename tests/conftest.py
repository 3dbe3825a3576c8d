"""Fixtures for all tests: the corpus, a small photograph, and the command line."""

import io
import json
import os
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssimcodec


@dataclass(frozen=True)
class CommandResult:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def json(self):
        return json.loads(self.data)

    def failed_with(self, *words, status=1):
        """Whether the command gave this status and one line that holds all the words."""
        lines = self.err.splitlines()
        return self.status == status and len(lines) == 1 and all(word in lines[0] for word in words)


@pytest.fixture(scope="session")
def corpus():
    return Path(__file__).parent.parent / "corpus"


@pytest.fixture(scope="session")
def snapshot(corpus):
    """A read-only 64×48 RGB photograph."""
    with Image.open(corpus / "coffee.png") as image:
        return np.asarray(image.resize((64, 48), Image.Resampling.LANCZOS))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run ``ssimcodec ARGUMENTS`` in this process, with `tmp_path` as the current folder."""
    from ssimcodec.cli import _run

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments, stdin=b""):
        out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
        with monkeypatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
            status = _run([str(argument) for argument in arguments])
        out.flush()
        return CommandResult(status, out.buffer.getvalue(), err.getvalue())

    return run


@pytest.fixture
def start_python(tmp_path):
    """Start ``python ARGUMENTS`` in `tmp_path`, in a process group of its own, with pipes."""
    search_path = {"PYTHONPATH": str(Path(ssimcodec.__file__).parent.parent)}
    started = []

    def start(*arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, *map(str, arguments)]
        environment = os.environ | search_path
        process = subprocess.Popen(
            command, cwd=tmp_path, env=environment, start_new_session=True, **pipes | options
        )
        started.append(process)
        return process

    # A background job ignores Ctrl-C, and so would its children. A handler is not inherited.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, previous)
    for process in started:
        with process:
            process.kill()
