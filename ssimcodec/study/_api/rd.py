"""Rate-quality curves and BD-rates."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from ssimcodec.study._codecs.adapters import OURS, describe_options
from ssimcodec.study._codecs.names import line_up
from ssimcodec.study._metrics import require_ssimulacra2
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.rd import RdView
from ssimcodec.study._rows import grouped
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.tasks import Job, RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.curves import bd_rate_of, measure_curve
from ssimcodec.study._studies.points import Point, checked_rates, shown_metrics


def rd(
    images: Images,
    *,
    codec: str = OURS,
    against: str | Iterable[str] = ("jpeg", "webp", "avif-ssim"),
    bpp: Iterable[float] = (0.2, 0.4, 0.8, 1.5),
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool = False,
    **running: Unpack[RunOptions],
) -> Result[Point]:
    """Measure rate-quality curves, and the BD-rate of one codec against the others.

    A BD-rate is taken on each image, with the SSIM family and DSS in decibels, then averaged.

    Parameters
    ----------
    images
        Files, folders, arrays or Pillow images: one, several, or a mapping from names to them.
    codec, against
        The codec under study and its anchors, named as for `compare`.
    bpp
        The rates of ssimcodec's modes. Each peer runs through eight settings of its own.
    options
        The `mode`, `tune`, `effort`, `allocation` and `wavelet` of `codec`, as for `encode`.
    gray
        Code the luma alone.
    ssimulacra2
        Measure it too, which takes about a second a point.
    **running
        `executor`, `resume`, `progress` and `max_pixels`: see `RunOptions`.

    Returns
    -------
    Result
        With a `Point` for each file, and in `summary` a `BdRate` for each anchor and metric.
    """
    rates = checked_rates(bpp)
    if ssimulacra2:
        require_ssimulacra2()
    codecs, notes = line_up(codec, against, options)
    subject, *anchors = names = [each.name for each in codecs]
    versions = library_versions(names, ssimulacra2)
    jobs = [
        Job(measure_curve, (each, each.sweep(rates), ssimulacra2), each.name, each.strategy)
        for each in codecs
    ]
    outcome = run(images, gray, jobs, Point, versions, running)
    curves = grouped(outcome.rows, lambda point: point.codec)
    summary = [
        bd_rate_of(curves, subject, anchor, metric.field, notes)
        for anchor in anchors
        for metric in shown_metrics(outcome.rows)
    ]
    settings = {
        "codec": subject,
        "against": anchors,
        "bpp": rates,
        "options": describe_options(options),
        "gray": gray,
    }
    view = RdView(outcome, summary, codecs, rates)
    return result_of("rd", outcome, summary, settings, versions, notes, view)
