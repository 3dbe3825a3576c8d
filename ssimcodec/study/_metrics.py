"""The scores that studies take of a decoded picture: ours, and the user's own."""

import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeAlias, cast

import numpy as np
from PIL import Image

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.references import import_reference
from ssimcodec.errors import Error
from ssimcodec.study._plugins.plugin import Plugin, PluginError, described, pixel_count
from ssimcodec.study._rows import Column, as_text, checked_name, with_fields

_SSIMULACRA2_LEAST_SIDE = 8
_CSV_COLUMNS = ("settings", "versions")


@dataclass(frozen=True)
class Metric:
    """A score of your own, for the `metrics` of a comparison or study.

    Attributes
    ----------
    name
        Its field in the rows, and its name in CSV, plots and `BdRate.metric`.
    function
        ``function(original, decoded) -> float``, on two uint8 arrays, H×W or H×W×3. None or
        infinity means that the score is not defined for the pair.
    higher_is_better
        False for a distance, such as an error.

    Examples
    --------
    >>> error = Metric("mae", lambda x, y: abs(x - y.astype(float)).mean(), higher_is_better=False)
    """

    name: str
    function: Callable[[Pixels, Pixels], float | None]
    higher_is_better: bool = True

    def __post_init__(self) -> None:
        checked_name(self.name, "metric")
        if not callable(self.function):
            raise TypeError(f"a metric's function must be callable, not {self.function!r}")


Metrics: TypeAlias = Metric | str | Iterable[Metric | str]


@dataclass(frozen=True)
class Score(Column):
    """A metric's column. `decibels` is for scores that crowd up to 1."""

    decibels: bool = False
    higher_is_better: bool = True

    def lead(self, row: object, rival: object) -> int:
        """1 if `row` is ahead of `rival` by as much as is shown, −1 if behind, else 0."""
        ours, theirs = getattr(row, self.field), getattr(rival, self.field)
        if ours is None or theirs is None or self.text(row) == self.text(rival):
            return 0
        return 1 if (ours > theirs) == self.higher_is_better else -1


SSIM = Score("ssim", "SSIM", ".4f", decibels=True)
SCORES = (
    SSIM,
    Score("min_ssim", "Min-SSIM", ".3f", decibels=True),
    Score("ms_ssim", "MS-SSIM", ".4f", decibels=True),
    Score("dss", "DSS", ".4f", decibels=True),
    Score("psnr", "PSNR", ".2f"),
)
SSIMULACRA2 = Score("ssimulacra2", "SSIMULACRA2", ".1f")


@dataclass(frozen=True)
class Scoring:
    """The scores that a study takes of each file, and the rows that hold them."""

    base: type
    scores: tuple[Score, ...]
    plugins: Mapping[str, Plugin]  # the user's own scores, by field

    @classmethod
    def of(
        cls, metrics: Metrics, row: type, timeout: float | None, ssimulacra2: bool = False
    ) -> "Scoring":
        """Those of `SCORES` that are fields of `row`, and then the user's metrics."""
        if ssimulacra2 and not has_ssimulacra2():
            raise Error("SSIMULACRA2 is not installed; pip install ssimulacra2 adds it")
        several = isinstance(metrics, Iterable) and not isinstance(metrics, str)
        taken = {*dir(row), *(field.name for field in fields(row)), *_CSV_COLUMNS}
        scores = [score for score in SCORES if score.field in taken] + [SSIMULACRA2] * ssimulacra2
        plugins = {}
        for metric in map(_as_metric, cast(Any, metrics) if several else [metrics]):
            if (name := as_text(metric.name)) in taken or name in plugins:
                raise ValueError(f"the rows already have a field {name!r}; rename the metric")
            scores.append(Score(name, name, ".5g", higher_is_better=bool(metric.higher_is_better)))
            plugins[name] = Plugin({"the metric": metric.function}, timeout)
        return cls(row, tuple(scores), plugins)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.plugins)

    @property
    def row_type(self) -> Any:
        return with_fields(self.base, self.names)

    def without(self, score: Score) -> "Scoring":
        return replace(self, scores=tuple(each for each in self.scores if each != score))

    def row(self, original: Pixels, decoded: Pixels, failures: dict[str, str], **rest: Any) -> Any:
        """A row, as yet without its image's name. A score that is not taken is None.

        A metric that fails is entered in `failures`, and is not called while it stands there.
        """
        values: dict[str, Any] = dict.fromkeys(field.name for field in fields(self.row_type))
        for name in (score.field for score in self.scores if score.field not in failures):
            try:
                values[name] = self._score(name, original, decoded)
            except PluginError as error:
                failures[name] = str(error)
        return self.row_type(**values | {"image": ""} | rest)

    def _score(self, name: str, original: Pixels, decoded: Pixels) -> float | None:
        if plugin := self.plugins.get(name):
            answer = plugin.call("the metric", pixel_count(original), original, decoded)
            return _as_score(answer.value)
        if name == SSIMULACRA2.field:
            return _ssimulacra2(original, decoded)
        return if_defined(lambda: getattr(analysis, name)(original, decoded))


def if_defined(score: Callable[[], float]) -> float | None:
    try:
        return score()
    except ValueError:
        return None


def has_ssimulacra2() -> bool:
    return find_spec("ssimulacra2") is not None


def _as_metric(metric: object) -> Metric:
    if isinstance(metric, str):
        if ":" not in metric:
            raise ValueError(f"name a metric as module:name, not {metric!r}")
        found = import_reference(metric)
        metric = Metric(metric.rpartition(":")[2], found) if callable(found) else found
    if not isinstance(metric, Metric):
        raise TypeError(f"a metric must be a study.Metric, not {type(metric).__name__}")
    return metric


def _as_score(value: Any) -> float | None:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = float(value.item())
    if value is not None and not isinstance(value, float):
        raise PluginError(f"the metric returned {described(value)}, not a number")
    if value is not None and math.isnan(value):
        raise PluginError("the metric returned NaN")
    return None if value is None or math.isinf(value) else value


def _ssimulacra2(original: Pixels, decoded: Pixels) -> float | None:
    if min(original.shape[:2]) < _SSIMULACRA2_LEAST_SIDE:
        return None
    files = io.BytesIO(), io.BytesIO()  # the package takes only what Pillow can open
    for file, pixels in zip(files, (original, decoded), strict=True):
        Image.fromarray(pixels).save(file, "BMP")
    return float(import_module("ssimulacra2").compute_ssimulacra2(*files))
