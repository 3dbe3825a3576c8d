"""`allocation`: ways to share out bits, among frequencies or across the picture."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias, Unpack

import numpy as np

from ssimcodec import _encoding, dct
from ssimcodec._encoding import STEP_MAPS, Options
from ssimcodec._images import Source
from ssimcodec._util.arrays import Floats
from ssimcodec.study._codecs.adapters import Adapter, guarded
from ssimcodec.study._codecs.names import CodecLike, find_codec, find_strategy, required, tune_notes
from ssimcodec.study._metrics import SCORES, SSIMULACRA2, Metrics, Score, Scoring
from ssimcodec.study._report.result import Result, result_of
from ssimcodec.study._report.view import View
from ssimcodec.study._report.views.allocation import AllocationView
from ssimcodec.study._report.views.step_maps import StepMapView
from ssimcodec.study._rows import as_text, checked_name, grouped, name_of_function
from ssimcodec.study._runner.inputs import Images
from ssimcodec.study._runner.job import Job
from ssimcodec.study._runner.tasks import Outcome, RunOptions, run
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.allocation import AllocationPoint, measure_allocation, measure_anchor
from ssimcodec.study._studies.curves import Curves
from ssimcodec.study._studies.points import checked_rates
from ssimcodec.study._studies.step_maps import StepMapPoint, measure_step_map, step_map_codec

Strategy: TypeAlias = str | Callable[..., Any]
Strategies: TypeAlias = Iterable[Strategy] | Mapping[str, Strategy]

_KNOWN = {"dct": tuple(dct.STRATEGIES), "wavelet": STEP_MAPS}
_USUAL = {"dct": ("bounds", "mse", "equal"), "wavelet": STEP_MAPS}
_ROWS = {"dct": AllocationPoint, "wavelet": StepMapPoint}
_SOURCE, _P = "laplacian", 0.9


def allocation(
    images: Images,
    *,
    strategies: Strategies | None = None,
    profiles: Iterable[Sequence[int]] | None = None,
    bpp: Iterable[float] = (0.25, 0.5, 1, 2),
    source: str = _SOURCE,
    p: float = _P,
    gray: bool = False,
    metrics: Metrics = (),
    mode: str = "dct",
    effort: int | None = None,
    ssimulacra2: bool = False,
    anchor: CodecLike | None = None,
    **running: Unpack[RunOptions],
) -> Result[Any]:
    """Compare strategies that share out bits: among frequencies, or across the picture.

    Parameters
    ----------
    images, gray, metrics, ssimulacra2, **running
        As for `rd`.
    mode
        ``"dct"`` shares bits among frequency groups, and sets predicted against true SSIM, as
        figure 2 of Channappayya et al. 2008 does. ``"wavelet"`` shares them across the picture.
    strategies
        Names or your own functions, as `ssimcodec.encode` takes for `allocation`, or a mapping from
        labels to them. Each is run at every rate in `bpp`.
        By default bounds, mse and equal; in wavelet mode uniform, variance, ssim and worst-window.
    profiles
        In dct mode: tuples of bits per frequency group. By default, all of 128 bits a block.
    source, p
        In dct mode: the distribution that the bounds assume, and how surely they are to hold.
    effort
        In wavelet mode: as for `ssimcodec.encode`. Effort 1 has no RDOQ, so that the step map alone
        decides where the bits go.
    anchor
        What the BD-rates are against: one of the strategies, by default the first, or a codec such
        as ``"jpeg"``.

    Returns
    -------
    Result
        With an `AllocationPoint`, or in wavelet mode a `StepMapPoint`, for each file. In `summary`,
        each strategy but the anchor has a `BdRate` for each metric.
    """
    if mode not in _KNOWN:
        raise ValueError(f"mode must be dct or wavelet, not {mode!r}")
    profiles = None if profiles is None else [tuple(profile) for profile in profiles]
    foreign = {
        "dct": {"effort": effort is not None},
        "wavelet": {"profiles": bool(profiles), "source": source != _SOURCE, "p": p != _P},
    }
    for name, given in foreign[mode].items():
        if given:
            raise ValueError(f"{name} does not apply to the {mode} mode's study")
    rates, timeout = checked_rates(bpp), running.get("timeout")
    named = _named(_USUAL[mode] if strategies is None else strategies, mode, timeout)
    scoring = Scoring.of(
        metrics, _ROWS[mode], timeout, [*SCORES, *[SSIMULACRA2] * bool(ssimulacra2)]
    )
    settings: dict[str, Any] = {"mode": mode, "strategies": list(named), "bpp": rates}
    view: Callable[[Outcome[Any], Curves], View[Any]]
    if mode == "wavelet":
        settings["effort"] = effort = Options(effort=effort).effort
        codecs = {name: step_map_codec(name, each, effort) for name, each in named.items()}
        jobs = [
            Job(measure_step_map, (each, rates, scoring), name) for name, each in codecs.items()
        ]
        view = partial(StepMapView, codecs=codecs)
    else:
        fixed = _checked_profiles(dct.profiles() if profiles is None else profiles, source, p)
        settings |= {"profiles": list(fixed), "source": source, "p": p}
        every = {**named, **fixed}
        jobs = [
            Job(measure_allocation, (n, x, (None,) if n in fixed else rates, source, p, scoring), n)
            for n, x in every.items()
        ]
        view = partial(AllocationView, allocations=every, source=source)
    if not jobs:
        raise ValueError("give at least one strategy" + " or profile" * (mode == "dct"))
    anchor_name, outsiders = _anchor(anchor, named, timeout)
    jobs += [Job(measure_anchor, (each, rates, scoring), each.name) for each in outsiders]
    versions = library_versions(outsiders, scoring.scores)
    outcome = run(images, gray, jobs, scoring.row_type, versions, running)
    curves = _curves(outcome.rows, list(named), anchor_name, scoring.scores)
    settings |= {"gray": gray, "metrics": tuple(scoring.plugins), "anchor": anchor_name}
    return result_of("allocation", view(outcome, curves), settings, tune_notes(outsiders))


def builtin_step_map(pixels: Source) -> Floats:
    """Return the wavelet mode's own relative steps, one for each block of 16×16 pixels.

    It is a strategy itself, which gives the files of ``allocation="ssim"``, and so a starting point
    for one of your own.

    Examples
    --------
    >>> def gentler(pixels):
    ...     return builtin_step_map(pixels) ** 0.8
    >>> gentler(np.zeros((32, 48), np.uint8)).shape
    (2, 3)
    """
    return _encoding.builtin_step_map(pixels)


def _anchor(
    anchor: CodecLike | None, named: Mapping[str, Strategy], timeout: float | None
) -> tuple[str | None, list[Adapter]]:
    """Its name; and its codec, unless it is one of the strategies."""
    name = name_of_function(anchor) if callable(anchor) else anchor
    if name is None or (isinstance(name, str) and name in named):
        return name, []
    if callable(anchor) or any(anchor in known for known in _KNOWN.values()):
        raise ValueError(f"the anchor {name} must be one of the strategies: {', '.join(named)}")
    codec = required(find_codec(anchor or "", None, timeout))
    if codec.name in named:
        raise ValueError(f"the anchor and a strategy are both called {codec.name}")
    return codec.name, [codec]


def _curves(
    rows: Sequence[Any], strategies: Sequence[str], anchor: str | None, scores: Sequence[Score]
) -> Curves:
    found = grouped(rows, lambda row: str(row.allocation))
    names = [name for name in strategies if name in found]
    anchor = anchor or next(iter(names), "")
    pairs = [(name, anchor) for name in names if name != anchor]
    return Curves({name: found[name] for name in [*names, anchor] if name in found}, scores, pairs)


def _named(strategies: Strategies, mode: str, timeout: float | None) -> dict[str, Strategy]:
    if isinstance(strategies, str) or callable(strategies):
        strategies = [strategies]
    if isinstance(strategies, Mapping):
        pairs = list(strategies.items())
    else:
        pairs = [(s if isinstance(s, str) else name_of_function(s), s) for s in strategies]
    named: dict[str, Strategy] = {}
    for label, each in pairs:
        name, strategy = as_text(checked_name(str(label), "strategy")), find_strategy(each)
        if not callable(strategy) and strategy not in _KNOWN[mode]:
            others = (f", or mode {other}" for other in _KNOWN if strategy in _KNOWN[other])
            raise ValueError(
                f"unknown strategy {each!r} in {mode} mode; choose from {', '.join(_KNOWN[mode])}, "
                f"or give a function{next(others, '')}"
            )
        if named.setdefault(name, strategy) != strategy:
            raise ValueError(f"two strategies are called {name!r}; pass a mapping to name them")
    return {name: guarded(strategy, mode, timeout) for name, strategy in named.items()}


def _checked_profiles(
    profiles: Iterable[Sequence[int]], source: str, p: float
) -> dict[str, tuple[int, ...]]:
    """By name. A wrong profile, source or p is refused once, rather than fail on each image."""
    fixed = {",".join(map(str, profile)): tuple(profile) for profile in profiles}
    block = np.arange(64, dtype=np.uint8).reshape(8, 8)
    for profile in [(1, 1, 1, 1), *fixed.values()]:
        dct.evaluate(block, profile, source=source, p=p)
    return fixed
