"""Pixels with their metadata, and the checks that every source goes through."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ssimcodec._format.limits import MAX_METADATA_BYTES, MAX_SIDE
from ssimcodec._format.metadata import Metadata
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range, to_full_range
from ssimcodec.errors import ImageError

LOSSY_QUALITY = 95  # a written file is a view of a decoded picture, so it should add little loss
_BAND_PIXELS = 1 << 17
_Sample = TypeVar("_Sample", bound=np.number[Any])
FLOAT_ADVICE = (
    "floating-point samples are not supported; convert them to 8 or 16 bits first, "
    "for values in 0..1 with (x.clip(0, 1) * 65535).round().astype('uint16')"
)


class UnusableArrayError(ImageError, TypeError, ValueError):
    """An array of the wrong type or shape is both a bad image and a wrong argument."""


@dataclass(frozen=True, eq=False)
class Picture:
    """An upright image, ready to encode or save.

    Attributes
    ----------
    pixels
        C-contiguous uint8 or uint16 in native byte order: H×W gray, or H×W×1 to 4 for gray,
        gray with alpha, RGB and RGBA. Alpha is not premultiplied.
    metadata
        The colour profile and annotations.
    notices
        What was converted or left out in reading, a sentence each.
    data_range
        The value that means white, where the file says that its 16-bit samples are counts that
        end below 65535.
    maxval
        The file's own largest value, such as 4095, where reading stretched its samples to fill
        their type. Saving restores that scale in the formats that can hold it.
    """

    pixels: Pixels
    metadata: Metadata = field(default_factory=Metadata)
    notices: tuple[str, ...] = ()
    data_range: int | None = None
    maxval: int | None = None


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width < 1 or height < 1:
        raise ImageError(f"the image is empty: {width}×{height} pixels")
    if width * height > max_pixels:
        raise ImageError(
            f"{width}×{height} pixels are over the limit of {max_pixels:,}; "
            "max_pixels (--max-pixels) raises it"
        )
    if max(width, height) > MAX_SIDE:
        raise ImageError(f"{width}×{height} pixels are over the limit of {MAX_SIDE:,} a side")


def check_metadata_size(size: int) -> None:
    if size > MAX_METADATA_BYTES:
        raise ImageError(f"the metadata is over the limit of {MAX_METADATA_BYTES >> 20} MiB")


def checked_pixels(array: NDArray[Any], max_pixels: int) -> Pixels:
    """The array as `Picture.pixels` wants it, copied only if it is not so already."""
    if array.dtype.kind == "f":
        raise UnusableArrayError(FLOAT_ADVICE)
    if array.dtype.kind != "u" or array.itemsize > 2:
        example = "x.astype('uint8') * 255" if array.dtype.kind == "b" else "x.astype('uint8')"
        raise UnusableArrayError(
            f"samples must be uint8 or uint16, not {array.dtype}; convert them, as with {example}"
        )
    if array.ndim not in (2, 3) or not array.size or (array.ndim == 3 and array.shape[2] > 4):
        raise UnusableArrayError(
            f"an image's shape is H×W or H×W×1, 2, 3 or 4, and not empty; this is {array.shape}"
        )
    check_size(array.shape[1], array.shape[0], max_pixels)
    return np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("="))


def with_channel_axis(pixels: Pixels) -> Pixels:
    return pixels.reshape(*pixels.shape[:2], -1)


def without_single_channel(pixels: Pixels) -> Pixels:
    return pixels[..., 0] if pixels.ndim == 3 and pixels.shape[2] == 1 else pixels


def color_of(pixels: NDArray[_Sample]) -> NDArray[_Sample]:
    """A view of the gray or RGB channels, as H×W×1 or H×W×3."""
    pixels = np.atleast_3d(pixels)
    return pixels[..., : 3 if pixels.shape[2] > 2 else 1]


def bands_of(shape: tuple[int, ...]) -> list[slice]:
    """Runs of rows, few enough that floats made from them stay in the cache."""
    step = max(1, _BAND_PIXELS // shape[1])
    return [slice(top, top + step) for top in range(0, shape[0], step)]


def peak_of(pixels: Pixels) -> int:
    return int(np.iinfo(pixels.dtype).max)


def lies_on_lattice(pixels: Pixels, maxval: int) -> bool:
    """Whether the 16-bit samples could have been stretched from 0..maxval, which is over 255."""
    return np.array_equal(to_full_range(from_full_range(pixels, maxval), maxval), pixels)


def own_bits(picture: Picture) -> int | None:
    """The depth from 9 to 15 bits that the picture's samples were stretched from, if any."""
    maxval = picture.maxval or 0
    whole_bits = 255 < maxval < 65535 and not maxval & (maxval + 1)
    return maxval.bit_length() if whole_bits and picture.pixels.itemsize == 2 else None


def own_samples(picture: Picture) -> tuple[Pixels, int]:
    """The samples at the depth that they were stretched from, and that depth."""
    bits = own_bits(picture)
    if bits is None:
        return np.ascontiguousarray(picture.pixels), 8 * picture.pixels.itemsize
    return from_full_range(picture.pixels, (1 << bits) - 1), bits
