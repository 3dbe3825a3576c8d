"""Rate-quality curves and BD-rates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

from ssimcodec.study._codecs.adapters import OURS, OwnCodec, describe_options
from ssimcodec.study._codecs.names import (
    CodecLike,
    Codecs,
    find_codec,
    labels_in,
    line_up,
    listed,
    required,
)
from ssimcodec.study._metrics import MS_SSIM_RGB, SCORES, SSIMULACRA2, Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.rd import RdView
from ssimcodec.study._rows import grouped
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.curves import Curves
from ssimcodec.study._studies.points import Point, checked_rates, measure_curve
from ssimcodec.study._studies.published import Files, read_published

_RATES = (0.2, 0.4, 0.8, 1.5)


def rd(
    images: Images,
    *,
    codec: CodecLike = OURS,
    against: Codecs = ("jpeg", "webp", "avif-ssim"),
    bpp: Iterable[float] = _RATES,
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool = False,
    metrics: Metrics = (),
    anchor: CodecLike | None = None,
    by: str = "rate",
    published: Files | None = None,
    **running: Unpack[RunOptions],
) -> Result[Point]:
    """Measure rate-quality curves, and the BD-rate of one codec against the others.

    A BD-rate is taken on each image, with the SSIM family and DSS in decibels, then averaged.

    Parameters
    ----------
    images
        Files, folders, arrays or Pillow images: one, several, or a mapping from names to them.
    codec, against
        The codec under study and its rivals, as for `compare`.
    bpp
        The rates of ssimcodec's modes. Each peer runs through eight settings of its own.
    options
        The `mode`, `tune`, `effort`, `allocation`, `wavelet` and `content` of `codec`.
    gray
        Code the luma alone.
    ssimulacra2
        Measure it too, which takes about a second a point.
    metrics
        More scores: `Metric` objects, or the names of built-in ones, such as ``"ms_ssim_rgb"``.
    anchor
        A codec, or the name of one here. Every other then gets its BD-rates against this one.
    by
        How images are averaged. ``"rate"`` interpolates each onto common rates. ``"setting"`` is
        the protocol of published curves: every codec, ours too, sweeps its quality setting, means
        are taken for each setting, and BD-rates are those of the mean curves.
    published
        Files of curves in CompressAI's JSON format, for the same images. They imply
        ``by="setting"``, and are drawn and compared in PSNR and the MS-SSIM of R, G and B.
    **running
        `executor`, `resume`, `progress`, `timeout` and more: see `RunOptions`.

    Returns
    -------
    Result
        With a `Point` for each file, and in `summary` a `BdRate` for each rival and metric.
    """
    if by not in ("rate", "setting"):
        raise ValueError(f"by must be rate or setting, not {by!r}")
    rates, timeout = checked_rates(bpp), running.get("timeout")
    rivals = listed(against)
    codecs, notes = line_up(codec, rivals, options, timeout)
    given = read_published(published or (), [each.name for each in codecs])
    labels = labels_in(codec, rivals, anchor or ())
    known = {origin: label for label, origin in labels.items()}
    known |= {name: name for name in [*given, *(each.name for each in codecs)]}
    anchor_name = known.get(anchor) if isinstance(anchor, str) else None
    if anchor is not None and anchor_name is None:
        codecs, notes = line_up(codec, [*rivals, anchor], options, timeout)
        anchor_name = required(find_codec(anchor, None, timeout)).name
    usual = [*SCORES, *[SSIMULACRA2] * bool(ssimulacra2)]
    if given or by == "setting":
        by, usual = "setting", [*usual, MS_SSIM_RGB]
        codecs = [replace(x, by_quality=True) if isinstance(x, OwnCodec) else x for x in codecs]
        notes += ["By setting, ssimcodec sweeps its quality, not the given bpp."] * (
            rates != _RATES
        )
    scoring = Scoring.of(metrics, Point, timeout, usual)
    jobs = [Job(measure_curve, (x, x.sweep(rates), scoring, by == "rate"), x.name) for x in codecs]
    versions = library_versions(codecs, scoring.scores)
    outcome = run(images, gray, jobs, scoring.row_type, versions, running)
    subject, *others = names = [*(each.name for each in codecs), *given]
    pairs = [(subject, other) for other in others]
    if anchor_name is not None:
        pairs = [(name, anchor_name) for name in names if name != anchor_name]
    curves = Curves(grouped(outcome.rows, lambda row: row.codec), scoring.scores, pairs, by, given)
    settings = {
        "codec": subject,
        "against": [each.name for each in codecs[1:]],
        "bpp": rates,
        "options": describe_options(options),
        "gray": gray,
        "metrics": tuple(scoring.plugins),
        "anchor": anchor_name,
        "by": by,
        "published": list(given),
        "labels": labels,
    }
    return result_of("rd", RdView(outcome, curves, codecs, rates, anchor_name), settings, notes)
