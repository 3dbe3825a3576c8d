"""Scoring one file against its original, for ``measure``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec import _metrics
from ssimcodec._entropy import estimate_rdf, why_negative
from ssimcodec._images import Picture, format_of, is_linear, load, to_bytes
from ssimcodec._pairing import Paired, pair_up
from ssimcodec.cli._disk.inputs import label_of, read_input
from ssimcodec.cli._terminal.console import say
from ssimcodec.cli._terminal.errors import CommandError, naming
from ssimcodec.cli._terminal.progress import interruptibly

# The size of any other file says nothing about how well its picture was coded.
_LOSSY_FORMATS = ("ssimcodec", "JPEG", "WebP", "AVIF", "HEIC", "JPEG 2000", "JPEG XL")
CHANNELS = {"rgb": "the mean over R, G and B", "luma": "of the luma"}


# A pair's row in the JSON output. A score that is not defined is None, and its entry in "notes"
# says why. Notes under other names than a score's are about the whole pair.
Record = dict[str, Any]


@dataclass(frozen=True)
class Scorer:
    threads: int
    max_pixels: int
    data_range: int | None
    entropy: str
    channels: str | None

    def measure(
        self, original: Path, other: Path, update: Callable[[float], None]
    ) -> tuple[Record, Paired]:
        reference, _ = _read(original, self.max_pixels)
        distorted, data = _read(other, self.max_pixels)
        height, width = reference.pixels.shape[:2]
        if distorted.pixels.shape[:2] != (height, width):
            raise CommandError(
                f"{label_of(other)}: is {distorted.pixels.shape[1]}×{distorted.pixels.shape[0]}, "
                f"but {label_of(original)} is {width}×{height}"
            )
        pair = pair_up(reference, distorted, self.data_range)
        notes = dict(pair.notices)
        record: Record = {
            "original": str(original),
            "other": str(other),
            "width": width,
            "height": height,
            "size": len(data),
            "bpp": 8 * len(data) / (width * height),
            "data_range": pair.data_range,
        }
        metrics = self._usual_metrics()
        if self.channels:
            notes |= dict.fromkeys(("ssim", "ms_ssim"), CHANNELS[self.channels])
        if _metrics.alpha_differs(pair.x, pair.y):
            notes["alpha"] = (
                "alpha differs, so each score is the worse of those over black and over white"
            )
        if is_linear(reference.metadata):
            metrics["ssim_displayed"] = partial(_as_displayed, metrics["ssim"])
            notes["linear"] = (
                "the samples are linear light, and are scored as they are; "
                "only the SSIM as displayed goes through the sRGB curve"
            )
        if format_of(data) in _LOSSY_FORMATS:
            metrics["rdf_gap"] = partial(self._gap, record, notes)
        for done, (name, metric) in enumerate(metrics.items(), 1):
            try:
                record[name] = interruptibly(partial(metric, pair.x, pair.y, data_range=pair.white))
            except ValueError as error:
                record[name], notes[name] = None, str(error)
            update(done / len(metrics))
        return record | {"notes": notes}, pair

    def ssim_map(self, pair: Paired, image_format: str) -> bytes:
        windows = interruptibly(
            lambda: _metrics.ssim_map(pair.x, pair.y, data_range=pair.white, threads=self.threads)
        )
        shades = np.rint(windows.clip(0, 1) * 255).astype(np.uint8)
        return to_bytes(Picture(shades), image_format)[0]

    def _usual_metrics(self) -> dict[str, Callable[..., float]]:
        return {
            "ssim": partial(_metrics.ssim, threads=self.threads, channels=self.channels),
            "min_ssim": partial(_metrics.min_ssim, threads=self.threads),
            "min_ssim_chroma": partial(_metrics.min_ssim, threads=self.threads, chroma=True),
            "ms_ssim": partial(_metrics.ms_ssim, threads=self.threads, channels=self.channels),
            "dss": _metrics.dss,
            "psnr": _metrics.psnr,
        }

    def _gap(
        self, record: Record, notes: dict[str, str], x: Any, y: Any, data_range: float
    ) -> float:
        curve, source = estimate_rdf(x, self.entropy, data_range=data_range)
        gap = curve.gap(x, y, record["bpp"], data_range=data_range)
        record |= {"entropy": curve.entropy, "entropy_source": source}
        remarks = [why_negative(source)] * (gap < 0)
        remarks += [_metrics.LOW_RATE_NOTE] * _metrics.is_low_rate(record["bpp"], gap)
        if remarks:
            notes["rdf_gap"] = "; ".join(remarks)
        return gap


def _read(source: Path, max_pixels: int) -> tuple[Picture, bytes]:
    data = read_input(source)
    with naming(label_of(source)):
        picture = interruptibly(lambda: load(data, max_pixels=max_pixels))
    for notice in picture.notices:
        say(f"ssimcodec: {label_of(source)}: warning: {notice}")
    return picture, data


def _as_displayed(
    metric: Callable[..., float], x: NDArray[Any], y: NDArray[Any], data_range: float
) -> float:
    return metric(_metrics.displayed(x, data_range), _metrics.displayed(y, data_range))
