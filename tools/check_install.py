"""Check that ssimcodec installs and runs away from its checkout.

    python tools/check_install.py [wheel] [sdist] [git]   build the last commit by these routes
    python tools/check_install.py dist/NAME.whl           a finished wheel, without a compiler
    python tools/check_install.py installed               what this Python already has

All but the last get a new virtual environment. Each must decode the golden streams to their hashes,
and encode, decode, measure and compare a corpus image. The routes take the last commit, not the
working tree, so a file that was never added is noticed.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ROUTES = ("wheel", "sdist", "git")
BPP = 0.5
LEAST_SSIM = 0.8  # far below the real score; it only tells a picture from garbage
CHECK_GOLDEN = """
import hashlib, json, pathlib, sys, ssimcodec
folder = pathlib.Path(sys.argv[1])
for name, views in json.loads((folder / "manifest.json").read_text())["streams"].items():
    for view in views:
        data = (folder / name).read_bytes()[: view["bytes"]]
        pixels = ssimcodec.decode(data, partial=True, reduce=view["reduce"])
        if hashlib.sha256(pixels.tobytes()).hexdigest() != view["sha256"]:
            sys.exit(f"{name} decodes to other pixels")
"""


def run(*command: str | Path, cwd: Path, path: Path | None = None) -> str:
    """With `path`, that folder is all of PATH."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"PATH": str(path)} if path else {}
    return subprocess.run(
        command, cwd=cwd, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def new_environment(folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if sys.platform == "win32" else "bin")


def install(programs: Path, requirement: str, may_compile: bool = True) -> None:
    options = ["--quiet", "--disable-pip-version-check", "--no-compile"]
    options += [] if may_compile else ["--only-binary", ":all:"]
    path = None if may_compile else programs
    run(programs / "pip", "install", *options, requirement, cwd=programs, path=path)


def requirement_for(route: str, scratch: Path) -> str:
    if route == "git":
        return f"git+{ROOT.as_uri()}"
    run("git", "clone", "--quiet", ROOT, "source", cwd=scratch)
    builder = new_environment(scratch / "builder")
    install(builder, "build")
    run(builder / "python", "-m", "build", f"--{route}", "--outdir", "dist", "source", cwd=scratch)
    (package,) = (scratch / "dist").iterdir()
    shutil.rmtree(scratch / "source", ignore_errors=True)
    return str(package)


def python_for(route: str, scratch: Path) -> Path:
    if route == "installed":
        return Path(sys.executable)
    programs = new_environment(scratch / "environment")
    if route in ROUTES:
        install(programs, requirement_for(route, scratch))
    else:
        install(programs, str(Path(route).resolve()), may_compile=False)
    return programs / "python"


def check(route: str, scratch: Path) -> str:
    python = python_for(route, scratch)
    run(python, "-c", CHECK_GOLDEN, ROOT / "tests" / "golden", cwd=scratch)
    shutil.copy(ROOT / "corpus" / "coffee.png", scratch / "photo.png")
    program = python.with_name("ssimcodec")

    def ssimcodec(*arguments: str) -> dict:
        path = python.parent if route.endswith(".whl") else None
        return json.loads(run(program, *arguments, "--json", cwd=scratch, path=path))

    bpp = ssimcodec("encode", "photo.png", "--bpp", str(BPP))["bpp"]
    decoded = ssimcodec("decode", "photo.ssc")["output"]
    ssim = ssimcodec("measure", "photo.png", decoded)["ssim"]
    # The report needs the package's templates, which are not Python files.
    ssimcodec("compare", "photo.png", "--bpp", str(BPP), "--report", "report.html")
    result = f"{route}: {bpp:.3f} bpp, SSIM {ssim:.4f}"
    if bpp > BPP or ssim < LEAST_SSIM:
        sys.exit(f"{result}: not a good picture within the budget")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("routes", nargs="*", help=f"default: {', '.join(ROUTES)}")
    for route in parser.parse_args().routes or ROUTES:
        if route not in (*ROUTES, "installed") and not route.endswith(".whl"):
            parser.error(f"no such route: {route}")
        with tempfile.TemporaryDirectory() as scratch:
            print(check(route, Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
