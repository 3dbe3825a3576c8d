"""Reading AVIF. Pillow gives Exif with the orientation, and the pixels if they have 8 bits."""

from dataclasses import replace

import imagecodecs
import numpy as np

from ssimcodec.errors import ImageError
from ssimcodec.images._av1 import sequence_in
from ssimcodec.images._heif import Container, check_coded_size
from ssimcodec.images._pillow import has_more_frames, open_file, reading_of
from ssimcodec.images._reading import Reading

_HIGH_BIT_DEPTH, _TWELVE_BIT, _MONOCHROME = 0x40, 0x20, 0x10  # in the third byte of av1C
_HEADER_BYTES = 1024  # the sequence header is the first or second unit


def read(data: bytes, max_pixels: int) -> Reading:
    image = open_file(data, "AVIF", max_pixels)
    container = Container(data)
    container.check_sizes(max_pixels)
    if not (configuration := container.find(b"av1C")):
        raise ImageError("the AVIF file is damaged: its picture has no AV1 configuration")
    units = b"".join(extent[:_HEADER_BYTES] for extent in container.coded.extents[:1])
    if sequence := sequence_in(units or configuration[4:]):
        check_coded_size(sequence.width, sequence.height, max_pixels)

    flags = configuration[2]
    bits = 8 if not flags & _HIGH_BIT_DEPTH else 12 if flags & _TWELVE_BIT else 10
    more_frames = has_more_frames(image) or container.has_more_pictures()
    # Both libraries straighten premultiplied alpha, and make any matrix and range full-range RGB.
    if bits > 8:
        samples = imagecodecs.avif_decode(data, index=0)
    else:
        samples = np.array(image)
        if flags & _MONOCHROME and image.mode.startswith("RGB"):
            samples = samples[..., ::3]  # red, and alpha if there is one
    reading = reading_of(image, samples, more_frames)
    return replace(
        reading,
        maxval=(1 << bits) - 1,
        crop=container.crop(*image.size),
        pixel_aspect=container.pixel_aspect(),
        gain_map=container.has_gain_map(),
        metadata=replace(
            reading.metadata, cicp=container.cicp(sequence.codes if sequence else None)
        ),
        left_out=container.left_out(),
    )
