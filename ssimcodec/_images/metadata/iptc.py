"""The IPTC block, which JPEG, TIFF and PNG may wrap as one of Photoshop's resources."""

RESOURCE_ID = 0x0404
_RESOURCE_MARK = b"8BIM"
_JPEG_PREFIX = b"Photoshop 3.0\0"
_JPEG_ROOM = 65_533 - len(_JPEG_PREFIX)


def unwrapped(block: bytes) -> bytes | None:
    """The datasets, from a series of resources or from a bare block."""
    block = block.removeprefix(_JPEG_PREFIX)
    if not block.startswith(_RESOURCE_MARK):
        return block or None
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


def as_jpeg_segments(iptc: bytes) -> bytes:
    resource = as_resource(iptc)
    parts = (resource[at : at + _JPEG_ROOM] for at in range(0, len(resource), _JPEG_ROOM))
    return b"".join(
        b"\xff\xed" + (2 + len(_JPEG_PREFIX) + len(part)).to_bytes(2) + _JPEG_PREFIX + part
        for part in parts
    )
