"""Min-SSIM trimming against plain SPIHT (Wang, Li and Shang 2007, figures 3 to 5)."""

import time
from dataclasses import dataclass
from typing import Any

import ssimcodec
from ssimcodec import classic
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import decoded_like
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import size_of


@dataclass(frozen=True)
class TrimmingPoint:
    """The classic mode's trimmed file and its plain SPIHT file, for one image and budget.

    Attributes
    ----------
    image, target_bpp
        What was coded, and the budget of both files.
    bytes, bpp, min_ssim, ssim, psnr
        Of the trimmed file.
    plain_bytes, plain_min_ssim, plain_ssim, plain_psnr
        Of the plain one.
    rounds, seconds
        What trimming took.
    history
        The Min-SSIM of plain SPIHT, then of each round.

    Each of your `metrics` adds a field of its name, and one with ``plain_`` in front.
    """

    image: str
    target_bpp: float
    bytes: int
    bpp: float
    min_ssim: float
    ssim: float
    psnr: float
    plain_bytes: int
    plain_min_ssim: float
    plain_ssim: float
    plain_psnr: float
    rounds: int
    seconds: float
    history: tuple[float, ...]


def both_files(
    pixels: Pixels, rate: float, effort: int, wavelet: str | None
) -> tuple[bytes, classic.Trimming, float]:
    """The plain file, the trimmed one, and the seconds that trimming took."""
    options: dict[str, Any] = {"wavelet": wavelet, "threads": 1, "max_pixels": pixels.size}
    plain = ssimcodec.encode(pixels, mode="classic", tune="psnr", bpp=rate, **options)
    start = time.perf_counter()
    trimmed = classic.trim(pixels, bpp=rate, effort=effort, **options)
    return plain, trimmed, time.perf_counter() - start


def measure_trimming(
    pixels: Pixels, log: Log, rate: float, effort: int, wavelet: str | None, scoring: Scoring
) -> list[TrimmingPoint]:
    try:
        plain, trimmed, seconds = both_files(pixels, rate, effort, wavelet)
    except TargetError as error:
        log.notes.append(f"no point at {rate:g} bpp: {error}")
        return []
    before = scoring.row(pixels, decoded_like(plain, pixels), log.failures)
    made = {f"plain_{score.field}": getattr(before, score.field) for score in scoring.scores}
    made |= {"target_bpp": rate, "plain_bytes": len(plain), **size_of(trimmed.data, pixels)}
    history = tuple(step.min_ssim for step in trimmed.history)
    made |= {"rounds": len(history) - 1, "seconds": seconds, "history": history}
    return [scoring.row(pixels, decoded_like(trimmed.data, pixels), log.failures, **made)]
