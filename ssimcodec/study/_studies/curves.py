"""Rate-quality curves: measuring them, and their BD-rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from ssimcodec._metrics import LEAST_OVERLAP, bd_rate_and_overlap
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Adapter, Encoded
from ssimcodec.study._metrics import Score, Scoring
from ssimcodec.study._rows import count, grouped
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import Point, measure

CONFIDENCE = 0.95
_RESAMPLES, _BATCH = 10_000, 500


@dataclass(frozen=True)
class BdRate:
    """How many percent more bits `codec` needs than `anchor` for an equal `metric`.

    Attributes
    ----------
    percent
        The mean of `by_image`; negative means fewer bits. None if no image has a figure.
    by_image
        Each image's own figure, or None where its two curves do not overlap.
    low, high
        A 95% bootstrap interval of `percent` over the images; None with fewer than two.
    """

    codec: str
    anchor: str
    metric: str
    percent: float | None
    by_image: Mapping[str, float | None]
    low: float | None = None
    high: float | None = None


def encodings(
    pixels: Pixels, codec: Adapter, settings: Sequence[Any], log: Log
) -> Iterator[tuple[Any, Encoded]]:
    """The files along a codec's curve; a rate that is out of reach becomes a note."""
    codec.warm_up()
    for setting in settings:
        try:
            yield setting, codec.encode(pixels, setting)
        except TargetError as error:
            log.notes.append(f"{codec.name} has no point at {setting:g} bpp: {error}")


def measure_curve(
    pixels: Pixels, log: Log, codec: Adapter, settings: Sequence[Any], scoring: Scoring
) -> list[Point]:
    files = encodings(pixels, codec, settings, log)
    return [measure(codec, pixels, file, scoring, log)[0] for _, file in files]


def bd_rate_of(
    curves: Mapping[str, Sequence[Any]], name: str, anchor: str, score: Score, notes: list[str]
) -> BdRate:
    """The BD-rate on each image between two of `curves`, whose rows have `image` and `bpp`."""
    ours, theirs = (
        grouped(curves.get(key, ()), lambda row: str(row.image)) for key in (name, anchor)
    )
    found = {image: _bd_rate(theirs.get(image, []), rows, score) for image, rows in ours.items()}
    by_image = {image: pair and pair[0] for image, pair in found.items()}
    figures = [percent for percent in by_image.values() if percent is not None]
    about = f"BD-rate of {name} against {anchor} in {score.field}"
    if thin := sum(pair[1] < LEAST_OVERLAP for pair in found.values() if pair):
        notes.append(f"{about}: the curves overlap little on {count(thin)}.")
    if 0 < len(figures) < len(by_image):
        notes.append(f"{about}: no figure for {count(len(by_image) - len(figures))}.")
    mean = fmean(figures) if figures else None
    return BdRate(name, anchor, score.field, mean, by_image, *_bootstrap(figures))


def _bd_rate(
    anchor: Sequence[Any], rows: Sequence[Any], score: Score
) -> tuple[float, float] | None:
    def curve(points: Sequence[Any]) -> tuple[list[float], list[float]]:
        scored = [point for point in points if getattr(point, score.field) is not None]
        sign = 1 if score.higher_is_better else -1
        return [p.bpp for p in scored], [sign * getattr(p, score.field) for p in scored]

    try:
        return bd_rate_and_overlap(*curve(anchor), *curve(rows), score.decibels)
    except ValueError:
        return None


def _bootstrap(figures: Sequence[float]) -> tuple[float | None, float | None]:
    """The percentile interval of the mean. It is seeded, and blind to the images' order."""
    if len(figures) < 2:
        return None, None
    random, values = np.random.default_rng(0), np.sort(figures)
    means = [
        random.choice(values, (_BATCH, len(values))).mean(1) for _ in range(_RESAMPLES // _BATCH)
    ]
    low, high = np.quantile(means, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)
