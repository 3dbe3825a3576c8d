"""What the measuring tools share: arguments, images, timing and Markdown tables."""

import argparse
import io
import timeit
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import ssimcodec
from ssimcodec._util.arrays import Pixels

Images = dict[str, Pixels]


def parser_for(description: str | None, jobs: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=tuple(jobs))
    parser.add_argument("images", type=Path, nargs="*", help="files or folders")
    parser.add_argument("--every", type=int, default=1, help="take every Nth image")
    parser.add_argument("--colour", action="store_true", help="keep colour; else use the luma")
    return parser


def load(paths: list[Path], every: int, colour: bool) -> Images:
    files = [f for path in paths for f in (sorted(path.iterdir()) if path.is_dir() else [path])]
    pictures = [file for file in files if file.suffix.lower() in Image.registered_extensions()]
    if not pictures:
        raise SystemExit("no images found")
    mode = "RGB" if colour else "L"
    return {file.stem: np.asarray(Image.open(file).convert(mode)) for file in pictures[::every]}


def table(head: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    titles = list(head)
    lines: list[Iterable[object]] = [titles, ["---"] * len(titles), *rows]
    for row in lines:
        print("|", " | ".join(map(str, row)), "|")
    print()


def jpeg(image: Pixels, quality: int) -> tuple[float, Pixels]:
    """Bits per pixel, and the decoded image."""
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality, optimize=True)
    return 8 * file.tell() / (image.shape[0] * image.shape[1]), np.asarray(Image.open(file))


def saved(image: Pixels, kind: str, **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(image).save(file, kind, **options)
    return file.getvalue()


def exact_file(image: Pixels) -> bytes:
    data = ssimcodec.encode(image, lossless=True)
    if not np.array_equal(ssimcodec.decode(data), image):
        raise SystemExit("a lossless file did not give back its image")
    return data


def best_seconds(job: Callable[[], object], repeats: int = 3) -> float:
    return min(timeit.repeat(job, number=1, repeat=repeats))


def median_seconds(jobs: list[Callable[[], object]], rounds: int) -> list[float]:
    """The jobs take turns, so that a machine whose speed drifts treats them alike."""
    times = [[best_seconds(job, 1) for job in jobs] for _ in range(rounds)]
    return list(np.median(times, axis=0))


def pixel_count(image: Pixels) -> int:
    return image.shape[0] * image.shape[1]
