"""Min-SSIM trimming against plain SPIHT (Wang, Li and Shang 2007, figures 3 to 5)."""

import time
from dataclasses import dataclass
from typing import Any

import ssimcodec
from ssimcodec import analysis, classic
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import bpp_of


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


def plain_file(pixels: Pixels, rate: float, wavelet: str | None) -> bytes:
    options: dict[str, Any] = {"wavelet": wavelet, "threads": 1, "max_pixels": pixels.size}
    return ssimcodec.encode(pixels, mode="classic", tune="psnr", bpp=rate, **options)


def trimmed_file(pixels: Pixels, rate: float, effort: int, wavelet: str | None) -> classic.Trimming:
    options: dict[str, Any] = {"wavelet": wavelet, "threads": 1, "max_pixels": pixels.size}
    return classic.trim(pixels, bpp=rate, effort=effort, **options)


def measure_trimming(
    pixels: Pixels, log: Log, rate: float, effort: int, wavelet: str | None
) -> list[TrimmingPoint]:
    try:
        plain = plain_file(pixels, rate, wavelet)
    except TargetError as error:
        log.notes.append(f"no point at {rate:g} bpp: {error}")
        return []
    start = time.perf_counter()
    trimmed = trimmed_file(pixels, rate, effort, wavelet)
    seconds = time.perf_counter() - start
    before, after = (
        ssimcodec.decode(data, max_pixels=pixels.size, threads=1) for data in (plain, trimmed.data)
    )
    point = TrimmingPoint(
        image="",
        target_bpp=rate,
        bytes=len(trimmed.data),
        bpp=bpp_of(len(trimmed.data), pixels),
        min_ssim=analysis.min_ssim(pixels, after),
        ssim=analysis.ssim(pixels, after),
        psnr=analysis.psnr(pixels, after),
        plain_bytes=len(plain),
        plain_min_ssim=analysis.min_ssim(pixels, before),
        plain_ssim=analysis.ssim(pixels, before),
        plain_psnr=analysis.psnr(pixels, before),
        rounds=len(trimmed.history) - 1,
        seconds=seconds,
        history=tuple(step.min_ssim for step in trimmed.history),
    )
    return [point]
