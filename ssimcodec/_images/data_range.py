"""Which value means white in a picture: the range at which it is coded and scored."""

from functools import reduce

import numpy as np

from ssimcodec._images.picture import Picture, color_of, peak_of
from ssimcodec._util.arrays import Pixels

_LEAST_BITS = 8  # a darker image is no proof of a coarser sensor
_STRAY_SHARE = 0.01  # room for a stuck column in a frame 100 pixels wide
_STRAY_BITS = 2  # one bit more is what any highlight may add
_SMALL_PART = 1 / 32  # SSIM's constant C2 hides detail under 0.03 of the range
_SURVEYED_SAMPLES = 1 << 18
# Unscaled, a picture of such counts would stay below 16 of 255.
BLACK_RANGE = 4095
_HALF_RANGE = 32767  # what the encoder finds in any dim photograph; no common sensor has 15 bits


def find_data_range(picture: Picture, given: int | None = None) -> tuple[int, str | None]:
    """The caller's range, else the file's, else the samples'; and a notice if it was not given.

    There may be a notice for the type's whole range too, if the picture fills little of it.
    """
    peak = peak_of(picture.pixels)
    if given is not None:
        if given > peak:
            raise ValueError(f"data_range must be at most {peak} for these samples, not {given}")
        return given, None
    # CICP codes fix what each sample means, however dim the picture.
    if peak == 255 or (picture.metadata.cicp and picture.data_range is None):
        return peak, None
    brightest = reduce(np.maximum, np.moveaxis(color_of(picture.pixels), 2, 0))
    if picture.maxval is not None:
        white, reason = peak, ""
    elif picture.data_range is not None:
        white, reason = picture.data_range, "the picture comes with"
    else:
        white, reason = _guessed(brightest)
    remarks = [f"{reason} a range of 0 to {white}, so {white} is taken as white"] * (white < peak)
    remarks += _narrowness(brightest, white, picture.maxval or white)
    advice = "data_range (--data-range) sets another"
    return white, "; ".join([*remarks, advice]) if remarks else None


def shown_white(picture: Picture) -> int:
    """The sample to show as white. Brightening a picture that is merely dark would be wrong."""
    peak, metadata = peak_of(picture.pixels), picture.metadata
    if metadata.cicp:
        return peak
    white = find_data_range(picture)[0]
    if picture.data_range is None:
        return white if white <= BLACK_RANGE and not metadata.icc_profile else peak
    return peak if white == _HALF_RANGE else white


def _guessed(plane: Pixels) -> tuple[int, str]:
    largest = int(plane.max())
    bits, usual_bits = max(largest.bit_length(), _LEAST_BITS), _bits_without_strays(plane)
    if usual_bits <= bits - _STRAY_BITS:
        white = (1 << usual_bits) - 1
        usual = plane[plane <= white]
        strays = plane.size - usual.size
        # On a flat ground, the few bright pixels are the picture.
        if strays <= _STRAY_SHARE * plane.size and usual.min() < usual.max():
            count = f"{strays:,} stray pixel{'s' * (strays > 1)}"
            return white, f"apart from {count} of up to {largest}, still kept, the samples suggest"
    return (1 << bits) - 1, f"the 16-bit samples reach only {largest}, which suggests"


def _bits_without_strays(plane: Pixels) -> int:
    """Highlights and stars have width, and fade into their surroundings. Strays lack either."""
    solid = plane  # the least of each 2×2 block, which removes single pixels, rows and columns
    for _ in range(2):
        solid = (np.minimum(solid[1:], solid[:-1]) if len(solid) > 1 else solid).T
    above = {bits: np.count_nonzero(solid >= 1 << bits) for bits in range(_LEAST_BITS, 16)}
    for bits, count in above.items():
        if count == above.get(bits + 1, 0) and count <= _STRAY_SHARE * solid.size:
            # The peaks of fine detail were removed too, and may need the next bit.
            return bits + bool(np.any(plane >> bits == 1))
    return 16


def _narrowness(plane: Pixels, white: int, own_white: int) -> list[str]:
    """`own_white` is white in the file's numbers, which reading may have stretched."""
    step = 1 + int((plane.size / _SURVEYED_SAMPLES) ** 0.5)
    low, high = np.percentile(plane[::step, ::step], (1, 99)) * (own_white / white)
    if not 1 <= high - low < _SMALL_PART * own_white or own_white < 1 << _LEAST_BITS:
        return []
    return [
        f"nearly all samples lie from {low:.0f} to {high:.0f}, a small part of the range of "
        f"0 to {own_white}, so faint detail counts for little"
    ]
