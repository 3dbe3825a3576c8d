"""libssc as a user gets it: built by CMake, installed, and moved to another folder."""

import ctypes
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
# Where the Makefile keeps the extension's objects, which are libssc's too.
EXTENSION_BUILD = ROOT / os.environ.get("SSIMCODEC_BUILD", "build/python")
QUICK = ["-DSSIMCODEC_PORTABLE=ON", "-DCMAKE_CXX_FLAGS_RELEASE=-O0"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Build(NamedTuple):
    cmake: str
    folder: Path


@pytest.fixture(scope="session", name="run")
def run_fixture():
    """Run a command that must succeed, and return what it printed."""
    return run


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """The library and the test programs, from the extension's objects if they are there."""
    if sys.platform == "win32":
        pytest.skip("these tests use the compilers and folders of Unix")
    cache = EXTENSION_BUILD / "CMakeCache.txt"
    if cache.exists():
        cmake = re.search(r"CMAKE_COMMAND:INTERNAL=(.*)", cache.read_text())[1]
        folder = EXTENSION_BUILD
    else:
        cmake = shutil.which("cmake") or shutil.which("cmake", path=Path(sys.executable).parent)
        if not cmake:
            pytest.skip("CMake is not installed")
        folder = tmp_path_factory.mktemp("build")
        run(cmake, "-S", ROOT / "native", "-B", folder, *QUICK)
    fcntl = importlib.import_module("fcntl")  # Windows has none
    with (folder / "tests.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers share the folder
        run(
            cmake, "--build", folder, "-j2", "--target", "ssc", "ssc_conformance", "ssc_more_models"
        )
    return Build(cmake, folder)


@pytest.fixture(scope="session")
def prefix(build, tmp_path_factory):
    first = tmp_path_factory.mktemp("install") / "first"
    run(build.cmake, "--install", build.folder, "--component", "libssc", "--prefix", first)
    return first.rename(first.with_name("moved"))


@pytest.fixture(scope="session")
def library_file(prefix):
    (found,) = prefix.rglob("libssc.dylib" if sys.platform == "darwin" else "libssc.so")
    return found


@pytest.fixture(scope="session")
def library(library_file):
    loaded = ctypes.CDLL(library_file)
    loaded.ssc_decoded_size.restype = ctypes.c_size_t
    loaded.ssc_status_message.restype = loaded.ssc_version.restype = ctypes.c_char_p
    return loaded


@pytest.fixture(scope="session")
def streams():
    """The golden streams, by name without the suffix."""
    return {path.stem: path.read_bytes() for path in sorted(ROOT.glob("tests/golden/*.ssc"))}


@pytest.fixture
def conformance(monkeypatch):
    """tools/conformance.py"""
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module("conformance")
