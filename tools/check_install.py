"""Check that ssimcodec installs and runs away from its checkout.

    python tools/check_install.py [wheel] [sdist] [git]

Each route gets a new virtual environment, and must encode and decode a corpus image there. All
three take the last commit, not the working tree, so a file that was never added is noticed.
"""

import argparse
import json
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


def run(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def new_environment(folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if sys.platform == "win32" else "bin")


def install(programs: Path, requirement: str) -> None:
    options = ("--quiet", "--disable-pip-version-check")
    run(programs / "pip", "install", *options, requirement, cwd=programs)


def requirement_for(route: str, scratch: Path) -> str:
    if route == "git":
        return f"git+{ROOT.as_uri()}"
    run("git", "clone", "--quiet", ROOT, "source", cwd=scratch)
    builder = new_environment(scratch / "builder")
    install(builder, "build")
    run(builder / "python", "-m", "build", f"--{route}", "--outdir", "dist", "source", cwd=scratch)
    (package,) = (scratch / "dist").iterdir()
    return str(package)


def check(route: str, scratch: Path) -> str:
    programs = new_environment(scratch / "environment")
    install(programs, requirement_for(route, scratch))
    shutil.rmtree(scratch / "source", ignore_errors=True)
    shutil.copy(ROOT / "corpus" / "coffee.png", scratch / "photo.png")

    def ssimcodec(*arguments: str) -> dict:
        return json.loads(run(programs / "ssimcodec", *arguments, "--json", cwd=scratch))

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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("routes", nargs="*", help=f"any of {', '.join(ROUTES)}; default: all")
    routes = parser.parse_args().routes or ROUTES
    if unknown := set(routes) - set(ROUTES):
        parser.error(f"no such route: {', '.join(unknown)}")
    for route in routes:
        with tempfile.TemporaryDirectory() as scratch:
            print(check(route, Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
