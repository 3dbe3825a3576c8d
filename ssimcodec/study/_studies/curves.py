"""Rate-quality curves: measuring them, and their BD-rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ssimcodec._util.arrays import Pixels
from ssimcodec.analysis._bd_rate import LEAST_OVERLAP, bd_rate_and_overlap
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Codec, Encoded
from ssimcodec.study._rows import count, grouped
from ssimcodec.study._studies.points import Point, measure


@dataclass(frozen=True)
class BdRate:
    """How many percent more bits `codec` needs than `anchor` for an equal `metric`.

    Attributes
    ----------
    percent
        The mean of `by_image`; negative means fewer bits. None if no image has a figure.
    by_image
        Each image's own figure, or None where its two curves do not overlap.
    """

    codec: str
    anchor: str
    metric: str
    percent: float | None
    by_image: Mapping[str, float | None]


def encodings(
    pixels: Pixels, codec: Codec, rates: Sequence[float], notes: list[str]
) -> Iterator[Encoded]:
    """The files along a codec's curve; a rate that is out of reach becomes a note."""
    codec.warm_up()
    for setting in codec.sweep(rates):
        try:
            yield codec.encode(pixels, setting)
        except TargetError as error:
            notes.append(f"{codec.name} has no point at {setting:g} bpp: {error}")


def measure_curve(
    pixels: Pixels, codec: Codec, rates: Sequence[float], ssimulacra2: bool
) -> tuple[list[Point], list[str]]:
    notes: list[str] = []
    files = encodings(pixels, codec, rates, notes)
    return [measure(codec, pixels, file, ssimulacra2)[0] for file in files], notes


def bd_rate_of(
    curves: Mapping[str, Sequence[Any]], name: str, anchor: str, metric: str, notes: list[str]
) -> BdRate:
    """The BD-rate on each image between two of `curves`, whose rows have `image` and `bpp`."""
    ours, theirs = (
        grouped(curves.get(key, ()), lambda row: str(row.image)) for key in (name, anchor)
    )
    found = {image: _bd_rate(theirs.get(image, []), rows, metric) for image, rows in ours.items()}
    by_image = {image: pair and pair[0] for image, pair in found.items()}
    figures = [percent for percent in by_image.values() if percent is not None]
    about = f"BD-rate of {name} against {anchor} in {metric}"
    if thin := sum(pair[1] < LEAST_OVERLAP for pair in found.values() if pair):
        notes.append(f"{about}: the curves overlap little on {count(thin)}.")
    if 0 < len(figures) < len(by_image):
        notes.append(f"{about}: no figure for {count(len(by_image) - len(figures))}.")
    return BdRate(name, anchor, metric, fmean(figures) if figures else None, by_image)


def _bd_rate(anchor: Sequence[Any], rows: Sequence[Any], metric: str) -> tuple[float, float] | None:
    def curve(points: Sequence[Any]) -> tuple[list[float], list[float]]:
        scored = [point for point in points if getattr(point, metric) is not None]
        return [point.bpp for point in scored], [getattr(point, metric) for point in scored]

    try:
        return bd_rate_and_overlap(
            *curve(anchor), *curve(rows), decibels=metric.endswith(("ssim", "dss"))
        )
    except ValueError:
        return None
