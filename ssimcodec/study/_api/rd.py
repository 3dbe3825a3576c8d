"""Rate-quality curves and BD-rates."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from ssimcodec.study._codecs.adapters import OURS, describe_options
from ssimcodec.study._codecs.names import CodecLike, Codecs, line_up
from ssimcodec.study._metrics import Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.rd import RdView
from ssimcodec.study._rows import grouped
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.curves import bd_rate_of, measure_curve
from ssimcodec.study._studies.points import Point, checked_rates


def rd(
    images: Images,
    *,
    codec: CodecLike = OURS,
    against: Codecs = ("jpeg", "webp", "avif-ssim"),
    bpp: Iterable[float] = (0.2, 0.4, 0.8, 1.5),
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool = False,
    metrics: Metrics = (),
    **running: Unpack[RunOptions],
) -> Result[Point]:
    """Measure rate-quality curves, and the BD-rate of one codec against the others.

    A BD-rate is taken on each image, with the SSIM family and DSS in decibels, then averaged.

    Parameters
    ----------
    images
        Files, folders, arrays or Pillow images: one, several, or a mapping from names to them.
    codec, against
        The codec under study and its anchors, as for `compare`.
    bpp
        The rates of ssimcodec's modes. Each peer runs through eight settings of its own.
    options
        The `mode`, `tune`, `effort`, `allocation`, `wavelet` and `content` of `codec`.
    gray
        Code the luma alone.
    ssimulacra2
        Measure it too, which takes about a second a point.
    metrics
        `Metric` objects, to be scored beside the built-in ones.
    **running
        `executor`, `resume`, `progress`, `timeout` and more: see `RunOptions`.

    Returns
    -------
    Result
        With a `Point` for each file, and in `summary` a `BdRate` for each anchor and metric.
    """
    rates = checked_rates(bpp)
    scoring = Scoring.of(metrics, Point, running.get("timeout"), ssimulacra2)
    codecs, notes = line_up(codec, against, options, running.get("timeout"))
    subject, *anchors = (each.name for each in codecs)
    versions = library_versions(codecs, scoring.scores)
    jobs = [Job(measure_curve, (each, each.sweep(rates), scoring), each.name) for each in codecs]
    outcome = run(images, gray, jobs, scoring.row_type, versions, running)
    curves = grouped(outcome.rows, lambda point: point.codec)
    scores = scoring.scores
    outcome.summary = [
        bd_rate_of(curves, subject, anchor, score, notes) for anchor in anchors for score in scores
    ]
    settings = {
        "codec": subject,
        "against": anchors,
        "bpp": rates,
        "options": describe_options(options),
        "gray": gray,
        "metrics": scoring.names,
    }
    return result_of("rd", RdView(outcome, codecs, rates, scores), settings, notes)
