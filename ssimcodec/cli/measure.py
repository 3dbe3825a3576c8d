"""``ssimcodec measure``."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from ssimcodec import analysis
from ssimcodec._encoding.entropy import SOURCES, checked_entropy, estimate_rdf, why_negative
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.executors import available_cores
from ssimcodec.cli import _options as shared
from ssimcodec.cli._codec_options import Entropy
from ssimcodec.cli._console import say, show_fields, show_json
from ssimcodec.cli._errors import CommandError, naming, usage_error
from ssimcodec.cli._files import PIPE, expand_to_one, label_of, read_input
from ssimcodec.cli._pairing import Paired, pair_up
from ssimcodec.cli._progress import interruptibly, progress_bar
from ssimcodec.cli._writer import Writer
from ssimcodec.images import Picture, load
from ssimcodec.images._read import format_of
from ssimcodec.images._write import extension_of, to_bytes

# The size of any other file says nothing about how well its picture was coded.
_LOSSY_FORMATS = ("ssimcodec", "JPEG", "WebP", "AVIF", "HEIC", "JPEG 2000", "JPEG XL")
_ROWS = {
    "ssim": ("SSIM", "{:.5f}"),
    "min_ssim": ("Min-SSIM", "{:.5f}"),
    "ms_ssim": ("MS-SSIM", "{:.5f}"),
    "dss": ("DSS", "{:.5f}"),
    "psnr": ("PSNR", "{:.2f} dB"),
    "rdf_gap": ("SSIM-RDF gap", "{:+.3f} bpp"),
}


@dataclass
class _Scores:
    """A score that is not defined for this pair is None, and its note says why."""

    values: dict[str, float | None] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    entropy: dict[str, Any] = field(default_factory=dict)


def measure(
    original: Annotated[Path, typer.Argument(help="The reference image.")],
    other: Annotated[Path, typer.Argument(help="A .ssc file or any image of the same size.")],
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="IMAGE", help="Write each window's SSIM; 1 is white."),
    ] = None,
    force: shared.Force = False,
    as_json: shared.Json = False,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    data_range: shared.DataRange = None,
    entropy: Entropy = "tightest",
) -> None:
    """Score an image against its original."""
    if original == other == PIPE or map_file == PIPE:
        raise usage_error("only one of the two images can be a pipe")
    checked_entropy(entropy)
    map_format = extension_of((map_file and map_file.suffix) or "png")
    original, other = expand_to_one(original), expand_to_one(other)
    writer = Writer([original, other], force)
    writer.claim(PIPE)
    if map_file is not None:
        writer.reserve(map_file)
    threads = threads or available_cores()

    with progress_bar("measuring") as update:
        reference, _ = _read(original, max_pixels)
        distorted, data = _read(other, max_pixels)
        height, width = reference.pixels.shape[:2]
        if distorted.pixels.shape[:2] != (height, width):
            raise CommandError(
                f"{label_of(other)}: is {distorted.pixels.shape[1]}×{distorted.pixels.shape[0]}, "
                f"but {label_of(original)} is {width}×{height}"
            )
        pair = pair_up(reference, distorted, data_range)
        bpp = 8 * len(data) / (width * height)
        rate = bpp if format_of(data) in _LOSSY_FORMATS else None
        scores = interruptibly(lambda: _score(pair, rate, entropy, threads, update))
        if map_file is not None:
            windows = interruptibly(
                lambda: analysis.ssim_map(pair.x, pair.y, data_range=pair.white, threads=threads)
            )
            shades = np.rint(windows.clip(0, 1) * 255).astype(np.uint8)
            writer.write(map_file, to_bytes(Picture(shades), map_format)[0])

    if pair.notice is not None:
        scores.notes["data_range"] = pair.notice
        say(f"ssimcodec: warning: {pair.notice}")
    if as_json:
        files = {"original": str(original), "other": str(other), "width": width, "height": height}
        facts = {"size": len(data), "bpp": bpp, "data_range": pair.data_range}
        show_json({**files, **facts, **scores.values, **scores.entropy, "notes": scores.notes})
    else:
        ranges = [("Range", f"0 to {pair.data_range}")] * (
            pair.data_range != 255 or pair.x.itemsize > 1
        )
        show_fields([("Size", f"{len(data):,} bytes, {bpp:.3f} bpp"), *ranges, *_rows(scores)])


def _read(source: Path, max_pixels: int) -> tuple[Picture, bytes]:
    data = read_input(source)
    with naming(label_of(source)):
        picture = interruptibly(lambda: load(data, max_pixels=max_pixels))
    for notice in picture.notices:
        say(f"ssimcodec: {label_of(source)}: warning: {notice}")
    return picture, data


def _score(
    pair: Paired, bpp: float | None, entropy: str, threads: int, update: Callable[[float], None]
) -> _Scores:
    metrics: dict[str, Callable[..., float]] = {
        "ssim": partial(analysis.ssim, threads=threads),
        "min_ssim": partial(analysis.min_ssim, threads=threads),
        "ms_ssim": partial(analysis.ms_ssim, threads=threads),
        "dss": analysis.dss,
        "psnr": analysis.psnr,
    }
    scores = _Scores()
    if bpp is not None:
        metrics["rdf_gap"] = partial(_gap, bpp=bpp, entropy=entropy, scores=scores)
    for name, metric in metrics.items():
        try:
            scores.values[name] = metric(pair.x, pair.y, data_range=pair.white)
        except ValueError as error:
            scores.values[name], scores.notes[name] = None, str(error)
        update(len(scores.values) / len(metrics))
    return scores


def _gap(
    x: NDArray[Any], y: NDArray[Any], data_range: float, bpp: float, entropy: str, scores: _Scores
) -> float:
    curve, source = estimate_rdf(x, entropy, data_range=data_range)
    gap = curve.gap(x, y, bpp, data_range=data_range)
    scores.entropy = {"entropy": curve.entropy, "entropy_source": source}
    notes = [why_negative(source)] if gap < 0 else []
    if min(bpp, bpp - gap) < analysis.HIGH_RATE_BPP:
        notes.append(
            f"the SSIM-RDF is a high-rate formula, unreliable under {analysis.HIGH_RATE_BPP} bpp"
        )
    if notes:
        scores.notes["rdf_gap"] = "; ".join(notes)
    return gap


def _rows(scores: _Scores) -> list[tuple[str, str]]:
    rows = []
    for name, value in scores.values.items():
        label, layout = _ROWS[name]
        text = "n/a" if value is None else layout.format(value)
        rows.append((label, f"{text} ({scores.notes[name]})" if name in scores.notes else text))
    if scores.entropy:
        bits, source = scores.entropy.values()
        rows.append(("Entropy", f"{bits:.3f} bits a pixel, from {SOURCES[source]}"))
    return rows
