"""Times decoding in Chromium against the native AVX2 path, and measures a page's first visit.

    python web/scripts/benchmark.py kodak/*.png

Each image is encoded with the defaults. The decoders take turns on one thread, and the best time
of each counts. Run `make web` first.
"""

import argparse
import gzip
import timeit
from functools import partial
from pathlib import Path
from statistics import mean

from browsing import WEB, Server, chromium
from playwright.sync_api import Browser

import ssimcodec
from ssimcodec._native import core

MODULES = {"relaxed SIMD": "", "SIMD": "WebAssembly.validate = () => false"}
MILLISECONDS = """async () => {
  const { decode } = await import("/index.js");
  const bytes = await (await fetch("/image.ssc")).arrayBuffer();
  const started = performance.now();
  await decode(bytes);
  return performance.now() - started;
}"""
ELEMENT = b"""<link rel="icon" href="data:,"><script type="module" src="index.js"></script>
<ssc-image src="image.ssc"></ssc-image>"""
SLOW_LINK = {"offline": False, "latency": 150, "downloadThroughput": 50_000, "uploadThroughput": -1}
NOTE_TIMES = """const times = {};
  for (const type of ["progress", "load"]) {
    document.addEventListener(type, ({ target }) => {
      if (target.localName === "ssc-image") times[type] ??= performance.now() / 1000;
    }, true);
  }
  window.times = times;"""


def native_milliseconds(data: bytes) -> float:
    return 1000 * timeit.timeit(lambda: ssimcodec.decode(data, threads=1), number=1)


def print_times(browser: Browser, server: Server, files: list[bytes], repeats: int) -> None:
    core.use_path("avx2")
    server.add("empty.html", b"")
    timers = {"native AVX2": lambda: native_milliseconds(server.resources["image.ssc"].data)}
    for name, preparation in MODULES.items():
        page = browser.new_page()
        page.add_init_script(preparation)
        page.goto(f"{server.address}/empty.html")
        timers[f"Chromium, {name}"] = partial(page.evaluate, MILLISECONDS)

    best: dict[str, list[float]] = {name: [] for name in timers}
    for data in files:
        server.add("image.ssc", data)
        rounds = [{name: timer() for name, timer in timers.items()} for _ in range(repeats)]
        for name, times in best.items():
            times.append(min(found[name] for found in rounds))
    for name, times in best.items():
        native = best["native AVX2"]
        worst = max(own / other for own, other in zip(times, native, strict=True))
        print(
            f"{name}: {mean(times):.0f} ms, {sum(times) / sum(native):.2f}×, at worst {worst:.2f}×"
        )


def print_sizes(browser: Browser, server: Server, data: bytes) -> None:
    server.add("image.ssc", data)
    server.add("element.html", ELEMENT)
    page = browser.new_page()
    page.goto(f"{server.address}/element.html")
    page.wait_for_function("document.querySelector('ssc-image').complete")
    sizes: dict[str, int] = {}
    for path in (server.folder / name for name, _ in server.requests):
        if path.is_file():
            kind = "JavaScript" if path.suffix == ".js" else path.name
            sizes[kind] = sizes.get(kind, 0) + len(gzip.compress(path.read_bytes()))
    sizes["total"] = sum(sizes.values())
    plain = len(gzip.compress((server.folder / "ssc.wasm").read_bytes()))
    sizes["total without relaxed SIMD"] = sizes["total"] - sizes["ssc-relaxed.wasm"] + plain
    for kind, size in sizes.items():
        print(f"{kind}: {size / 1000:.0f} KB gzipped")


def print_first_visit(browser: Browser, data: bytes) -> None:
    with Server(WEB / "dist") as server:
        server.add("image.ssc", data)
        server.add("element.html", ELEMENT)
        for path in server.folder.rglob("*"):
            if path.suffix in (".js", ".wasm", ".bin"):
                name = path.relative_to(server.folder).as_posix()
                server.add(name, gzip.compress(path.read_bytes()), gzipped=True)
        page = browser.new_page()
        page.add_init_script(NOTE_TIMES)
        session = page.context.new_cdp_session(page)
        session.send("Network.enable")
        session.send("Network.emulateNetworkConditions", SLOW_LINK)
        page.goto(f"{server.address}/element.html")
        times = page.wait_for_function("times.load && times", polling=500).json_value()
    print(
        f"{len(data) / 1000:.0f} KB at 50 KB/s and 150 ms: "
        f"a picture at {times['progress']:.1f} s, whole at {times['load']:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, nargs="+", help="images, or .ssc files to use as is")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    files = [
        path.read_bytes() if path.suffix == ".ssc" else ssimcodec.encode(path)
        for path in arguments.images
    ]
    with chromium() as browser, Server(WEB / "dist") as server:
        print(f"Chromium {browser.version}")
        print_sizes(browser, server, files[0])
        print_first_visit(browser, files[0])
        print_times(browser, server, files, arguments.repeats)


if __name__ == "__main__":
    main()
