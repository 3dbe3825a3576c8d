"""`rdf`: codecs' curves over the SSIM rate-distortion function."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from ssimcodec._entropy import checked_entropy
from ssimcodec._metrics import C1, C2, check_constants
from ssimcodec.study._codecs.adapters import OURS, describe_options
from ssimcodec.study._codecs.names import CodecLike, Codecs, labels_in, line_up, listed
from ssimcodec.study._metrics import Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.rdf import RdfView
from ssimcodec.study._rows import grouped
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.curves import Curves
from ssimcodec.study._studies.points import checked_rates
from ssimcodec.study._studies.rdf import RdfPoint, measure_gaps


def rdf(
    images: Images,
    *,
    codec: CodecLike = OURS,
    against: Codecs = "jpeg",
    bpp: Iterable[float] = (0.5, 1, 1.5, 2, 3),
    options: Mapping[str, Any] | None = None,
    block: int = 8,
    entropy: str = "tightest",
    c1: float = C1,
    c2: float = C2,
    metrics: Metrics = (),
    **running: Unpack[RunOptions],
) -> Result[RdfPoint]:
    """Set each codec's curve beside the SSIM-RDF and the MSE-RDF, coding the luma alone.

    Both are high-rate formulas with an estimated entropy, so a codec can come in under them.

    Parameters
    ----------
    images, codec, against, bpp, options, metrics, **running
        As for `rd`.
    block
        The side of the non-overlapping blocks that SSIM and the entropy are taken over.
    entropy
        ``"paper"`` for the paper's estimate, or ``"tightest"`` for the rate of a lossless file
        where that is lower.
    c1, c2
        SSIM's constants. The paper's Table I needs 0.01 and 0.03.
    """
    rates = checked_rates(bpp)
    if block < 2:
        raise ValueError(f"block must be at least 2, not {block}")
    check_constants(c1, c2)
    terms = checked_entropy(entropy), block, c1, c2
    scoring = Scoring.of(metrics, RdfPoint, running.get("timeout"))
    codecs, notes = line_up(codec, rivals := listed(against), options, running.get("timeout"))
    subject, *others = (each.name for each in codecs)
    versions = library_versions(codecs, scoring.scores)
    jobs = [
        Job(measure_gaps, (each, each.sweep(rates), terms, scoring), each.name) for each in codecs
    ]
    outcome = run(images, True, jobs, scoring.row_type, versions, running)
    pairs = [(subject, other) for other in others]
    curves = Curves(grouped(outcome.rows, lambda row: row.codec), scoring.scores, pairs)
    settings = {
        "codec": subject,
        "against": others,
        "bpp": rates,
        "options": describe_options(options),
        "block": block,
        "entropy": entropy,
        "c1": c1,
        "c2": c2,
        "metrics": tuple(scoring.plugins),
        "labels": labels_in(codec, rivals),
    }
    return result_of("rdf", RdfView(outcome, curves, codecs, rates), settings, notes)
