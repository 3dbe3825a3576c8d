"""Which value means white in a picture: the range at which it is coded and scored."""

from ssimcodec._images.picture import Picture, color_of, peak_of

_LEAST_BITS = 8  # a darker image is no proof of a coarser sensor


def find_data_range(picture: Picture, given: int | None = None) -> tuple[int, str | None]:
    """The caller's range, else the file's, else the samples'; and a notice if it was not given."""
    peak = peak_of(picture.pixels)
    if given is not None:
        if given > peak:
            raise ValueError(f"data_range must be at most {peak} for these samples, not {given}")
        return given, None
    if peak == 255 or picture.maxval is not None:
        return peak, None
    if picture.data_range is not None:
        white, reason = picture.data_range, "the file gives"
    elif picture.metadata.cicp:  # the codes fix what each sample means, however dim the picture
        return peak, None
    else:
        largest = int(color_of(picture.pixels).max())
        white = (1 << max(largest.bit_length(), _LEAST_BITS)) - 1
        reason = f"the 16-bit samples reach only {largest}, which suggests"
    if white == peak:
        return peak, None
    return white, (
        f"{reason} a range of 0 to {white}, so {white} is taken as white; "
        "data_range (--data-range) sets another"
    )
