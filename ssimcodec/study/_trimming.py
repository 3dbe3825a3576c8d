"""Min-SSIM trimming against plain SPIHT (Wang, Li and Shang 2007, figures 3 to 5)."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Unpack

import ssimcodec
from ssimcodec import analysis, classic
from ssimcodec._encoding.options import DEFAULT_EFFORT
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs import find_codec
from ssimcodec.study._curves import RATE_LABEL, mean_curve
from ssimcodec.study._inputs import Images
from ssimcodec.study._plots import Plot, Series
from ssimcodec.study._points import bpp_of, checked_rates
from ssimcodec.study._result import Result, result_of
from ssimcodec.study._runner import Job, Outcome, RunOptions, run
from ssimcodec.study._scenes import ILLUSTRATED_IMAGES, Scene, Shot
from ssimcodec.study._tables import Column, Table, grouped, mean_of, table_of, table_of_means
from ssimcodec.study._versions import library_versions
from ssimcodec.study._view import View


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


def trimming(
    images: Images,
    *,
    bpp: Iterable[float] = (0.2, 0.3, 0.5, 0.7, 0.9),
    effort: int = DEFAULT_EFFORT,
    wavelet: str | None = None,
    gray: bool = False,
    **running: Unpack[RunOptions],
) -> Result[TrimmingPoint]:
    """Follow Min-SSIM through the rounds of trimming, and set it against plain SPIHT by rate.

    Parameters
    ----------
    images, bpp, gray, **running
        As for `rd`. The paper codes gray images.
    effort, wavelet
        As for `ssimcodec.classic.trim`. Effort sets the number of rounds.
    """
    rates = checked_rates(bpp)
    find_codec("classic", {"effort": effort, "wavelet": wavelet})  # refuses wrong ones, once
    versions = library_versions()
    jobs = [Job(_measure, (rate, effort, wavelet), f"{rate:g} bpp") for rate in rates]
    outcome = run(images, gray, jobs, TrimmingPoint, versions, running)
    settings = {"bpp": rates, "effort": effort, "wavelet": wavelet, "gray": gray}
    view = _TrimmingView(outcome, effort, wavelet)
    return result_of("trimming", outcome, (), settings, versions, (), view)


def _plain(pixels: Pixels, rate: float, wavelet: str | None) -> bytes:
    options: dict[str, Any] = {"wavelet": wavelet, "threads": 1, "max_pixels": pixels.size}
    return ssimcodec.encode(pixels, mode="classic", tune="psnr", bpp=rate, **options)


def _trim(pixels: Pixels, rate: float, effort: int, wavelet: str | None) -> classic.Trimming:
    options: dict[str, Any] = {"wavelet": wavelet, "threads": 1, "max_pixels": pixels.size}
    return classic.trim(pixels, bpp=rate, effort=effort, **options)


def _measure(
    pixels: Pixels, rate: float, effort: int, wavelet: str | None
) -> tuple[list[TrimmingPoint], list[str]]:
    try:
        plain = _plain(pixels, rate, wavelet)
    except TargetError as error:
        return [], [f"no point at {rate:g} bpp: {error}"]
    start = time.perf_counter()
    trimmed = _trim(pixels, rate, effort, wavelet)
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
    return [point], []


@dataclass(frozen=True, eq=False)
class _TrimmingView(View):
    outcome: Outcome[TrimmingPoint]
    effort: int
    wavelet: str | None

    def title(self) -> str:
        return f"Min-SSIM trimming on {self.outcome.described}"

    def findings(self) -> list[str]:
        return [
            f"At {rate:g} bpp, trimming takes Min-SSIM from {mean_of(rows, 'plain_min_ssim'):.3f} "
            f"to {mean_of(rows, 'min_ssim'):.3f}, and mean SSIM from "
            f"{mean_of(rows, 'plain_ssim'):.3f} to {mean_of(rows, 'ssim'):.3f}."
            for rate, rows in grouped(self.outcome.rows, lambda row: row.target_bpp).items()
        ]

    def tables(self) -> list[Table]:
        rate = Column("target_bpp", "bpp", "g")
        figures = [
            Column("min_ssim", "Min-SSIM", ".3f"),
            Column("plain_min_ssim", "(plain)", ".3f"),
            Column("ssim", "SSIM", ".4f"),
            Column("plain_ssim", "(plain)", ".4f"),
            Column("psnr", "PSNR", ".2f"),
            Column("plain_psnr", "(plain)", ".2f"),
            Column("rounds", "Rounds", ".0f"),
            Column("seconds", "Seconds", ".1f"),
        ]
        columns = [Column("image", "Image"), rate, *figures]
        return [
            table_of_means("Trimmed, beside plain SPIHT", [rate], figures, self.outcome.rows),
            table_of("By image", columns, self._by_image().values(), 2, detail=True),
        ]

    def plots(self) -> list[Plot]:
        plots = []
        for field, name in (("min_ssim", "Min-SSIM"), ("ssim", "Mean SSIM")):
            trimmed, plain = (
                mean_curve(self.outcome.rows, lambda row: row.target_bpp, "target_bpp", score)
                for score in (field, f"plain_{field}")
            )
            series = [Series("Trimmed", *trimmed, "lead"), Series("Plain SPIHT", *plain, colour=1)]
            plots.append(Plot(f"{name} by rate", RATE_LABEL, name, series))
        for name, rows in list(self._by_image().items())[:ILLUSTRATED_IMAGES]:
            series = []
            for colour, row in enumerate(_spread(rows)):
                rounds, best = range(len(row.history)), list(accumulate(row.history, max))
                series.append(Series("", rounds, row.history, "faint", colour))
                series.append(
                    Series(f"{row.target_bpp:g} bpp, best so far", rounds, best, "line", colour)
                )
            plots.append(
                Plot(
                    f"{name}: Min-SSIM by round",
                    "Round (0 is plain SPIHT)",
                    "Min-SSIM",
                    series,
                    "count",
                )
            )
        return plots

    def scenes(self) -> list[Scene]:
        """The first image at three rates, and the next few at their lowest."""
        scenes = []
        for number, image in enumerate(self.outcome.inputs[:ILLUSTRATED_IMAGES]):
            pixels, _ = image.read()
            rows = self._by_image()[image.name]
            for rate in (row.target_bpp for row in (rows[:1] if number else _spread(rows))):
                files = {
                    "trimmed": _trim(pixels, rate, self.effort, self.wavelet).data,
                    "plain SPIHT": _plain(pixels, rate, self.wavelet),
                }
                shots = [Shot(n, ssimcodec.decode(data), len(data)) for n, data in files.items()]
                scenes.append(Scene(f"{image.name} at {rate:g} bpp", pixels, shots))
        return scenes

    def _by_image(self) -> dict[str, list[TrimmingPoint]]:
        return grouped(self.outcome.rows, lambda row: row.image)


def _spread(rows: list[TrimmingPoint]) -> list[TrimmingPoint]:
    """The rows at the lowest, middle and highest rates."""
    return [rows[index] for index in sorted({0, len(rows) // 2, len(rows) - 1})]
