"""Writing TIFF from Pillow's tag directory and deflated strips.

Pillow's own writer has no 16-bit colour, and tifffile's has no Exif or GPS directory.
"""

import struct
import zlib
from itertools import accumulate

import numpy as np
from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

from ssimcodec._images.metadata.exif import JPEG_PREFIX, descriptive_part
from ssimcodec._images.picture import Picture, peak_of, with_channel_axis
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError

_Tag = ExifTags.Base
_STRIP_BYTES = 1 << 18
# Values of the tags of the same names.
_DEFLATE, _HORIZONTAL_PREDICTOR = 8, 2
_BLACK_IS_ZERO, _RGB = 1, 2
_UNASSOCIATED_ALPHA, _INCH = 2, 2


def write(picture: Picture) -> bytes:
    pixels, metadata = with_channel_axis(picture.pixels), picture.metadata
    height, width, channels = pixels.shape
    rows = max(1, _STRIP_BYTES // pixels[0].nbytes)
    strips = [_deflated(pixels[top : top + rows]) for top in range(0, height, rows)]
    sizes = tuple(map(len, strips))
    storage = {
        _Tag.ImageWidth: width,
        _Tag.ImageLength: height,
        _Tag.BitsPerSample: (8 * pixels.itemsize,) * channels,
        _Tag.SamplesPerPixel: channels,
        _Tag.PhotometricInterpretation: _RGB if channels > 2 else _BLACK_IS_ZERO,
        _Tag.ExtraSamples: _UNASSOCIATED_ALPHA if channels in (2, 4) else None,
        _Tag.Compression: _DEFLATE,
        _Tag.Predictor: _HORIZONTAL_PREDICTOR,
        _Tag.RowsPerStrip: rows,
        # Pillow adds the length of the directory, which the strips follow.
        _Tag.StripOffsets: tuple(accumulate(sizes[:-1], initial=0)),
        _Tag.StripByteCounts: sizes,
        _Tag.InterColorProfile: metadata.icc_profile,
        _Tag.XMLPacket: metadata.xmp,
        _Tag.IPTCNAA: metadata.iptc,
    }
    if picture.data_range and picture.data_range < peak_of(pixels):
        tops = (picture.data_range,) * (3 if channels > 2 else 1) + (65535,)
        storage[_Tag.MaxSampleValue] = tops[:channels]
    if metadata.dpi:
        storage[_Tag.XResolution], storage[_Tag.YResolution] = map(IFDRational, metadata.dpi)
        storage[_Tag.ResolutionUnit] = _INCH
    try:
        source = Image.Exif()
        source.load(metadata.exif or b"")
        tags = descriptive_part(source)
        tags.endian = "<"
        tags.update({tag: value for tag, value in storage.items() if value is not None})
        return b"".join([tags.tobytes().removeprefix(JPEG_PREFIX), *strips])
    except (SyntaxError, ValueError, TypeError, struct.error) as error:
        raise ImageError(f"cannot write this metadata to TIFF, as PNG can: {error}") from error


def _deflated(strip: Pixels) -> bytes:
    differences = np.diff(strip, axis=1, prepend=np.zeros_like(strip[:, :1]))
    return zlib.compress(differences.astype(strip.dtype.newbyteorder("<")).tobytes())
