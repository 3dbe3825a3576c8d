"""`compare`: codecs side by side at equal size."""

import operator
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssimcodec._entropy import checked_entropy
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec.study._codecs.adapters import OURS, describe_options
from ssimcodec.study._codecs.names import CodecLike, Codecs, labels_in, line_up, listed
from ssimcodec.study._metrics import SCORES, SSIMULACRA2, Metrics, Scoring, has_ssimulacra2
from ssimcodec.study._plugins.plugin import close_idle
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.compare import ComparisonView, FolderView
from ssimcodec.study._rows import safe_file_name, unused_name
from ssimcodec.study._runner.inputs import Images, Input, gather, is_one_image
from ssimcodec.study._runner.job import Job, Log
from ssimcodec.study._runner.tasks import Outcome, RunOptions, outcome_of, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.compare import (
    ComparisonPoint,
    Contest,
    compare_image,
    head_to_head,
    pairs_by_rival,
)
from ssimcodec.study._studies.points import bpp_of, checked_rates

DEFAULT_BPP = 0.5


def compare(
    image: Images,
    *,
    bpp: float | None = None,
    size: int | None = None,
    against: Codecs = "jpeg",
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool | None = None,
    progress: Callable[[float], object] | None = None,
    max_pixels: int = MAX_PIXELS,
    data_range: int | None = None,
    entropy: str = "tightest",
    codec: CodecLike = OURS,
    metrics: Metrics = (),
    timeout: float | None = None,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    keep_files: bool = True,
) -> Result[ComparisonPoint]:
    """Compare ssimcodec with other codecs at equal size.

    Each rival gets its highest setting that fits the budget. ssimcodec then gets no more bytes
    than that rival really used, so there is a pair of rows for each rival.

    Parameters
    ----------
    image
        An array, a Pillow image, a path or a file's bytes; or, as for `rd`, a folder or several.
    bpp, size
        The budget, in bits per pixel or in bytes; 0.5 bpp by default.
    against
        `Codec` objects, names from `CODECS`, or ``"all"`` for the peers. A name may carry options,
        as in ``"jpeg:subsampling=444"``. One that is not installed is left out, with a note.
        A function is a strategy for ssimcodec. A mapping gives each codec a label of your choice.
    options
        ssimcodec's `mode`, `tune`, `effort`, `allocation`, `wavelet` and `content`.
    gray
        Code the luma alone.
    ssimulacra2
        Whether to measure it. By default, if it is installed and the image is not large.
    progress
        Called with the fraction done.
    max_pixels
        A larger image is refused.
    data_range
        The value that means white in a 16-bit image; by default, from the file or its samples.
    entropy
        As for `rdf`.
    codec, metrics, timeout, executor, resume
        As for `rd`.
    keep_files
        Whether `Result.files` holds the files of several images; those of one it always holds.

    Returns
    -------
    Result
        With a `ComparisonPoint` for each file, and in `summary` a `HeadToHead` for each rival and
        metric.

    Raises
    ------
    ImageError
        If a single image cannot be read. Among several, it is one of the result's `failures`.
    TargetError
        If the budget is too small for ssimcodec, likewise.

    Examples
    --------
    >>> ours, jpeg = compare("corpus/camera.png", bpp=0.5, ssimulacra2=False).rows
    >>> ours.bytes <= jpeg.bytes <= 16384
    True
    """
    if bpp is not None and size is not None:
        raise ValueError("give bpp or size, not both")
    if size is not None and operator.index(size) < 1:
        raise ValueError(f"size must be at least 1 byte, not {size}")
    (rate,) = checked_rates(DEFAULT_BPP if bpp is None else bpp)
    wanted = has_ssimulacra2() if ssimulacra2 is None else ssimulacra2
    scoring = Scoring.of(
        metrics, ComparisonPoint, timeout, [*SCORES, *[SSIMULACRA2] * bool(wanted)]
    )
    codecs, notes = line_up(codec, rivals := listed(against), options, timeout)
    single = is_one_image(image)
    terms = bool(ssimulacra2), checked_entropy(entropy), keep_files or single
    contest = Contest(codecs, rate, size and int(size), scoring, *terms)
    versions = library_versions(codecs, scoring.scores)
    if single and executor is None and resume is None:
        outcome = _here(gather(image, gray, max_pixels, data_range)[0][0], contest, progress)
        outcome.versions = versions
    else:
        running = RunOptions(executor=executor, resume=resume, progress=progress)
        running |= RunOptions(max_pixels=max_pixels, data_range=data_range)
        jobs = [Job(compare_image, (contest,))]
        outcome = run(image, gray, jobs, scoring.row_type, versions, running)
    pixels = outcome.inputs[0].read()[0] if single and outcome.inputs else None
    rows, scores = outcome.rows, scoring.scores
    outcome.summary = [
        head_to_head(rows, x, score) for x in pairs_by_rival(rows) for score in scores
    ]
    settings = {
        "budget_bytes": contest.size if pixels is None else contest.budget(pixels),
        "bpp": rate if size is None else None if pixels is None else bpp_of(int(size), pixels),
        "against": [rival.name for rival in codecs[1:]],
        "options": describe_options(options),
        "gray": gray,
        "entropy": entropy,
        "codec": codecs[0].name,
        "metrics": tuple(scoring.plugins),
        "labels": labels_in(codec, rivals),
    }
    if pixels is not None:
        return result_of(
            "compare", ComparisonView(outcome, contest, scores, pixels), settings, notes
        )
    _put_in_folders(outcome)
    return result_of("compare", FolderView(outcome, contest, scores), settings, notes)


def _here(image: Input, contest: Contest, progress: Progress | None) -> Outcome[ComparisonPoint]:
    """One image in this thread, where an error is raised and progress is finer."""
    pixels, notes = image.read()
    log = Log(notes)
    try:
        rows = compare_image(pixels, log, contest, progress or ignore_progress)
    finally:
        close_idle()
    return outcome_of(image, rows, log)


def _put_in_folders(outcome: Outcome[ComparisonPoint]) -> None:
    """Name each image's files within a folder of its own."""
    folders: dict[str, str] = {}
    for image in outcome.inputs:
        folders[image.name] = unused_name(
            safe_file_name(Path(image.name).name or "image"), folders.values()
        )
    outcome.rows = [replace(row, file=f"{folders[row.image]}/{row.file}") for row in outcome.rows]
    outcome.files = {
        (image, f"{folders[image]}/{name}"): data for (image, name), data in outcome.files.items()
    }
