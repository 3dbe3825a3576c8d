"""Writing JPEG 2000: OpenJPEG's reversible codestream, in boxes of ours."""

import math
import struct

import imagecodecs

from ssimcodec._images.formats.boxes import box
from ssimcodec._images.formats.jpeg2000.reader import ENUMERATED, GRAY, PROFILE, SRGB, UUIDS
from ssimcodec._images.picture import Picture, own_samples, with_channel_axis

_WAVELET = 7  # the only compression type
_OPACITY = 1


def write_codestream(picture: Picture) -> bytes:
    samples, bits = own_samples(picture)
    return bytes(
        imagecodecs.jpeg2k_encode(
            samples, codecformat="j2k", bitspersample=bits, reversible=True, planar=False
        )
    )


def write(picture: Picture) -> bytes:
    height, width, channels = with_channel_axis(picture.pixels).shape
    metadata, bits = picture.metadata, own_samples(picture)[1]
    header = [box(b"ihdr", struct.pack(">IIHBB2x", height, width, channels, bits - 1, _WAVELET))]
    if metadata.icc_profile:
        header.append(box(b"colr", bytes([PROFILE, 0, 0]), metadata.icc_profile))
    else:
        space = SRGB if channels > 2 else GRAY
        header.append(box(b"colr", struct.pack(">B2xI", ENUMERATED, space)))
    if channels % 2 == 0:
        roles = [(index, 0, index + 1) for index in range(channels - 1)]
        entries = (struct.pack(">3H", *role) for role in [*roles, (channels - 1, _OPACITY, 0)])
        header.append(box(b"cdef", channels.to_bytes(2), *entries))
    if metadata.dpi:
        (across, across_power), (down, down_power) = map(_per_metre, metadata.dpi)
        fractions = struct.pack(">4H2b", down, 254, across, 254, down_power, across_power)
        header.append(box(b"res ", box(b"resc", fractions)))
    blocks = {uuid: getattr(metadata, field) for field, uuid in UUIDS.items()}
    return b"".join(
        [
            box(b"jP  ", b"\r\n\x87\n"),
            box(b"ftyp", b"jp2 ", bytes(4), b"jp2 "),
            box(b"jp2h", *header),
            *(box(b"uuid", uuid, block) for uuid, block in blocks.items() if block),
            box(b"jp2c", write_codestream(picture)),
        ]
    )


def _per_metre(dpi: float) -> tuple[int, int]:
    """A 16-bit numerator over 254, and a power of ten, so that whole dpi are exact."""
    power = math.ceil(math.log10(dpi / 65_000))
    return round(dpi / 10.0**power), power + 4
