"""The scores that studies take of a decoded picture: ours, and the user's own."""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ssimcodec import analysis
from ssimcodec._util.arrays import Doubles, Pixels
from ssimcodec._util.references import import_reference
from ssimcodec.errors import Error
from ssimcodec.study._plugins.plugin import Plugin, PluginError, described, pixel_count
from ssimcodec.study._rows import Column, as_text, checked_name, with_fields

# The package drops scales of a smaller image, and then misplaces their weights.
_SSIMULACRA2_LEAST_SIDE = 225
_LEAST_LOSS = 1e-10  # so that a perfect score is 100 dB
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
    decibels
        Take BD-rates and mean curves in decibels, as for SSIM: of 1 − score, or of a distance.

    Examples
    --------
    >>> error = Metric("mae", lambda x, y: abs(x - y.astype(float)).mean(), higher_is_better=False)
    """

    name: str
    function: Callable[[Pixels, Pixels], float | None]
    higher_is_better: bool = True
    decibels: bool = False

    def __post_init__(self) -> None:
        checked_name(self.name, "metric")
        if not callable(self.function):
            raise TypeError(f"a metric's function must be callable, not {self.function!r}")


Metrics: TypeAlias = Metric | str | Iterable[Metric | str]


@dataclass(frozen=True)
class Score(Column):
    """A metric's column. `decibels` is for scores that crowd up to 1, or distances down to 0."""

    decibels: bool = False
    higher_is_better: bool = True
    why_missing: str = ""
    remark: str = ""  # what a reader of any table that shows it should know

    def quality(self, values: ArrayLike) -> Doubles:
        """Scores on the scale that curves are taken on, where higher is always better."""
        scores = np.asarray(values, np.float64)
        if not self.decibels:
            return scores if self.higher_is_better else -scores
        loss = 1 - scores if self.higher_is_better else scores
        return -10 * np.log10(np.maximum(loss, _LEAST_LOSS))

    def from_quality(self, quality: Doubles) -> Doubles:
        if not self.decibels:
            return quality if self.higher_is_better else -quality
        loss = np.power(10, -quality / 10)
        return 1 - loss if self.higher_is_better else loss

    def lead(self, row: object, rival: object) -> int:
        """1 if `row` is ahead of `rival` by as much as is shown, −1 if behind, else 0."""
        ours, theirs = getattr(row, self.field), getattr(rival, self.field)
        if ours is None or theirs is None or self.text(row) == self.text(rival):
            return 0
        return 1 if (ours > theirs) == self.higher_is_better else -1


_FIVE_SCALES = "MS-SSIM needs 176 pixels a side, and a picture that resembles its original"
SSIM = Score("ssim", "SSIM", ".4f", decibels=True)
MIN_SSIM = Score("min_ssim", "Min-SSIM", ".3f", decibels=True)
PSNR = Score("psnr", "PSNR", ".2f")
SCORES = (
    SSIM,
    MIN_SSIM,
    Score("ms_ssim", "MS-SSIM", ".4f", decibels=True, why_missing=_FIVE_SCALES),
    Score("dss", "DSS", ".4f", decibels=True, why_missing="DSS needs 8 pixels a side"),
    PSNR,
)
MS_SSIM_RGB = Score("ms_ssim_rgb", "MS-SSIM (RGB)", ".4f", decibels=True, why_missing=_FIVE_SCALES)
SSIMULACRA2 = Score(
    "ssimulacra2",
    "SSIMULACRA2",
    ".1f",
    why_missing=f"the ssimulacra2 package is wrong under {_SSIMULACRA2_LEAST_SIDE} pixels a side",
    remark="SSIMULACRA2 is the Python package's, which on Kodak reads about 1 below libjxl's.",
)
_BUILT_IN = {score.field: score for score in (*SCORES, SSIMULACRA2, MS_SSIM_RGB)}


@dataclass(frozen=True)
class Scoring:
    """The scores that a study takes of each file, and the rows that hold them."""

    base: type
    scores: tuple[Score, ...]
    plugins: Mapping[str, Plugin]  # the user's own scores, by field
    added: tuple[str, ...]  # the fields that `base` lacks

    @classmethod
    def of(
        cls, metrics: Metrics, row: type, timeout: float | None, usual: Sequence[Score] = ()
    ) -> "Scoring":
        """The study's `usual` scores, and then the `metrics` that the user asks for."""
        present = [field.name for field in fields(row)]
        taken = {*dir(row), *present, *_CSV_COLUMNS}
        scores, plugins = {score.field: score for score in usual}, {}
        several = isinstance(metrics, Iterable) and not isinstance(metrics, str)
        for metric in map(_as_metric, cast(Any, metrics) if several else [metrics]):
            if isinstance(metric, Score):
                scores.setdefault(metric.field, metric)
                continue
            if (name := as_text(metric.name)) in taken or name in plugins:
                raise ValueError(f"the rows already have a field {name!r}; rename the metric")
            scale = bool(metric.decibels), bool(metric.higher_is_better)
            scores[name] = Score(name, name, ".5g", *scale, f"{name} failed or gave no score")
            plugins[name] = Plugin({"the metric": metric.function}, timeout)
        if SSIMULACRA2 in scores.values() and not has_ssimulacra2():
            raise Error("SSIMULACRA2 is not installed; pip install ssimulacra2 adds it")
        added = tuple(name for name in scores if name not in present)
        return cls(row, tuple(scores.values()), plugins, added)

    @property
    def row_type(self) -> Any:
        return with_fields(self.base, self.added)

    def without(self, score: Score) -> "Scoring":
        return replace(self, scores=tuple(each for each in self.scores if each != score))

    def row(self, original: Pixels, decoded: Pixels, failures: dict[str, str], **rest: Any) -> Any:
        """A row, as yet without its image's name. A field that is not given or taken is None.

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
        if name == MS_SSIM_RGB.field:
            return if_defined(lambda: analysis.ms_ssim(original, decoded, channels="rgb"))
        if name == PSNR.field and np.array_equal(original, decoded):
            return math.inf  # which marks the file as exact
        return if_defined(lambda: getattr(analysis, name)(original, decoded))


def score_named(metric: str | Metric, scores: Sequence[Score]) -> Score:
    name = as_text(metric.name if isinstance(metric, Metric) else metric)
    by_field = {score.field: score for score in scores}
    if found := by_field.get(name) or by_field.get(_as_field(name)):
        return found
    raise ValueError(
        f"there are no curves in {name!r}; choose from {', '.join(by_field) or 'none'}"
    )


def _as_field(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def if_defined(score: Callable[[], float]) -> float | None:
    try:
        return score()
    except ValueError:
        return None


def has_ssimulacra2() -> bool:
    return find_spec("ssimulacra2") is not None


def _as_metric(metric: object) -> Metric | Score:
    if isinstance(metric, str):
        if ":" not in metric:
            if built_in := _BUILT_IN.get(_as_field(metric)):
                return built_in
            names = ", ".join(_BUILT_IN)
            raise ValueError(f"unknown metric {metric!r}; choose from {names}, or module:name")
        name, found = metric.rpartition(":")[2], import_reference(metric)
        if name in _BUILT_IN and found is getattr(analysis, name, None):
            return _BUILT_IN[name]
        metric = Metric(name, found) if callable(found) else found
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
