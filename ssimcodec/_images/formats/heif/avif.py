"""Reading AVIF. Pillow gives Exif with the orientation, and the pixels if they have 8 bits."""

import re
from dataclasses import replace

import imagecodecs
import numpy as np

from ssimcodec._images.formats.boxes import whole_boxes
from ssimcodec._images.formats.heif.av1 import sequence_in
from ssimcodec._images.formats.heif.container import Container, check_coded_size
from ssimcodec._images.metadata.exif import orientation_in
from ssimcodec._images.pillow import frames_of, open_file, reading_of
from ssimcodec._images.reading import Reading
from ssimcodec.errors import ImageError

_HIGH_BIT_DEPTH, _TWELVE_BIT, _MONOCHROME = 0x40, 0x20, 0x10  # in the third byte of av1C
_EXIF_ITEM = re.compile(rb"(infe(?:\x02.{7}|\x03.{9}))Exif", re.S)
_HEADER_BYTES = 1024  # the sequence header is the first or second unit


def read(data: bytes, max_pixels: int) -> Reading:
    container = Container(data)
    exif = container.exif()
    # Pillow would write Exif anew to put the boxes' orientation in it, and fail on any damage.
    image = open_file(_EXIF_ITEM.sub(rb"\1none", data, 1) if exif else data, "AVIF", max_pixels)
    container.check_sizes(max_pixels)
    if not (configuration := container.find(b"av1C")):
        raise ImageError("the AVIF file is damaged: its picture has no AV1 configuration")
    units = b"".join(extent[:_HEADER_BYTES] for extent in container.coded.extents[:1])
    if sequence := sequence_in(units or configuration[4:]):
        check_coded_size(sequence.width, sequence.height, max_pixels)

    flags = configuration[2]
    bits = 8 if not flags & _HIGH_BIT_DEPTH else 12 if flags & _TWELVE_BIT else 10
    frames = max(frames_of(image) or 1, container.count_pictures())
    # Both libraries straighten premultiplied alpha, and make any matrix and range full-range RGB.
    notices = list(container.notices())
    if bits > 8 and container.coded.extents:
        samples = imagecodecs.avif_decode(_as_still(data) if container.has_track else data)
    else:
        if bits > 8:
            notices.append(f"the {bits}-bit frame was reduced to 8 bits")
        samples, bits = np.array(image), 8
        if flags & _MONOCHROME and image.mode.startswith("RGB"):
            samples = samples[..., ::3]  # red, and alpha if there is one
    reading = reading_of(image, samples, frames)
    of_track = reading.metadata.exif if container.has_track else None
    cicp = container.cicp(sequence.codes if sequence else None)
    return replace(
        reading,
        orientation=orientation_in(reading.metadata.exif),
        maxval=(1 << bits) - 1,
        crop=container.crop(*image.size),
        pixel_aspect=container.pixel_aspect(),
        gain_map=container.has_gain_map(),
        metadata=replace(reading.metadata, exif=exif or of_track, cicp=cicp),
        left_out=container.left_out(),
        notices=tuple(notices),
    )


def _as_still(data: bytes) -> bytes:
    """An animation with its track hidden, which leaves its first frame as the main item.

    Asked for one frame of several, imagecodecs writes them all into the room for one.
    """
    still, start = bytearray(data), 0
    for kind, body in whole_boxes(data):
        if kind == b"moov":
            still[start + 4 : start + 8] = b"free"
        elif kind == b"ftyp":
            still[start + 8 : start + 8 + len(body)] = body.replace(b"avis", b"avif")
        start += len(body) + (16 if data[start : start + 4] == b"\0\0\0\1" else 8)
    return bytes(still)
