"""Bringing two pictures to one layout, range and colour space, for `analysis` and `measure`."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._images import (
    Picture,
    UnknownSpaceError,
    color_of,
    converter,
    find_data_range,
    peak_of,
)
from ssimcodec._metrics import has_alpha
from ssimcodec._util.arrays import Floats, Pixels

_FULL = 65535


@dataclass(frozen=True)
class Paired:
    x: NDArray[Any]
    y: NDArray[Any]
    white: float  # in the samples of `x` and `y`
    data_range: float  # in the file's own numbers, which reading may have stretched
    notices: dict[str, str]  # about "data_range" and "colour_space"


def pair_up(original: Picture, other: Picture, given: float | None) -> Paired:
    """One picture decides the range: the original, unless only the other has 16 bits."""
    if original.pixels.shape[:2] != other.pixels.shape[:2]:
        sizes = ("{1}×{0}".format(*picture.pixels.shape) for picture in (original, other))
        raise ValueError(f"the images differ in shape: {' and '.join(sizes)} pixels")
    swapped = original.pixels.itemsize < other.pixels.itemsize
    leader, follower = (other, original) if swapped else (original, other)
    white, data_range, notices = _range_of(leader, follower, given, swapped)
    followers_white = _white_of(follower, leader, white, data_range)
    whites = (followers_white, white) if swapped else (white, followers_white)

    x, y = _in_one_layout(*np.atleast_3d(original.pixels, other.pixels))
    colours = None
    try:
        if conversion := converter(other.metadata, original.metadata, gray=x.shape[2] < 3):
            colours = conversion(np.divide(color_of(y), whites[1], dtype=np.float32))
            notices["colour_space"] = "the second image was converted to the first's colour space"
    except UnknownSpaceError as error:
        notices["colour_space"] = (
            f"the images name different colour spaces, and {error}; "
            "their samples were compared as they are"
        )
    if colours is None and followers_white == white and x.dtype == y.dtype:
        return Paired(x, y, white, data_range, notices)
    # The original stays in integers if it can, since the estimate of its entropy looks for ties.
    as_it_is = whites[0] == white and (not has_alpha(x) or white == peak_of(original.pixels))
    first = x if as_it_is else _rescaled(x, whites[0], white)
    second = _rescaled(y, whites[1], white)
    if colours is not None:
        color_of(second)[:] = colours * np.float32(white)
    return Paired(first, second, white, data_range, notices)


def _range_of(
    leader: Picture, follower: Picture, given: float | None, swapped: bool
) -> tuple[float, float, dict[str, str]]:
    """White in the leader's samples and in its file's own numbers, and any notice."""
    stated = leader.data_range is not None or leader.maxval is not None
    if not stated and follower.pixels.itemsize == 2:
        leader = replace(leader, data_range=follower.data_range)  # such as a .ssc file's
    found, notice = find_data_range(leader, None if given is None else math.ceil(given))
    if swapped and notice and not stated and _likelier(leader, found, _level(follower)) == _FULL:
        found, notice = _FULL, None  # merely as dark as its original
    notices = {"data_range": notice} if notice else {}
    if leader.maxval is None:
        return given or found, given or found, notices
    data_range = given or leader.maxval
    return peak_of(leader.pixels) * data_range / leader.maxval, data_range, notices


def _rescaled(pixels: Pixels, own_white: float, white: float) -> Floats:
    """Alpha fills its type, whatever the colours' range. Equal alpha stays equal at any depth."""
    scaled = pixels * np.float32(white / own_white)
    if has_alpha(pixels):
        scaled[..., -1] = pixels[..., -1] / np.iinfo(pixels.dtype).max * white
    return scaled


def _white_of(follower: Picture, leader: Picture, white: float, data_range: float) -> float:
    """Samples of one depth are on one scale, unless just one file's were stretched in reading."""
    if follower.pixels.itemsize < leader.pixels.itemsize:
        return peak_of(follower.pixels)
    if follower.pixels.itemsize == 1 or follower.maxval == leader.maxval:
        return white
    if follower.maxval is None:  # the same counts, or a stretched copy such as a PNG
        counted = _likelier(follower, leader.maxval or _FULL, _level(leader)) != _FULL
        return data_range if counted else white
    if leader.maxval is None and _likelier(leader, follower.maxval, _level(follower)) != _FULL:
        return white * _FULL / follower.maxval
    return white


def _likelier(picture: Picture, top: int, level: float) -> int:
    """Whichever of `top` and 65535, taken as white, brings the picture nearer to this level."""
    return min(_FULL, top, key=lambda white: abs(_level(picture) * _FULL / white - level))


def _level(picture: Picture) -> float:
    """The mean of the colour samples, where 1 is the most that their type holds."""
    return float(color_of(picture.pixels).mean()) / peak_of(picture.pixels)


def _in_one_layout(x: Pixels, y: Pixels) -> tuple[Pixels, Pixels]:
    """Make both gray or both colour, and drop opaque alpha: formats differ in their channels."""
    x, y = (
        a[..., :-1] if has_alpha(a) and a[..., -1].min() == np.iinfo(a.dtype).max else a
        for a in (x, y)
    )
    if x.shape[2] < 3 <= y.shape[2] and (y[..., :2] == y[..., 1:3]).all():
        y = y[..., 2:]  # gray stored as RGB: its perfect chroma must not raise the score
    if max(x.shape[2], y.shape[2]) > 2:
        x, y = (np.dstack([a[..., 0], a[..., 0], a]) if a.shape[2] < 3 else a for a in (x, y))
    return np.ascontiguousarray(x), np.ascontiguousarray(y)
