"""The scale at which a picture's samples are coded, and at which its target holds."""

import numpy as np

from ssimcodec._format.container import SampleRange
from ssimcodec._images import Picture, find_data_range
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range, to_full_range


def coded_samples(
    picture: Picture, data_range: int | None, coding: str
) -> tuple[Pixels, SampleRange | None, str | None]:
    """The H×W×C samples to code, their range if it is not the type's, and any notice about it."""
    pixels, maxval, exact = np.atleast_3d(picture.pixels), picture.maxval, coding == "reversible"
    peak = int(np.iinfo(pixels.dtype).max)
    # Rounding a lossy picture to a few levels would harm it, and so would a bilevel thumbnail.
    if maxval and data_range in (None, maxval) and (1 if exact else 255) < maxval < peak:
        samples = from_full_range(pixels, maxval)
        if np.array_equal(to_full_range(samples, maxval), pixels):
            return samples, SampleRange(maxval, stretched=True), None
    if maxval and data_range == maxval:
        data_range = None  # it names the file's scale, which reading has stretched

    white, notice = find_data_range(picture, data_range)
    # A guess has no bearing on an exact copy, and a file without a range opens in every release.
    if white == peak or (exact and data_range is None and picture.data_range is None):
        return pixels, None, None
    largest = int(pixels[..., : 3 if pixels.shape[2] > 2 else 1].max())
    if largest > white and coding in ("classic", "dct"):
        raise ValueError(
            f"the image has samples up to {largest}, above its range of {white}; "
            f"only the wavelet mode can code that, not the {coding} mode"
        )
    return pixels, SampleRange(white, above_white=largest > white), None if exact else notice
