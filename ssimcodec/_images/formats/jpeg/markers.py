"""JPEG's segments, and what its frame and scan headers say."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from ssimcodec.errors import ImageError

START_OF_SCAN, END_OF_IMAGE = 0xDA, 0xD9
APP0, APP1, APP2, APP13, COM = 0xE0, 0xE1, 0xE2, 0xED, 0xFE
_MARKER = re.compile(rb"\xff[^\0\x01\xd0-\xd8\xff]")  # of a segment that has a length
_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE_FRAMES, _LOSSLESS_FRAMES, _JPEG_LS = (0xC2, 0xCA), (0xC3, 0xCB), 0xF7


@dataclass(frozen=True)
class Frame:
    marker: int
    bits_offset: int
    bits: int
    height: int
    width: int
    components: int


def segments(data: bytes) -> Iterator[tuple[int, int]]:
    """The marker of each and the offset of its body, up to the end marker."""
    position, kind = 2, 0
    while kind != END_OF_IMAGE and (marker := _MARKER.search(data, position)):
        kind, body = marker[0][1], marker.end() + 2
        yield kind, body
        position = marker.end() + max(2, int.from_bytes(data[marker.end() : body]))


def frame_of(data: bytes) -> Frame:
    for kind, body in segments(data):
        if kind in _FRAMES:
            return Frame(kind, body, *struct.unpack_from(">BHHB", data, body))
        if kind == _JPEG_LS:
            raise ImageError("JPEG-LS files are not read; convert it to PNG or TIFF first")
        if kind == START_OF_SCAN:
            break
    raise ImageError("the JPEG data is damaged or cut short: it has no frame header")


def is_lossy(data: bytes) -> bool:
    return frame_of(data).marker not in _LOSSLESS_FRAMES


def has_every_scan(data: bytes, frame: Frame) -> bool:
    """Whether the scans' headers announce the last bit of each component's 64 coefficients."""
    finished: set[tuple[int, int]] = set()
    for kind, body in segments(data):
        if kind == START_OF_SCAN:
            end = body + 1 + 2 * int.from_bytes(data[body : body + 1])
            first, last, shifts = data[end : end + 3].ljust(3, b"\xff")
            if frame.marker not in _PROGRESSIVE_FRAMES:
                first, last, shifts = 0, 63, 0
            indices = () if shifts & 15 else range(first, min(last, 63) + 1)
            finished.update((name, k) for name in data[body + 1 : end : 2][:4] for k in indices)
    return len(finished) == 64 * frame.components
