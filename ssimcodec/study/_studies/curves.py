"""Rate-quality curves over many images: their means, and their BD-rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple, cast

import numpy as np

from ssimcodec._metrics import LEAST_OVERLAP, bd_rate_and_overlap
from ssimcodec.study._metrics import Score
from ssimcodec.study._rows import (
    count,
    grouped,
    images_of,
    in_all,
    is_exact,
    listing,
)
from ssimcodec.study._studies.means import Curve, means_by_rate, means_by_setting, usable_rows

CONFIDENCE = 0.95
_LEAST_RESAMPLED = 5  # images; a bootstrap over fewer is far too narrow
_RESAMPLES, _BATCH = 10_000, 500


@dataclass(frozen=True)
class BdRate:
    """How many percent more bits `codec` needs than `anchor` for an equal `metric`.

    Attributes
    ----------
    percent
        Negative means fewer bits. It is the mean of `by_image`, over the images that have a figure
        for every codec; with ``by="setting"``, it is the BD-rate of the mean curves. If it is None,
        the result's notes say why.
    by_image
        Each image's own figure, or None.
    low, high
        A 95% bootstrap interval of that mean over the images; None with fewer than five.
    """

    codec: str
    anchor: str
    metric: str
    percent: float | None
    by_image: Mapping[str, float | None]
    low: float | None = None
    high: float | None = None


class _Figure(NamedTuple):
    percent: float | None
    remark: str = ""  # why there is none, or why it is rough


@dataclass(frozen=True, eq=False)
class Curves:
    """The rows of each codec or strategy, and the `pairs` of a name and its anchor to compare."""

    rows: Mapping[str, Sequence[Any]]
    scores: Sequence[Score]
    pairs: Sequence[tuple[str, str]] = ()
    by: str = "rate"
    published: Mapping[str, Mapping[str, Curve]] = field(default_factory=dict)

    def means(self, score: Score) -> tuple[dict[str, Curve], set[str]]:
        """The curves to plot, and the images that they are all means of."""
        usable = {name: x for name, rows in self.rows.items() if (x := usable_rows(rows, score))}
        if self.by == "setting":
            curves, images = means_by_setting(usable, "setting", "bpp", score.field)
            given = {name: x[score.field] for name, x in self.published.items() if score.field in x}
            return curves | given, images
        return means_by_rate(
            usable, score, self._compared(score) if score in self.scores else set()
        )

    def images_behind(self, score: Score) -> set[str]:
        """Those that the BD-rates in this score are over."""
        return self.means(score)[1] if self.by == "setting" else self._compared(score)

    def bd_rates(self) -> list[BdRate]:
        rates = []
        for pair in self.pairs:
            for score in self.scores:
                by_image = {x: y.percent for x, y in self._figures[pair, score].items()}
                figures = self._over_images(pair, score) if self.by == "rate" else []
                mean, interval = fmean(figures) if figures else None, _bootstrap(figures)
                if self.by == "setting":
                    mean, interval = self._of_means(pair, score).percent, (None, None)
                rates.append(BdRate(*pair, score.field, mean, by_image, *interval))
        return rates

    def notes(self) -> list[str]:
        """Why a BD-rate is missing or rough: a sentence for each cause."""
        causes: dict[tuple[str, str], dict[str, set[str]]] = {}  # the images, by cause and metric
        every = images_of(row for rows in self.rows.values() for row in rows)
        for (pair, score), figures in self._figures.items():
            has_figures = any(each.percent is not None for each in figures.values())
            if self.by == "setting":
                figures = dict.fromkeys(every, self._of_means(pair, score))
            elif has_figures and not self._over_images(pair, score):
                apart = f"{' against '.join(pair)} has figures, but not on the other rows' images"
                figures = dict.fromkeys(every, _Figure(None, apart))
            for image, (percent, remark) in figures.items():
                cause = causes.setdefault(("No" if percent is None else "A rough", remark), {})
                cause.setdefault(score.heading, set()).add(image)
        notes = []
        for (kind, remark), cause in causes.items():
            for images, alike in grouped(cause.items(), lambda item: frozenset(item[1])).items():
                # A few images on which the curves overlap little do not move the mean.
                if remark and (kind == "No" or 2 * len(images) >= len(every)):
                    where = f" on {listing(images)}" * (images != every)
                    notes.append(f"{kind} BD-rate in {', '.join(dict(alike))}{where}: {remark}.")
        return notes

    @cached_property
    def _figures(self) -> dict[tuple[tuple[str, str], Score], dict[str, _Figure]]:
        rows = {name: grouped(each, lambda row: str(row.image)) for name, each in self.rows.items()}
        images = dict.fromkeys(image for each in rows.values() for image in each)
        return {
            (pair, score): {
                image: _on_image({name: rows.get(name, {}).get(image, []) for name in pair}, score)
                for image in images
                if not self.published.keys() & pair
            }
            for pair in self.pairs
            for score in self.scores
        }

    def _compared(self, score: Score) -> set[str]:
        """The images with a figure for every pair; if there are none, those that serve the most."""
        figures = (self._figures[pair, score] for pair in self.pairs)
        sets = [{x for x in each if each[x].percent is not None} for each in figures]
        if shared := in_all(sets):
            return shared
        return max(sets, key=lambda x: len(x) * sum(x <= each for each in sets), default=set())

    def _over_images(self, pair: tuple[str, str], score: Score) -> list[float]:
        """The figures behind a mean: one for each of the compared images, or none."""
        figures = [self._figures[pair, score][image].percent for image in self._compared(score)]
        return [] if None in figures else cast(list[float], figures)

    def _of_means(self, pair: tuple[str, str], score: Score) -> _Figure:
        curves = self.means(score)[0]
        for name in (name for name in pair if name not in curves):
            if name in self.published:
                return _Figure(None, "a published curve lacks this metric")
            return _Figure(None, score.why_missing or f"{name} has no mean curve")
        return _between({name: curves[name] for name in pair}, score)


def _on_image(rows: Mapping[str, Sequence[Any]], score: Score) -> _Figure:
    curves = {}
    for name, each in rows.items():
        usable, lossy = usable_rows(each, score), [row for row in each if not is_exact(row)]
        if len(usable) < min(2, len(lossy)):
            return _Figure(None, score.why_missing or f"{name} has perfect scores")
        if len(lossy) < min(2, len(each)):
            return _Figure(None, f"{name} has fewer than two files that are not exact")
        curves[name] = [row.bpp for row in usable], [getattr(row, score.field) for row in usable]
    return _between(curves, score)


def _between(curves: Mapping[str, Curve], score: Score) -> _Figure:
    """The BD-rate of the first curve against the second."""
    for name, (rates, scores) in curves.items():
        if len(rates) < 2:
            return _Figure(None, f"{name} has {count(len(rates), 'point')}, and a curve needs two")
        if score.decibels and (
            max(scores) > 1 + 1e-9 if score.higher_is_better else min(scores) < 0
        ):
            return _Figure(None, "decibels need scores of at most 1, or distances of at least 0")
    (name, (rates, scores)), (anchor, (anchor_rates, anchor_scores)) = curves.items()
    both = anchor_rates, score.quality(anchor_scores), rates, score.quality(scores)
    try:
        percent, overlap = bd_rate_and_overlap(*both, False)
    except ValueError:
        return _Figure(None, f"the curves of {name} and {anchor} do not overlap, or do not rise")
    thin = f"the curves of {name} and {anchor} overlap little"
    return _Figure(percent, thin if overlap < LEAST_OVERLAP else "")


def _bootstrap(figures: Sequence[float]) -> tuple[float | None, float | None]:
    """The percentile interval of the mean. It is seeded, and blind to the images' order."""
    if len(figures) < _LEAST_RESAMPLED:
        return None, None
    random, values = np.random.default_rng(0), np.sort(figures)
    means = [
        random.choice(values, (_BATCH, len(values))).mean(1) for _ in range(_RESAMPLES // _BATCH)
    ]
    low, high = np.quantile(means, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)
