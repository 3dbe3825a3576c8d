"""Run a coder on a job: settle a cap beside other targets, and verify the promise."""

import math
from dataclasses import replace

from ssimcodec._encoding.coders import Coder
from ssimcodec._encoding.job import Job
from ssimcodec._format.budget import budget_error
from ssimcodec._format.metadata import Metadata, pack_chunks
from ssimcodec._modes.request import Coded
from ssimcodec._optimiser import (
    BudgetTooSmallError,
    Goal,
    Knob,
    Scores,
    UnreachableError,
    search,
    size_margin,
)
from ssimcodec.errors import TargetError

# A quality level adds about this much to the log of a photograph's size.
_QUALITY_SLOPE, _SIZE_TOLERANCE, _TRIES = 0.015, 0.05, 4
_NOTABLE_PROFILE_BYTES = 1000  # and half of the file


def encode_job(job: Job, coder: Coder) -> Coded:
    """The file, with the scores that the coder took of the very pixels that it decodes to."""
    job.request.progress(0.0)
    file = _within_cap(job, coder)
    if (profile := _profile_size(job, coder)) > max(len(file) / 2, _NOTABLE_PROFILE_BYTES):
        job.notify(
            f"the colour profile takes {profile:,} of the file's {len(file):,} bytes, and "
            "strip (--strip) keeps it; convert the picture to sRGB to do without"
        )
    job.request.progress(1.0)
    return file


def _within_cap(job: Job, coder: Coder) -> Coded:
    goal, cap = job.request.goal, job.request.goal.cap
    uncapped = replace(goal, cap=None)
    if cap is None or uncapped == Goal():
        return _verified(job, coder, goal)
    file = _verified(job, coder, uncapped)
    if len(file) <= cap.size:
        return file
    if goal.quality is not None and goal.floor is None:
        return _verified(job, coder, Goal(cap=cap))
    if goal.quality is not None:
        # The quality gives way to the cap, and the floor does not.
        files = {goal.quality: file}

        def attempt(level: float) -> tuple[float, Coded]:
            if level not in files:
                files[level] = _verified(job, coder, replace(uncapped, quality=level))
            return size_margin(len(files[level]), cap.size), files[level]

        knob = Knob(0, goal.quality, -_QUALITY_SLOPE, resolution=2)
        file = search(attempt, knob, goal.quality, _SIZE_TOLERANCE, _TRIES).result
    if len(file) > cap.size:
        promises = (
            {"lossless": True} if goal.lossless else {"ssim": goal.ssim, "min_ssim": goal.floor}
        )
        named = " with ".join(f"{name}={value}" for name, value in promises.items() if value)
        bpp = 8 * len(file) / math.prod(job.samples.shape[:2])
        raise TargetError(
            f"{named} needs {len(file)} bytes ({bpp:.4g} bpp), and the budget is {cap.size}"
        )
    return file


def _verified(job: Job, coder: Coder, goal: Goal) -> Coded:
    try:
        file = coder.encode(replace(job, request=replace(job.request, goal=goal)))
    except UnreachableError as error:
        raise _out_of_reach(goal, error.best, coder) from None
    except BudgetTooSmallError as error:
        profile = _profile_size(job, coder)
        parts = [f"the colour profile takes {profile} bytes"] * bool(profile)
        raise budget_error(error.needed, math.prod(job.samples.shape[:2]), parts) from None
    if not goal.is_kept_by(file.scores):
        raise _out_of_reach(goal, file.scores, coder)
    return file


def _profile_size(job: Job, coder: Coder) -> int:
    profile = job.picture.metadata.icc_profile
    return len(pack_chunks(Metadata(profile)) if coder.format == "ssc" else profile or b"")


def _out_of_reach(goal: Goal, best: Scores, coder: Coder) -> TargetError:
    pairs = ("ssim", goal.ssim, best.mean), ("min_ssim", goal.floor, best.worst)
    missed = [
        f"{name}={promised} cannot be reached in {coder.title}: "
        f"the most is {math.floor(reached * 1e9) / 1e9}"
        for name, promised, reached in pairs
        if promised is not None and reached is not None and reached < promised
    ]
    cause = missed[0] if missed else f"the target cannot be reached in {coder.title}"
    return TargetError(f"{cause}; a lossless .ssc file reaches 1")
