"""Run a coder on a job. This is the one place that verifies the promise."""

import math

from ssimcodec._encoding.coders import Coder
from ssimcodec._encoding.job import Job
from ssimcodec._modes.request import Coded
from ssimcodec._optimiser import Goal, Scores, UnreachableError
from ssimcodec.errors import TargetError


def encode_job(job: Job, coder: Coder) -> Coded:
    """The file, with the scores that the coder took of the very pixels that it decodes to."""
    goal = job.request.goal
    job.request.progress(0.0)
    try:
        file = coder.encode(job)
    except UnreachableError as error:
        raise _out_of_reach(goal, error.best, coder) from None
    if not goal.is_kept_by(file.scores):
        raise _out_of_reach(goal, file.scores, coder)
    job.request.progress(1.0)
    return file


def _out_of_reach(goal: Goal, best: Scores, coder: Coder) -> TargetError:
    missed = [
        f"{name}={promised} cannot be reached in {coder.title}: "
        f"the most is {math.floor(reached * 1e9) / 1e9}"
        for name, promised, reached in (
            ("ssim", goal.ssim, best.mean),
            ("min_ssim", goal.floor, best.worst),
        )
        if promised is not None and reached is not None and reached < promised
    ]
    cause = missed[0] if missed else f"the target cannot be reached in {coder.title}"
    return TargetError(f"{cause}; a lossless .ssc file reaches 1")
