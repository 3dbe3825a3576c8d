"""Mean curves over images: at each setting, or at common rates."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ssimcodec.study._metrics import Score
from ssimcodec.study._rows import (
    grouped,
    images_of,
    in_all,
    mean_of,
    scored,
    shared_images,
)

Curve: TypeAlias = tuple[list[float], list[float]]  # rates and scores

_COMMON_RATES = 8  # as many as a peer has settings


def means_by_rate(
    rows: Mapping[str, Sequence[Any]], score: Score, images: set[str]
) -> tuple[dict[str, Curve], set[str]]:
    """For each name, the mean curve of `images`, or of all that are shared; and its images."""
    points = {name: _by_image(each, score) for name, each in rows.items()}
    images = images or in_all(map(_spanned, points.values()))
    points = {name: each for name, each in points.items() if images <= each.keys()}
    # Where a codec's rates on two images lie wholly apart, no mean can have them both.
    while apart := next(filter(None, (_apart(x, images) for x in points.values())), None):
        images = images - {apart}
    chosen = {name: [each[image] for image in sorted(images)] for name, each in points.items()}
    return {name: _mean_at_rates(x, score) for name, x in chosen.items() if x}, images


def means_by_setting(
    rows: Mapping[str, Sequence[Any]], setting: str, x: str, y: str
) -> tuple[dict[str, Curve], set[str]]:
    """For each name, the means of two fields at each setting; and the images that they share."""
    lines = [
        (name, line)
        for name, each in rows.items()
        for line in grouped(scored(each, y), lambda row: getattr(row, setting)).values()
    ]
    images = shared_images((name, images_of(line)) for name, line in lines)
    means: dict[str, list[tuple[float, float]]] = {}
    for name, line in lines:
        if images and images <= images_of(line):
            kept = [row for row in line if row.image in images]
            means.setdefault(name, []).append((mean_of(kept, x), mean_of(kept, y)))
    return {name: curve_of(points) for name, points in means.items()}, images


def curve_of(points: Iterable[tuple[float, float]]) -> Curve:
    """In the order of their first figures, with one point for each."""
    ordered = dict(sorted(points))
    return list(ordered), list(ordered.values())


def usable_rows(rows: Sequence[Any], score: Score) -> list[Any]:
    """A perfect score is infinite in decibels, even if the file is not exact."""
    perfect = float(score.higher_is_better) if score.decibels else None
    return [row for row in scored(rows, score.field) if getattr(row, score.field) != perfect]


def _by_image(rows: Sequence[Any], score: Score) -> dict[str, Curve]:
    groups = grouped(rows, lambda row: str(row.image)).items()
    return {name: curve_of((x.bpp, getattr(x, score.field)) for x in each) for name, each in groups}


def _spanned(curves: Mapping[str, Curve]) -> set[str]:
    """The images with a curve, or all if the codec was run at one rate."""
    return {image for image, (rates, _) in curves.items() if len(rates) > 1} or set(curves)


def _apart(curves: Mapping[str, Curve], images: set[str]) -> str | None:
    """An image whose rates all lie under those of another."""
    spans = {image: rates for image in sorted(images) if len(rates := curves[image][0]) > 1}
    lowest = min(spans, key=lambda image: spans[image][-1], default=None)
    return lowest if lowest and any(x[0] >= spans[lowest][-1] for x in spans.values()) else None


def _mean_at_rates(curves: Sequence[Curve], score: Score) -> Curve:
    """Each image's curve is interpolated as for a BD-rate, onto the rates that all reach."""
    from scipy.interpolate import PchipInterpolator

    if len(curves) == 1:
        return curves[0]
    if any(len(rates) == 1 for rates, _ in curves):
        rates = np.mean([rates[:1] for rates, _ in curves], axis=0)
        qualities = [score.quality(scores[:1]) for _, scores in curves]
    else:
        ends = max(rates[0] for rates, _ in curves), min(rates[-1] for rates, _ in curves)
        rates = np.geomspace(*ends, max(_COMMON_RATES, len(curves[0][0])))
        qualities = [
            PchipInterpolator(np.log(x), score.quality(y))(np.log(rates)) for x, y in curves
        ]
    return rates.tolist(), score.from_quality(np.mean(qualities, axis=0)).tolist()
