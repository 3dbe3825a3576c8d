"""HEIC by pillow-heif. It is optional, since its wheels are under the GPL."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from ssimcodec._images.color import expanded
from ssimcodec._images.formats.heif.container import Container
from ssimcodec._images.metadata.info import metadata_from_info
from ssimcodec._images.picture import check_size
from ssimcodec._images.reading import ALPHA, PREMULTIPLIED_ALPHA, Reading
from ssimcodec.errors import ImageError

_FULL_RANGE = 0x80


def read(data: bytes, max_pixels: int) -> Reading:
    try:
        import pillow_heif
    except ImportError:
        raise ImageError(
            "reading HEIC needs the extra ssimcodec[heif]; pip install pillow-heif adds it"
        ) from None
    container = Container(data)
    container.check_sizes(max_pixels)
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = file[file.primary_index]
    check_size(*image.size, max_pixels)
    samples = np.atleast_3d(np.array(image))
    alpha = PREMULTIPLIED_ALPHA if image.premultiplied_alpha else ALPHA
    info: dict[str, Any] = image.info
    maxval, nclx = (1 << info["bit_depth"]) - 1, container.find(b"colr", b"nclx")
    if samples.shape[2] < 3 and nclx and not nclx[6] & _FULL_RANGE:
        samples = expanded(samples, maxval)  # libheif does that only on the way to RGB
    iptc = [block["data"] for block in info["metadata"] if block["type"] == "iptc"]
    metadata = metadata_from_info(info | {"iptc": iptc[0] if iptc else None})
    return replace(
        Reading.of(samples, alpha),
        maxval=maxval,
        # libheif has cropped, turned and mirrored it. Exif only repeats what the boxes say.
        orientation=1,
        pixel_aspect=container.pixel_aspect(),
        frames=None if container.has_track else container.count_pictures(),
        gain_map=container.has_gain_map(),
        metadata=replace(metadata, cicp=container.cicp()),
        left_out=container.left_out(),
        notices=container.notices(),
    )
