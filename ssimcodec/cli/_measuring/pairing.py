"""Bringing two pictures to one layout and one range of samples, so that they can be scored."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._images import Picture, find_data_range, with_channel_axis
from ssimcodec._util.arrays import Pixels

_FULL = 65535


@dataclass(frozen=True)
class Paired:
    x: NDArray[Any]
    y: NDArray[Any]
    white: float  # in the samples of `x` and `y`
    data_range: int  # in the file's own numbers, which reading may have stretched
    notice: str | None


def pair_up(original: Picture, other: Picture, given: int | None) -> Paired:
    """One picture decides the range: the original, unless only the other has 16 bits."""
    swapped = original.pixels.itemsize < other.pixels.itemsize
    leader, follower = (other, original) if swapped else (original, other)
    stated = leader.data_range is not None or leader.maxval is not None
    if not stated and follower.pixels.itemsize == 2:
        leader = replace(leader, data_range=follower.data_range)  # such as a .ssc file's
    found, notice = find_data_range(leader, given)
    if swapped and notice and not stated and _likelier(leader, found, _level(follower)) == _FULL:
        found, notice = _FULL, None  # merely as dark as its original
    white, data_range = float(found), found
    if leader.maxval is not None:
        data_range = given or leader.maxval
        white = _peak(leader) * data_range / leader.maxval

    x, y = _in_one_layout(with_channel_axis(original.pixels), with_channel_axis(other.pixels))
    scale = white / _white_of(follower, leader, white, data_range)
    if scale == 1 and x.dtype == y.dtype:
        return Paired(x, y, white, data_range, notice)
    scaled = (x if swapped else y) * np.float32(scale)
    first, second = (scaled, y) if swapped else (x, scaled)
    return Paired(first, second, white, data_range, notice)


def _white_of(follower: Picture, leader: Picture, white: float, data_range: int) -> float:
    """Samples of one depth are on one scale, unless just one file's were stretched in reading."""
    if follower.pixels.itemsize < leader.pixels.itemsize:
        return _peak(follower)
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
    pixels = with_channel_axis(picture.pixels)
    return float(pixels[..., : 3 if pixels.shape[2] > 2 else 1].mean()) / _peak(picture)


def _peak(picture: Picture) -> int:
    return int(np.iinfo(picture.pixels.dtype).max)


def _in_one_layout(x: Pixels, y: Pixels) -> tuple[Pixels, Pixels]:
    """Widen either image to the other's channels, since formats differ in theirs."""
    if x.shape[2] < 3 <= y.shape[2] and (y[..., :2] == y[..., 1:3]).all():
        y = y[..., 2:]  # gray stored as RGB: its perfect chroma must not raise the score
    in_color = max(x.shape[2], y.shape[2]) > 2
    with_alpha = x.shape[2] in (2, 4) or y.shape[2] in (2, 4)

    def widened(pixels: Pixels) -> Pixels:
        if with_alpha and pixels.shape[2] in (1, 3):
            pixels = np.dstack([pixels, np.full_like(pixels[..., 0], np.iinfo(pixels.dtype).max)])
        if in_color and pixels.shape[2] < 3:
            pixels = np.dstack([pixels[..., 0], pixels[..., 0], pixels])
        return pixels

    return widened(x), widened(y)
