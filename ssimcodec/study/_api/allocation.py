"""The DCT mode's ways to share out bits, as predicted by the bounds and as measured."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import numpy as np

from ssimcodec import dct
from ssimcodec.study._codecs.adapters import guarded
from ssimcodec.study._metrics import SSIM, Metrics, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.views.allocation import AllocationView
from ssimcodec.study._rows import grouped, name_of_function
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.allocation import AllocationPoint, measure_allocation
from ssimcodec.study._studies.curves import bd_rate_of
from ssimcodec.study._studies.points import checked_rates

Strategy: TypeAlias = str | Callable[..., Any]


def allocation(
    images: Images,
    *,
    strategies: Iterable[Strategy] | Mapping[str, Strategy] = ("bounds", "mse", "equal"),
    profiles: Iterable[Sequence[int]] | None = None,
    bpp: Iterable[float] = (0.25, 0.5, 1, 2),
    source: str = "laplacian",
    p: float = 0.9,
    gray: bool = False,
    metrics: Metrics = (),
    **running: Unpack[RunOptions],
) -> Result[AllocationPoint]:
    """Compare allocation strategies and fixed-rate profiles, predicted against true SSIM.

    Parameters
    ----------
    images, gray, metrics, **running
        As for `rd`.
    strategies
        Names from `ssimcodec.dct.STRATEGIES` or your own functions, or a mapping from labels to
        them. Each is run at every rate in `bpp`; the first is the anchor of the BD-rates.
    profiles
        Tuples of bits per frequency group. By default, all that spend 128 bits on a block.
    source, p
        The distribution that the bounds assume, and the probability with which they are to hold.

    Returns
    -------
    Result
        With an `AllocationPoint` for each file, and in `summary` a `BdRate` in SSIM for each
        strategy after the first.
    """
    rates = checked_rates(bpp)
    named = _named(strategies)
    fixed = {
        ",".join(map(str, profile)): tuple(profile)
        for profile in (dct.profiles() if profiles is None else profiles)
    }
    if not named and not fixed:
        raise ValueError("give at least one strategy or profile")
    _rehearse(fixed.values(), source, p)
    scoring = Scoring.of(metrics, AllocationPoint, running.get("timeout"))
    named = {name: guarded(each, "dct", running.get("timeout")) for name, each in named.items()}
    jobs = [
        Job(
            measure_allocation,
            (name, each, (None,) if name in fixed else rates, source, p, scoring),
            name,
        )
        for name, each in {**named, **fixed}.items()
    ]
    versions = library_versions()
    outcome = run(images, gray, jobs, scoring.row_type(AllocationPoint), versions, running)
    curves = grouped(outcome.rows, lambda row: row.allocation)
    names = [name for name in named if name in curves]
    notes: list[str] = []
    summary = [
        bd_rate_of(curves, name, names[0], score, notes)
        for name in names[1:]
        for score in (SSIM, *scoring.own)
    ]
    settings = {
        "strategies": list(named),
        "profiles": list(fixed),
        "bpp": rates,
        "source": source,
        "p": p,
        "gray": gray,
        "metrics": scoring.names,
    }
    view = AllocationView(outcome, summary, {**named, **fixed}, source, scoring.own)
    return result_of("allocation", outcome, summary, settings, versions, notes, view)


def _named(strategies: Iterable[Strategy] | Mapping[str, Strategy]) -> dict[str, Strategy]:
    if isinstance(strategies, str) or callable(strategies):
        strategies = [strategies]
    if isinstance(strategies, Mapping):
        named = dict(strategies)
    else:
        named = {}
        for each in strategies:
            name = each if isinstance(each, str) else name_of_function(each)
            if named.setdefault(name, each) != each:
                raise ValueError(f"two strategies are called {name!r}; pass a mapping to name them")
    for each in named.values():
        if not callable(each) and each not in dct.STRATEGIES:
            known = ", ".join(dct.STRATEGIES)
            raise ValueError(f"unknown strategy {each!r}; choose from {known}, or give a function")
    return named


def _rehearse(profiles: Iterable[tuple[int, ...]], source: str, p: float) -> None:
    """Refuse a wrong profile, source or p once, rather than fail on each image."""
    block = np.arange(64, dtype=np.uint8).reshape(8, 8)
    for profile in [(1, 1, 1, 1), *profiles]:
        dct.evaluate(block, profile, source=source, p=p)
