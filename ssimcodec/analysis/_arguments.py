"""Giving the metrics, which take arrays, every kind of image that `encode` reads."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from ssimcodec import _images
from ssimcodec._format.metadata import Metadata
from ssimcodec._pairing import pair_up
from ssimcodec.errors import ImageWarning

ImageLike: TypeAlias = ArrayLike | _images.Source

_Options = ParamSpec("_Options")
_Score_co = TypeVar("_Score_co", covariant=True)


class Metric(Protocol[_Options, _Score_co]):
    def __call__(
        self, x: ImageLike, y: ImageLike, *args: _Options.args, **kwargs: _Options.kwargs
    ) -> _Score_co: ...


def reading_images(
    metric: Callable[Concatenate[ArrayLike, ArrayLike, _Options], _Score_co],
) -> Metric[_Options, _Score_co]:
    """The public form of a metric, with its signature and docstring."""

    @wraps(metric, assigned=("__name__", "__qualname__", "__doc__"))
    def public(x: ImageLike, y: ImageLike, *args: Any, **options: Any) -> Any:
        first, second, options["data_range"] = read_pair(x, y, options.get("data_range"))
        return metric(first, second, *args, **options)

    public.__module__ = "ssimcodec.analysis"  # where pickle finds it
    return public


def read_pair(x: Any, y: Any, data_range: float | None) -> tuple[Any, Any, float | None]:
    """Two arrays and their range, from a public function's arguments. Arrays are not touched."""
    if not (_needs_reading(x) or _needs_reading(y)):
        return x, y, data_range
    first = _read(x)
    second = first if y is x else _read(y)
    notices = [*first.notices, *second.notices]
    arrays = first.pixels, second.pixels
    if _are_pixels(*arrays, data_range):
        # Bare samples name no colour space. Most likely they are the other image, decoded.
        if _is_bare(x, first.metadata) or _is_bare(y, second.metadata):
            second = replace(second, metadata=first.metadata)
        paired = pair_up(first, second, data_range)
        arrays, data_range = (paired.x, paired.y), paired.white
        notices += paired.notices.values()
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, ImageWarning, stacklevel=3)
    return *arrays, data_range


def _needs_reading(image: object) -> bool:
    if isinstance(image, Image.Image):  # its wide modes may hold what only an array can
        return image.mode != "F" and (image.mode != "I" or not (np.asarray(image) >> 16).any())
    kinds = (str, os.PathLike, bytes, bytearray, _images.Picture)
    return isinstance(image, kinds) or hasattr(image, "read")


def _read(image: Any) -> _images.Picture:
    if isinstance(image, Image.Image):  # whoever opened it has accepted its size
        return _images.load(image, max_pixels=image.width * image.height)
    return _images.load(image) if _needs_reading(image) else _images.Picture(np.asarray(image))


def _are_pixels(x: NDArray[Any], y: NDArray[Any], data_range: float | None) -> bool:
    """Whether a file could hold each. Other numbers are compared as they are."""
    shaped = all(a.size and (a.ndim == 2 or (a.ndim == 3 and a.shape[2] <= 4)) for a in (x, y))
    if not shaped or not all(a.dtype.type in (np.uint8, np.uint16) for a in (x, y)):
        return False
    return data_range is None or 0 < data_range <= np.iinfo(np.result_type(x, y)).max


def _is_bare(image: object, metadata: Metadata) -> bool:
    """An array, or a Pillow image that could have been made from one."""
    if isinstance(image, Image.Image):
        return image.format is None and metadata == Metadata()
    return not _needs_reading(image)
