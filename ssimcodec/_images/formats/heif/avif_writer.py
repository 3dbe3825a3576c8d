"""Writing AVIF: libavif's coded items, in a container of ours.

Pillow's writer has only 8 bits and no colour codes, and imagecodecs' has no metadata.
"""

import struct
from itertools import accumulate

import imagecodecs
import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_CODES, UNSPECIFIED_CODE
from ssimcodec._images.formats.boxes import box, boxes
from ssimcodec._images.formats.heif.container import Container, Item
from ssimcodec._images.picture import LOSSY_QUALITY, Picture, own_bits
from ssimcodec._util.sample_range import from_full_range

_SPEED = 6  # avifenc's default
_BT601_MATRIX, _BT2020 = 6, 9  # BT.2020 has the same code as primaries and as a matrix
_FULL_BOX = bytes(4)  # version 0, and no flags
_ESSENTIAL, _ESSENTIAL_KINDS = 0x80, (b"av1C", b"clap", b"irot", b"imir")


def write(picture: Picture) -> bytes:
    metadata, bits = picture.metadata, own_bits(picture) or 8
    unnamed = (UNSPECIFIED_CODE,) * 2 if metadata.icc_profile else SRGB_CODES
    primaries, transfer = (metadata.cicp or unnamed)[:2]
    samples = from_full_range(picture.pixels, (1 << bits) - 1)
    coded = imagecodecs.avif_encode(
        np.ascontiguousarray(samples),
        LOSSY_QUALITY,
        speed=_SPEED,
        bitspersample=bits,
        pixelformat="yuv444" if samples.ndim == 3 and samples.shape[2] > 2 else None,
        primaries=primaries,
        transfer=transfer,
        matrix=_BT2020 if primaries == _BT2020 else _BT601_MATRIX,
    )
    return _with_metadata(bytes(coded), metadata)


def _with_metadata(coded: bytes, metadata: Metadata) -> bytes:
    container = Container(coded)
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
