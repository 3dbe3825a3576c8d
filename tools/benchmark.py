"""Time ssimcodec beside its peers on this machine, for the tables of docs/results.md.

    python tools/benchmark.py speed IMAGES... --colour
    python tools/benchmark.py threads IMAGES... --colour
    python tools/benchmark.py large IMAGES... --colour
    python tools/benchmark.py start

Without IMAGES it uses the corpus. Each job is run a few times; close other programs first.
"""

import json
import math
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Images, best_seconds, load, median_seconds, parser_for, pixel_count, table

import ssimcodec
from ssimcodec._native import core
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.peers import PEERS

CORPUS = Path(__file__).resolve().parent.parent / "corpus"
AVIF_QUALITY = 52
EFFORTS = (1, 3, 5, 7, 9)
# A mosaic repeats its tiles, so "auto" would try the screen layer on it too.
MEGAPIXELS, LARGE_TARGET = (2.4, 24), {"bpp": 0.5, "content": "photo"}


def speed(images: Images) -> None:
    """One thread each, and files of the peer's size."""
    contests = [("avif-ssim", AVIF_QUALITY, {"effort": effort}) for effort in EFFORTS]
    contests.append(("jpeg2000", 1, {"mode": "classic", "tune": "psnr"}))
    rows = []
    for name, setting, options in contests:
        peer, times = PEERS[name], []
        for image in images.values():
            theirs = peer.encode(image, setting)
            encode = partial(ssimcodec.encode, image, size=len(theirs), threads=1, **options)
            jobs = [
                encode,
                partial(ssimcodec.decode, encode(), threads=1),
                partial(peer.encode, image, setting),
                partial(peer.decode, theirs),
            ]
            times.append(median_seconds(jobs, 3))
        own, peers = 1000 * np.mean(times, axis=0).reshape(2, 2)
        cells = [f"{a:.0f} ms, {a / b:.2f}×" for a, b in zip(own, peers, strict=True)]
        rows.append([", ".join(f"{k}={v}" for k, v in options.items()), name, *cells])
    table(["Options", "Against", "Encode", "Decode"], rows)


def second_thread(images: Images) -> None:
    """Encoding and decoding with the defaults."""
    rows = []
    files = [ssimcodec.encode(image) for image in images.values()]
    for function, inputs in ((ssimcodec.encode, images.values()), (ssimcodec.decode, files)):
        jobs = [[partial(function, each, threads=n) for n in (1, 2)] for each in inputs]
        one, two = 1000 * np.mean([median_seconds(pair, 7) for pair in jobs], axis=0)
        rows.append([function.__name__, f"{one:.0f} ms", f"{two:.0f} ms", f"{one / two:.2f}×"])
    table(["Job", "One thread", "Two", "Gain"], rows)


def mosaic(images: Images, megapixels: float) -> Pixels:
    """A 3:2 picture tiled from the images, so that every size has the same kind of content."""
    height = round(math.sqrt(megapixels * 1e6 / 1.5))
    side = min(512, *(min(image.shape[:2]) for image in images.values()))
    tiles = cycle(image[:side, :side] for image in images.values())
    down, across = math.ceil(height / side), math.ceil(1.5 * height / side)
    rows = [np.hstack([next(tiles) for _ in range(across)]) for _ in range(down)]
    return np.ascontiguousarray(np.vstack(rows)[:height, : height * 3 // 2])


def timed_alone(source: Path, threads: int, target: dict[str, Any]) -> tuple[float, float]:
    """Encode an array file or decode a .ssc file; returns seconds and the process's peak GB."""
    encode, decode = ssimcodec.encode, ssimcodec.decode
    content = np.load(source) if source.suffix == ".npy" else source.read_bytes()
    start = time.perf_counter()
    if isinstance(content, bytes):
        decode(content, threads=threads)
    else:
        source.with_suffix(".ssc").write_bytes(encode(content, threads=threads, **target))
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def large(images: Images, sizes: list[float], target: dict[str, Any]) -> None:
    """Time and memory by size and threads, each job in a new process."""
    rows = []
    # A fork server starts small, whereas a child of this process would inherit its peak memory.
    context = multiprocessing.get_context("forkserver")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        source = Path(folder, "image.npy")
        for megapixels in sizes:
            np.save(source, image := mosaic(images, megapixels))
            for threads in (1, 2):
                row = [f"{megapixels:g}", threads]
                for path, runs in ((source, 1), (source.with_suffix(".ssc"), 3)):
                    results = [
                        pool.submit(timed_alone, path, threads, target).result()
                        for _ in range(runs)
                    ]
                    seconds, peak = min(results)
                    each = 1e6 * seconds / pixel_count(image)
                    row += [f"{seconds:.2f} s ({each:.2f} µs a pixel)", f"{peak:.2f} GB"]
                rows.append(row)
    table(["Megapixels", "Threads", "Encode", "Memory", "Decode", "Memory"], rows)


def start(images: Images) -> None:
    """Whole processes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.ssc")
        path.write_bytes(ssimcodec.encode(next(iter(images.values())), effort=1))
        commands = {
            "ssimcodec info": ["-m", "ssimcodec", "info", str(path)],
            "import numpy": ["-c", "import numpy"],
        }
        run = partial(subprocess.run, check=True, capture_output=True)
        times = {
            name: best_seconds(partial(run, [sys.executable, *arguments]), 7)
            for name, arguments in commands.items()
        }
    table(["Process", "ms"], ([name, f"{1000 * seconds:.0f}"] for name, seconds in times.items()))


def main() -> None:
    jobs = {"speed": speed, "threads": second_thread, "large": large, "start": start}
    parser = parser_for(__doc__, jobs)
    parser.add_argument("--megapixels", type=float, nargs="+", default=MEGAPIXELS, help="for large")
    parser.add_argument("--target", type=json.loads, default=LARGE_TARGET, help="for large; JSON")
    arguments = parser.parse_args()
    jobs["large"] = partial(large, sizes=arguments.megapixels, target=arguments.target)
    print(f"Vector path: {core.current_path()}\n")
    jobs[arguments.what](load(arguments.images or [CORPUS], arguments.every, arguments.colour))


if __name__ == "__main__":
    main()
