"""Scoring one file against its original, for ``measure``."""

from collections.abc import Callable
from dataclasses import dataclass, field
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


@dataclass
class Scores:
    """A score that is not defined for this pair is None, and its note says why.

    Notes under other names than a score's are about the whole pair.
    """

    values: dict[str, float | None] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    entropy: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Measured:
    original: Path
    other: Path
    size: int
    pair: Paired
    scores: Scores

    def record(self) -> dict[str, Any]:
        height, width = self.pair.x.shape[:2]
        return {
            "original": str(self.original),
            "other": str(self.other),
            "width": width,
            "height": height,
            "size": self.size,
            "bpp": 8 * self.size / (width * height),
            "data_range": self.pair.data_range,
            **self.scores.values,
            **self.scores.entropy,
            "notes": self.scores.notes,
        }


@dataclass(frozen=True)
class Scorer:
    threads: int
    max_pixels: int
    data_range: int | None
    entropy: str
    channels: str | None

    def measure(self, original: Path, other: Path, update: Callable[[float], None]) -> Measured:
        reference, _ = _read(original, self.max_pixels)
        distorted, data = _read(other, self.max_pixels)
        height, width = reference.pixels.shape[:2]
        if distorted.pixels.shape[:2] != (height, width):
            raise CommandError(
                f"{label_of(other)}: is {distorted.pixels.shape[1]}×{distorted.pixels.shape[0]}, "
                f"but {label_of(original)} is {width}×{height}"
            )
        pair = pair_up(reference, distorted, self.data_range)
        rate = 8 * len(data) / (width * height) if format_of(data) in _LOSSY_FORMATS else None
        scores = Scores(notes=dict(pair.notices))
        if _metrics.alpha_differs(pair.x, pair.y):
            scores.notes["alpha"] = (
                "alpha differs, so each score is the worse of those over black and over white"
            )
        linear = is_linear(reference.metadata)
        if linear:
            scores.notes["linear"] = (
                "the samples are linear light, and are scored as they are; "
                "only the SSIM as displayed goes through the sRGB curve"
            )
        interruptibly(lambda: _score(pair, self._chosen(rate, linear, scores), scores, update))
        return Measured(original, other, len(data), pair, scores)

    def ssim_map(self, pair: Paired, image_format: str) -> bytes:
        windows = interruptibly(
            lambda: _metrics.ssim_map(pair.x, pair.y, data_range=pair.white, threads=self.threads)
        )
        shades = np.rint(windows.clip(0, 1) * 255).astype(np.uint8)
        return to_bytes(Picture(shades), image_format)[0]

    def _chosen(
        self, bpp: float | None, linear: bool, scores: Scores
    ) -> dict[str, Callable[..., float]]:
        ssim = partial(_metrics.ssim, threads=self.threads, channels=self.channels)
        metrics: dict[str, Callable[..., float]] = {
            "ssim": ssim,
            "min_ssim": partial(_metrics.min_ssim, threads=self.threads),
            "min_ssim_chroma": partial(_metrics.min_ssim, threads=self.threads, chroma=True),
            "ms_ssim": partial(_metrics.ms_ssim, threads=self.threads, channels=self.channels),
            "dss": _metrics.dss,
            "psnr": _metrics.psnr,
        }
        if linear:
            metrics["ssim_displayed"] = partial(_as_displayed, ssim)
        if self.channels:
            scores.notes |= dict.fromkeys(("ssim", "ms_ssim"), CHANNELS[self.channels])
        if bpp is not None:
            metrics["rdf_gap"] = partial(_gap, bpp=bpp, entropy=self.entropy, scores=scores)
        return metrics


def _read(source: Path, max_pixels: int) -> tuple[Picture, bytes]:
    data = read_input(source)
    with naming(label_of(source)):
        picture = interruptibly(lambda: load(data, max_pixels=max_pixels))
    for notice in picture.notices:
        say(f"ssimcodec: {label_of(source)}: warning: {notice}")
    return picture, data


def _score(
    pair: Paired,
    metrics: dict[str, Callable[..., float]],
    scores: Scores,
    update: Callable[[float], None],
) -> None:
    for name, metric in metrics.items():
        try:
            scores.values[name] = metric(pair.x, pair.y, data_range=pair.white)
        except ValueError as error:
            scores.values[name], scores.notes[name] = None, str(error)
        update(len(scores.values) / len(metrics))


def _as_displayed(
    metric: Callable[..., float], x: NDArray[Any], y: NDArray[Any], data_range: float
) -> float:
    return metric(_metrics.displayed(x, data_range), _metrics.displayed(y, data_range))


def _gap(
    x: NDArray[Any], y: NDArray[Any], data_range: float, bpp: float, entropy: str, scores: Scores
) -> float:
    curve, source = estimate_rdf(x, entropy, data_range=data_range)
    gap = curve.gap(x, y, bpp, data_range=data_range)
    scores.entropy = {"entropy": curve.entropy, "entropy_source": source}
    notes = [why_negative(source)] if gap < 0 else []
    if min(bpp, bpp - gap) < _metrics.HIGH_RATE_BPP:
        notes.append(
            f"the SSIM-RDF is a high-rate formula, unreliable under {_metrics.HIGH_RATE_BPP} bpp"
        )
    if notes:
        scores.notes["rdf_gap"] = "; ".join(notes)
    return gap
