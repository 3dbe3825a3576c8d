"""Writing TIFF: deflated strips under one tag directory.

Pillow's own writer has no 16-bit colour, and tifffile's has no Exif or GPS directory.
"""

import zlib
from itertools import accumulate

import numpy as np
from PIL.ExifTags import Base as Tag

from ssimcodec._images.metadata.directories import (
    BYTE,
    LONG,
    SHORT,
    UNDEFINED,
    Directory,
    Field,
    Order,
    pack,
    parse,
)
from ssimcodec._images.metadata.exif import descriptive_part
from ssimcodec._images.picture import Picture, color_of, peak_of, with_channel_axis
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

_STRIP_BYTES = 1 << 18
# Values of the tags of the same names.
_DEFLATE, _HORIZONTAL_PREDICTOR = 8, 2
_BLACK_IS_ZERO, _RGB = 1, 2
_UNASSOCIATED_ALPHA, _INCH = 2, 2


def write(picture: Picture) -> bytes:
    pixels, tags = with_channel_axis(picture.pixels), _tags_of(picture)
    rows = max(1, _STRIP_BYTES // pixels[0].nbytes)
    strips = [
        _deflated(pixels[top : top + rows], tags.order) for top in range(0, len(pixels), rows)
    ]
    sizes = [len(strip) for strip in strips]
    tags.set(Tag.RowsPerStrip, LONG, rows)
    tags.set(Tag.StripByteCounts, LONG, *sizes)
    tags.set(Tag.StripOffsets, LONG, *sizes)  # for now, to find where the strips begin
    *offsets, end = accumulate(sizes, initial=len(pack(tags)))
    if end >= 1 << 32:
        raise ImageError("a TIFF file holds at most 4 GiB; PNG has no such limit")
    tags.set(Tag.StripOffsets, LONG, *offsets)
    return b"".join([pack(tags), *strips])


def _tags_of(picture: Picture) -> Directory:
    """The file takes the byte order of its Exif data, whose values then stay as they are."""
    pixels, metadata = with_channel_axis(picture.pixels), picture.metadata
    (height, width, channels), colors = pixels.shape, color_of(pixels).shape[2]
    tags = descriptive_part(parse(metadata.exif))
    tags.set(Tag.ImageWidth, LONG, width)
    tags.set(Tag.ImageLength, LONG, height)
    tags.set(Tag.BitsPerSample, SHORT, *[8 * pixels.itemsize] * channels)
    tags.set(Tag.SamplesPerPixel, SHORT, channels)
    tags.set(Tag.PhotometricInterpretation, SHORT, _RGB if colors > 1 else _BLACK_IS_ZERO)
    tags.set(Tag.Compression, SHORT, _DEFLATE)
    tags.set(Tag.Predictor, SHORT, _HORIZONTAL_PREDICTOR)
    if channels > colors:
        tags.set(Tag.ExtraSamples, SHORT, _UNASSOCIATED_ALPHA)
    if picture.data_range and picture.data_range < peak_of(pixels):
        tops = [picture.data_range] * colors + [peak_of(pixels)]
        tags.set(Tag.MaxSampleValue, SHORT, *tops[:channels])
    if metadata.dpi:
        tags.set_fraction(Tag.XResolution, metadata.dpi[0])
        tags.set_fraction(Tag.YResolution, metadata.dpi[1])
        tags.set(Tag.ResolutionUnit, SHORT, _INCH)
    # Photoshop calls the IPTC block LONG, and its readers expect that.
    iptc = metadata.iptc and metadata.iptc + bytes(-len(metadata.iptc) % 4)
    blocks = (
        (Tag.InterColorProfile, UNDEFINED, metadata.icc_profile),
        (Tag.XMLPacket, BYTE, metadata.xmp),
        (Tag.IPTCNAA, LONG, iptc),
    )
    tags.fields |= {tag: Field(kind, block) for tag, kind, block in blocks if block}
    return tags


def _deflated(strip: Pixels, order: Order) -> bytes:
    differences = np.diff(strip, axis=1, prepend=np.zeros_like(strip[:, :1]))
    return zlib.compress(differences.astype(strip.dtype.newbyteorder(order)).tobytes())
