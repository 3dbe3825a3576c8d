"""Count the AArch64 instructions that each vector path runs to decode files, under QEMU.

    make arm
    python tools/count_instructions.py build/arm/ssc_conformance photo.ssc --functions 8

A count covers the whole process, on one thread. It is exact, but it is not a time.
"""

import argparse
import bisect
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from conformance import View, decode_views, list_paths

EMULATOR = ["qemu-aarch64", "-cpu", "neoverse-n1"]


def build_plugin(folder: Path) -> Path:
    release = re.search(
        r"version (\d+)", subprocess.check_output([EMULATOR[0], "--version"], text=True)
    )
    # QEMU 9 refuses plugins that claim the first interface, and earlier releases the second.
    interface = 2 if release and int(release[1]) >= 9 else 1
    source, plugin = Path(__file__).with_suffix(".c"), folder / "count.so"
    flags = ["-O2", "-shared", "-fPIC", f"-DPLUGIN_VERSION={interface}"]
    subprocess.run(["cc", *flags, source, "-o", plugin], check=True)
    return plugin


def count_by_function(program: Path, log: Path) -> Counter[str]:
    listing = subprocess.check_output(["aarch64-linux-gnu-nm", "-nC", program], text=True)
    symbols = re.findall(r"^(\w+) [tTwW] (.*)", listing, re.MULTILINE)
    starts = [int(start, 16) for start, _ in symbols]
    counts: Counter[str] = Counter()
    for line in log.read_text().splitlines():
        address, instructions = map(int, line.split())
        name = symbols[bisect.bisect(starts, address) - 1][1]
        counts[re.sub(r"ssc::|\(anonymous namespace\)::", "", name)] += instructions
    return counts


def report(program: Path, file: Path, plugin: Path, functions: int) -> None:
    log = plugin.with_name("blocks.log")
    command = [*EMULATOR, "-plugin", str(plugin), "-d", "plugin", "-D", str(log), str(program)]
    print(file.name)
    totals, pictures = {}, set()
    for path in list_paths([*EMULATOR, str(program)])[1]:
        view = View(path, 1, file.stat().st_size, 0, file.name)
        (result,) = decode_views(command, [view], file.parent)
        pictures.add(result)
        if result.startswith("status") or len(pictures) > 1:
            sys.exit(f"the {path} path decodes {file} wrongly: {result}")
        counts = count_by_function(program, log)
        total = totals[path] = counts.total()
        print(f"  {path:9}{total / 1e6:9.1f} million, {total / totals['portable']:.3f} of portable")
        for name, count in counts.most_common(functions):
            print(f"{count / 1e6:20.1f}  {name[:76]}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", type=Path, help="a static ssc_conformance for AArch64")
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--functions", type=int, default=0, help="list this many of the busiest")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        plugin = build_plugin(Path(scratch))
        for file in options.files:
            report(options.program.resolve(), file, plugin, options.functions)


if __name__ == "__main__":
    main()
