"""`trimming`: Min-SSIM trimming against plain SPIHT."""

from collections.abc import Iterable
from typing import Unpack

from ssimcodec._encoding import DEFAULT_EFFORT
from ssimcodec.study._codecs.names import find_codec
from ssimcodec.study._metrics import Scoring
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
    scoring = Scoring.of((), TrimmingPoint, None)
    jobs = [
        Job(measure_trimming, (rate, effort, wavelet, scoring), f"{rate:g} bpp") for rate in rates
    ]
    outcome = run(images, gray, jobs, TrimmingPoint, library_versions(), running)
    settings = {"bpp": rates, "effort": effort, "wavelet": wavelet, "gray": gray}
    return result_of("trimming", TrimmingView(outcome, effort, wavelet), settings)
