"""The IPTC block, which JPEG, TIFF and PNG may wrap as one of Photoshop's resources."""

from collections.abc import Iterator

RESOURCE_ID = 0x0404
_DATASET_MARK, _EXTENDED = 0x1C, 0x8000
_RESOURCE_MARK = b"8BIM"
_JPEG_PREFIX = b"Photoshop 3.0\0"
_JPEG_ROOM = 65_533 - len(_JPEG_PREFIX)


def datasets(block: bytes) -> Iterator[bytes]:
    """Each whole one, from its mark and its two numbers on."""
    start = 0
    while start + 5 <= len(block) and block[start] == _DATASET_MARK:
        body, size = start + 5, int.from_bytes(block[start + 3 : start + 5])
        if size & _EXTENDED:  # then it counts the bytes of the real size
            digits = block[body : body + size - _EXTENDED]
            body, size = body + len(digits), int.from_bytes(digits)
        if body + size > len(block):
            return
        yield block[start : body + size]
        start = body + size


def unwrapped(block: bytes) -> bytes | None:
    """The datasets, from a series of resources or from a bare block."""
    block = block.removeprefix(_JPEG_PREFIX)
    if not block.startswith(_RESOURCE_MARK):
        end = sum(map(len, datasets(block)))
        return (block if any(block[end:]) else block[:end]) or None  # TIFF pads it with zeros
    start = 0
    while block.startswith(_RESOURCE_MARK, start) and start + 12 <= len(block):
        size_at = start + 6 + (block[start + 6] + 2 & ~1)  # past the name, padded to even
        size = int.from_bytes(block[size_at : size_at + 4])
        if int.from_bytes(block[start + 4 : start + 6]) == RESOURCE_ID:
            return block[size_at + 4 : size_at + 4 + size] or None
        start = size_at + 4 + size + size % 2
    return None


def from_hex(text: str) -> bytes | None:
    """ImageMagick's text in PNG: a line with a name, one with the size, then the digits."""
    try:
        return unwrapped(bytes.fromhex(text.lstrip().split("\n", 2)[2]))
    except (ValueError, IndexError):
        return None


def from_jpeg_segments(segments: list[bytes]) -> bytes | None:
    """A long series of resources continues from one APP13 segment to the next."""
    parts = (part[len(_JPEG_PREFIX) :] for part in segments if part.startswith(_JPEG_PREFIX))
    resources = b"".join(parts)
    return unwrapped(resources) if resources.startswith(_RESOURCE_MARK) else None


def as_resource(iptc: bytes) -> bytes:
    head = _RESOURCE_MARK + RESOURCE_ID.to_bytes(2) + bytes(2) + len(iptc).to_bytes(4)
    return head + iptc + bytes(len(iptc) % 2)


def as_jpeg_segments(iptc: bytes) -> list[bytes]:
    resource = as_resource(iptc)
    starts = range(0, len(resource), _JPEG_ROOM)
    return [_JPEG_PREFIX + resource[at : at + _JPEG_ROOM] for at in starts]
