"""`trimming`: Min-SSIM trimming against plain SPIHT."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from ssimcodec._encoding import DEFAULT_EFFORT
from ssimcodec.study._codecs.names import find_codec
from ssimcodec.study._metrics import MIN_SSIM, PSNR, SSIM, Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.trimming import TrimmingView
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.points import checked_rates
from ssimcodec.study._studies.trimming import TrimmingPoint, measure_trimming


def trimming(
    images: Images,
    *,
    bpp: Iterable[float] = (0.2, 0.3, 0.5, 0.7, 0.9),
    effort: int = DEFAULT_EFFORT,
    wavelet: str | None = None,
    gray: bool = False,
    metrics: Metrics = (),
    **running: Unpack[RunOptions],
) -> Result[TrimmingPoint]:
    """Follow Min-SSIM through the rounds of trimming, and set it against plain SPIHT by rate.

    Parameters
    ----------
    images, bpp, gray, metrics, **running
        As for `rd`. The paper codes gray images.
    effort, wavelet
        As for `ssimcodec.classic.trim`. Effort sets the number of rounds.
    """
    rates = checked_rates(bpp)
    find_codec("classic", {"effort": effort, "wavelet": wavelet})  # refuses wrong ones, once
    scoring = Scoring.of(metrics, TrimmingPoint, running.get("timeout"), (MIN_SSIM, SSIM, PSNR))
    scoring = replace(scoring, added=(*scoring.added, *(f"plain_{x}" for x in scoring.added)))
    jobs = [
        Job(measure_trimming, (rate, effort, wavelet, scoring), f"{rate:g} bpp") for rate in rates
    ]
    outcome = run(
        images, gray, jobs, scoring.row_type, library_versions((), scoring.scores), running
    )
    settings = {"bpp": rates, "effort": effort, "wavelet": wavelet, "gray": gray}
    settings["metrics"] = tuple(scoring.plugins)
    return result_of("trimming", TrimmingView(outcome, effort, wavelet, scoring.scores), settings)
