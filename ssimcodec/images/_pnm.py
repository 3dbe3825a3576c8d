"""PBM, PGM and PPM. Pillow parses the header; it would narrow 16-bit colour samples."""

import numpy as np

from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError
from ssimcodec.images._picture import Picture, without_single_channel
from ssimcodec.images._pillow import from_pillow, open_file


def read(data: bytes, max_pixels: int) -> Picture:
    image = open_file(data, "PPM", max_pixels)
    decoder, _, offset, arguments = image.tile[0]
    peak = arguments[-1] if image.mode == "RGB" and isinstance(arguments, tuple) else 255
    if peak <= 255:
        return from_pillow(image)
    count = 3 * image.width * image.height
    if decoder == "ppm_plain":
        lines = (line.partition(b"#")[0] for line in data[offset:].splitlines())
        samples = np.array(b" ".join(lines).split()[:count], np.uint16)
    else:
        samples = np.frombuffer(data, ">u2", min(count, (len(data) - offset) // 2), offset)
    if samples.size < count:
        raise ImageError("the PNM file is cut short")
    return Picture(to_full_range(samples.reshape(image.height, image.width, 3), peak))


def write(picture: Picture) -> bytes:
    pixels = without_single_channel(picture.pixels)
    height, width = pixels.shape[:2]
    header = f"P{5 if pixels.ndim == 2 else 6}\n{width} {height}\n{np.iinfo(pixels.dtype).max}\n"
    return header.encode() + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()
