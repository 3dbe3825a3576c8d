"""Writing AVIF: libavif's coded items, in a container of ours.

Pillow's writer has only 8 bits and no colour codes; imagecodecs' has no tuning and no metadata.
"""

import struct
from itertools import accumulate

import imagecodecs
import numpy as np
from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_CODES, UNSPECIFIED_CODE
from ssimcodec._images.formats.boxes import box, boxes
from ssimcodec._images.formats.heif.container import Container, Item
from ssimcodec._images.picture import (
    LOSSY_QUALITY,
    Picture,
    color_of,
    lies_on_lattice,
    without_single_channel,
)
from ssimcodec._images.pillow import pillow_bytes
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range

_SPEEDS = (9, 8, 7, 6, 6, 5, 4, 3, 2)  # by effort; 6 is avifenc's default
_BEST_LOSSY = 99  # at 100 the libraries switch to lossless settings
_IDENTITY_MATRIX, _BT601_MATRIX = 0, 6
_FULL_BOX = bytes(4)  # version 0, and no flags
_ESSENTIAL, _ESSENTIAL_KINDS = 0x80, (b"av1C", b"clap", b"irot", b"imir")


def write(picture: Picture) -> bytes:
    """Gray, which is often measurements, is written exactly."""
    quality = LOSSY_QUALITY if color_of(picture.pixels).shape[2] > 1 else None
    return avif_bytes(picture.pixels, picture.metadata, quality, 5, full_chroma=True, threads=1)


def avif_bytes(
    pixels: Pixels,
    metadata: Metadata,
    quality: float | None,
    effort: int,
    full_chroma: bool,
    threads: int,
) -> bytes:
    """At a whole quality from 0 to 100, or exactly for None. Alpha is always exact.

    16-bit samples are coded with 10 bits if they were stretched from 10, and otherwise with 12.
    """
    pixels, speed = without_single_channel(pixels), _SPEEDS[effort - 1]
    threads = max(threads, 2)  # libaom gives one result on one thread, and another on any more
    gray, exact = color_of(pixels).shape[2] == 1, quality is None
    level = 100 if quality is None else min(round(quality), _BEST_LOSSY)
    chroma = "400" if gray else "444" if full_chroma or exact else "420"
    if pixels.itemsize == 1 and not exact:
        coded = pillow_bytes(
            Image.fromarray(pixels),
            "AVIF",
            Metadata(),
            quality=level,
            speed=speed,
            subsampling=":".join(chroma),
            max_threads=threads,
            autotiling=False,
            advanced={"color:tune": "ssim", "alpha:lossless": "1"},
        )
        return _with_metadata(coded, metadata)
    bits = 8 if pixels.itemsize == 1 else 10 if lies_on_lattice(pixels, 1023) else 12
    samples = from_full_range(pixels, (1 << bits) - 1)
    if gray and not exact:  # imagecodecs would code one channel exactly, at any quality
        samples = np.dstack([color_of(samples), color_of(samples), samples])
    deep = imagecodecs.avif_encode(
        np.ascontiguousarray(samples),
        level,
        speed=speed,
        bitspersample=bits,
        pixelformat=f"yuv{chroma}",
        matrix=_IDENTITY_MATRIX if exact and not gray else _BT601_MATRIX,
        numthreads=threads,
    )
    return _with_metadata(bytes(deep), metadata)


def _with_metadata(coded: bytes, metadata: Metadata) -> bytes:
    container = Container(coded)
    # The container's colour codes overrule the bitstream's. The matrix and range are the coder's.
    unnamed = (UNSPECIFIED_CODE,) * 2 if metadata.icc_profile else SRGB_CODES
    codes = b"nclx" + struct.pack(">HH", *(metadata.cicp or unnamed)[:2])
    container.primary.properties = [
        (kind, codes + body[len(codes) :] if kind == b"colr" else body)
        for kind, body in container.primary.properties
    ]
    items = container.items
    if metadata.icc_profile:
        container.primary.properties.append((b"colr", b"prof" + metadata.icc_profile))
    blocks = {b"Exif": metadata.exif and bytes(4) + metadata.exif, b"mime": metadata.xmp}
    for kind, block in blocks.items():
        if block:
            describes = {b"cdsc": [container.primary_id]}
            items[max(items) + 1] = Item(kind, extents=[memoryview(block)], references=describes)
    bodies = [b"".join(item.extents) for item in items.values()]
    file_type = box(*next(boxes(coded)))
    start = len(file_type) + len(_meta(container, bodies, 0)) + 8
    return file_type + _meta(container, bodies, start) + box(b"mdat", *bodies)


def _meta(container: Container, bodies: list[bytes], start: int) -> bytes:
    items, count = container.items, len(container.items)
    offsets = accumulate(map(len, bodies), initial=start)
    locations, entries, references, properties, associations = [], [], [], [], []
    for (number, item), body, offset in zip(items.items(), bodies, offsets, strict=False):
        locations.append(struct.pack(">HHHII", number, 0, 1, offset, len(body)))
        content_type = b"application/rdf+xml\0" * (item.kind == b"mime")
        entries.append(
            box(b"infe", struct.pack(">B3xHH4sx", 2, number, 0, item.kind), content_type)
        )
        for kind, (target,) in item.references.items():
            references.append(box(kind, struct.pack(">HHH", number, 1, target)))
        indices = []
        for kind, value in item.properties:
            properties.append(box(kind, value))
            indices.append(len(properties) | _ESSENTIAL * (kind in _ESSENTIAL_KINDS))
        if indices:
            associations.append(struct.pack(">HB", number, len(indices)) + bytes(indices))
    return box(
        b"meta",
        _FULL_BOX,
        box(b"hdlr", _FULL_BOX, bytes(4), b"pict", bytes(13)),
        box(b"pitm", _FULL_BOX, container.primary_id.to_bytes(2)),
        box(b"iloc", _FULL_BOX, b"\x44\0", count.to_bytes(2), *locations),  # 4-byte offsets, sizes
        box(b"iinf", _FULL_BOX, count.to_bytes(2), *entries),
        box(b"iref", _FULL_BOX, *references) if references else b"",
        box(
            b"iprp",
            box(b"ipco", *properties),
            box(b"ipma", _FULL_BOX, len(associations).to_bytes(4), *associations),
        ),
    )
