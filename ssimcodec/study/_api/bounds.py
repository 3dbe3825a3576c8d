"""`bounds`: the SSIM bounds against simulation and real images."""

import operator
from collections.abc import Iterable
from typing import Unpack

from ssimcodec.study._metrics import Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.bounds import BoundsView
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.bounds import BoundsPoint, measure_bounds, simulate

_SOURCES = ("gaussian", "laplacian")
_MOST_BITS = 8


def bounds(
    images: Images = (),
    *,
    bits: Iterable[int] = range(1, _MOST_BITS + 1),
    p: float = 0.9,
    blocks: int = 10_000,
    metrics: Metrics = (),
    **running: Unpack[RunOptions],
) -> Result[BoundsPoint]:
    """Check the Gaussian and Laplacian SSIM bounds against a simulation, and on real images.

    Parameters
    ----------
    images, metrics, **running
        As for `rd`. Without images there is just the simulation.
    bits
        The rates to try, in whole bits for each coefficient, from 1 to 8.
    p
        The probability with which each bound is to hold.
    blocks
        How many blocks to simulate. The draws are seeded.

    Examples
    --------
    >>> [row.inside for row in bounds(bits=[5]).rows]
    [True, True]
    """
    rates = tuple(sorted(set(map(operator.index, bits))))
    if not rates or rates[0] < 1 or rates[-1] > _MOST_BITS:
        raise ValueError(f"bits must be from 1 to {_MOST_BITS}, not {list(rates)}")
    if blocks < 1:
        raise ValueError(f"blocks must be at least 1, not {blocks}")
    scoring = Scoring.of(metrics, BoundsPoint, running.get("timeout"))
    unscored = dict.fromkeys(scoring.added)
    simulated = [
        scoring.row_type(**vars(row), **unscored)
        for source in _SOURCES
        for row in simulate(source, rates, p, blocks)
    ]
    jobs = [Job(measure_bounds, (source, rates, p, scoring), source) for source in _SOURCES]
    outcome = run(
        images, True, jobs, scoring.row_type, library_versions((), scoring.scores), running
    )
    outcome.rows[:0] = simulated
    settings = {"bits": rates, "p": p, "blocks": blocks, "metrics": tuple(scoring.plugins)}
    return result_of("bounds", BoundsView(outcome, rates, p, scoring.scores), settings)
