"""`decode`: a file's pixels, whole, reduced or resized."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ssimcodec._decoding import decode_pixels
from ssimcodec._format.info import info
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._format.source import Source, read_source
from ssimcodec._util import arguments
from ssimcodec._util.arrays import Pixels

if TYPE_CHECKING:
    from ssimcodec._images import Picture


def decode(
    data: Source,
    partial: bool = False,
    reduce: int = 0,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
    width: int | None = None,
    height: int | None = None,
) -> Pixels:
    """Decode a .ssc file into an array with the shape and dtype that was encoded.

    Parameters
    ----------
    data
        The file's bytes, its path, or a file opened in binary mode.
    partial
        Accept a file cut anywhere past its header and metadata (not in dct mode). What is left
        of a cut file cannot be checked for damage.
    reduce
        Give 1/2^reduce of each side, rounded up, for less work. It is the wavelet's low band, which
        is quick but no good resize: use `width` for that.
    max_pixels
        Refuse a larger image, before allocating anything.
    threads
        All cores by default. The pixels do not depend on it.
    width, height
        Shrink the picture to fit inside these, keeping its shape. Not with `reduce`.

    Raises
    ------
    FormatError
        If the file is foreign, damaged, cut short, over the limit or from a newer version.
    """
    if width is None and height is None:
        return decode_pixels(data, partial, reduce, max_pixels, threads)
    data = read_source(data)
    return decode_picture(data, partial, reduce, max_pixels, threads, width, height).pixels


def decode_picture(
    data: bytes,
    partial: bool,
    reduce: int,
    max_pixels: int,
    threads: int | None,
    width: int | None = None,
    height: int | None = None,
) -> "Picture":
    """The pixels, with metadata that describes them."""
    from ssimcodec import _images  # plain decoding must not wait for the image libraries

    box = arguments.box(width, height)
    if reduce and any(box):
        raise ValueError("give reduce, or width and height, not both")
    pixels, described = decode_pixels(data, partial, reduce, max_pixels, threads), info(data)
    cut = f"decoded from {len(data):,} of its {described.size:,} bytes"
    notices = (cut,) if len(data) < described.size else ()
    picture = _images.Picture(
        pixels, described.metadata, notices, described.data_range, described.maxval
    )
    if reduce:
        return replace(
            picture, metadata=_images.redescribed(picture.metadata, pixels.shape, 0.5**reduce)
        )
    return _images.fit_inside(picture, *box)
