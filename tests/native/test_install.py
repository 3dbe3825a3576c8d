"""The installed files, and the example compiled against them in both of the usual ways."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ssimcodec

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "native" / "examples" / "ssc_to_pam.c"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


@pytest.fixture(scope="module")
def pkg_config(run, library_file):
    if not shutil.which("pkg-config"):
        pytest.skip("pkg-config is not installed")
    environment = os.environ | {"PKG_CONFIG_PATH": str(library_file.parent / "pkgconfig")}
    return lambda *asked: shlex.split(run("pkg-config", *asked, "ssc", env=environment))


@pytest.fixture(scope="module")
def example(run, pkg_config, library_file, tmp_path_factory):
    program = tmp_path_factory.mktemp("example") / "ssc_to_pam"
    flags = [*pkg_config("--cflags", "--libs"), f"-Wl,-rpath,{library_file.parent}"]
    run("cc", "-std=c99", *STRICT, EXAMPLE, *flags, "-o", program)
    return program


def convert(program, data, folder):
    (folder / "in.ssc").write_bytes(data)
    command = [program, "in.ssc", "out.pam"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def read_pam(path):
    header, body = path.read_bytes().split(b"ENDHDR\n", 1)
    fields = dict(line.split() for line in header.decode().splitlines()[1:])
    shape = [int(fields[name]) for name in ("HEIGHT", "WIDTH", "DEPTH")]
    return np.frombuffer(body, {"255": "u1", "65535": ">u2"}[fields["MAXVAL"]]).reshape(shape)


@pytest.mark.parametrize("name", ["wavelet-gray-8", "wavelet-rgba-16", "reversible-photo"])
def test_the_example_built_with_pkg_config_writes_the_picture(example, streams, tmp_path, name):
    done = convert(example, streams[name], tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    expected = np.atleast_3d(ssimcodec.decode(streams[name]))
    np.testing.assert_array_equal(read_pam(tmp_path / "out.pam"), expected)


def test_the_example_says_what_it_cannot_do(example, streams, tmp_path):
    done = convert(example, streams["classic-gray-8"], tmp_path)
    assert done.returncode == 1
    assert "Python" in done.stderr
    assert not (tmp_path / "out.pam").exists()
    white = ssimcodec.info(streams["range-wavelet"]).data_range
    assert f"white is {white}" in convert(example, streams["range-wavelet"], tmp_path).stderr


def test_the_example_builds_with_find_package(run, build, prefix, streams, tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\n"
        "project(user LANGUAGES C)\n"
        f"find_package(ssc {ssimcodec.__version__} EXACT REQUIRED)\n"
        "add_executable(user ssc_to_pam.c)\n"
        "target_link_libraries(user PRIVATE ssc::ssc)\n"
    )
    run(build.cmake, "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    run(build.cmake, "--build", tmp_path / "build")
    data = streams["wavelet-photo"]
    assert convert(tmp_path / "build" / "user", data, tmp_path).returncode == 0
    np.testing.assert_array_equal(read_pam(tmp_path / "out.pam"), ssimcodec.decode(data))


@pytest.mark.parametrize(("language", "standard"), [("c", "c99"), ("c++", "c++11")])
def test_the_header_stands_alone(run, prefix, library_file, tmp_path, language, standard):
    source = "#include <ssc.h>\nint main(void) { return !ssc_version(); }\n"
    flags = [f"-std={standard}", *STRICT, f"-I{prefix}/include", f"-L{library_file.parent}"]
    run("cc", *flags, "-x", language, "-", "-lssc", "-o", tmp_path / "user", input=source)


@pytest.mark.skipif(sys.platform != "linux", reason="reads an ELF file")
def test_the_library_exports_its_header_alone_and_needs_no_python(run, prefix, library_file):
    header = (prefix / "include" / "ssc.h").read_text()
    declared = re.findall(r"^SSC_API .*?(ssc_\w+)\(", header, re.MULTILINE)
    exported = run("nm", "-D", "--defined-only", library_file).split()[2::3]
    assert sorted(exported) == sorted(declared) != []
    assert "Py" not in run("nm", "-D", "--undefined-only", library_file)


def test_the_library_has_the_version_of_the_package(library, pkg_config):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert library.ssc_version().decode() == ssimcodec.__version__ == version
    assert pkg_config("--modversion") == [version]
