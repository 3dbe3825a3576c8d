"""Check a build of libssc against the golden streams, on every vector path that it can take.

    python tools/conformance.py build/lib/ssc_conformance
    python tools/conformance.py build/arm/ssc_conformance --emulator "qemu-aarch64 -cpu cortex-a53"

It needs only the standard library. The program is native/tests/conformance.cpp.
"""

import argparse
import hashlib
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

GOLDEN = Path(__file__).resolve().parent.parent / "tests" / "golden"
THREADS = (1, 3)
METHOD_BYTE = 5  # of the header; its low three bits are the coding
PYTHON_CODINGS = (1, 2)  # classic and DCT


class View(NamedTuple):
    """The first `size` bytes of a file, and how to decode them."""

    path: str
    threads: int
    size: int
    reduce: int
    name: str


def list_paths(command: Sequence[str]) -> tuple[str, list[str]]:
    """The path that the program takes unasked, and all that it can."""
    listed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    chosen, *supported = listed.stdout.split()
    return chosen, supported


def decode_views(command: Sequence[str], views: Sequence[View], folder: Path) -> list[str]:
    """For each view, the SHA-256 of its pixels, or the status with which it was refused."""
    lines = "".join(" ".join(map(str, view)) + "\n" for view in views)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "pixels")
        answers = subprocess.run(
            [*command, output],
            input=lines,
            cwd=folder,
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        results = []
        with output.open("rb") as pixels:
            for answer in answers.stdout.splitlines():
                status, size = map(int, answer.split())
                digest = hashlib.sha256(pixels.read(size)).hexdigest()
                results.append(f"status {status}" if status else digest)
    return results


def golden_views(path: str, golden: Path) -> dict[View, str]:
    """Every view of the wavelet mode in the manifest, with the hash that it must give."""
    streams = json.loads((golden / "manifest.json").read_text())["streams"]
    return {
        View(path, threads, view["bytes"], view["reduce"], name): view["sha256"]
        for name, views in streams.items()
        if (golden / name).read_bytes()[METHOD_BYTE] & 7 not in PYTHON_CODINGS
        for view in views
        for threads in THREADS
    }


def check_path(command: Sequence[str], path: str, golden: Path) -> bool:
    expected = golden_views(path, golden)
    results = decode_views(command, list(expected), golden)
    right = 0
    for view, result in zip(expected, results, strict=True):
        if result == expected[view]:
            right += 1
        else:
            print(f"wrong: {view} gave {result}")
    print(f"{path}: {right} of {len(expected)} views are right", flush=True)
    return right == len(expected) > 0


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", type=Path)
    parser.add_argument("--emulator", default="", help="the command that runs the program")
    parser.add_argument("--expect", metavar="PATH", help="the path that it must take unasked")
    parser.add_argument("--paths", nargs="+", metavar="PATH", help="check only these")
    parser.add_argument("--golden", type=Path, default=GOLDEN, help="the folder of streams")
    options = parser.parse_args()
    command = [*shlex.split(options.emulator), str(options.program.resolve())]
    chosen, supported = list_paths(command)
    print(f"takes {chosen}, of {', '.join(supported)}", flush=True)
    if options.expect not in (None, chosen):
        sys.exit(f"it should take {options.expect}")
    passed = [check_path(command, path, options.golden) for path in options.paths or supported]
    if not all(passed):
        sys.exit("the build does not conform")


if __name__ == "__main__":
    main()
