"""The boxes that JPEG 2000, JPEG XL and HEIF files are made of, and fields of bits."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from ssimcodec.errors import ImageError

_CUT_SHORT = "the file is damaged or cut short"


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and body of each box. Padding too short to be one may follow the last."""
    start = 0
    while start + 8 <= len(data):
        size, head = int.from_bytes(data[start : start + 4]), 8
        if size == 1:
            size, head = int.from_bytes(data[start + 8 : start + 16]), 16
        end = start + size if size else len(data)
        if not start + head <= end <= len(data):
            raise ImageError(_CUT_SHORT)
        yield data[start + 4 : start + 8], data[start + head : end]
        start = end


def whole_boxes(data: bytes) -> list[tuple[bytes, bytes]]:
    """The boxes up to any that does not fit: some cameras append data of their own."""
    found = []
    with suppress(ImageError):
        for pair in boxes(data):
            found.append(pair)
    return found


def box(kind: bytes, *parts: bytes) -> bytes:
    return b"".join([(8 + sum(map(len, parts))).to_bytes(4), kind, *parts])


class Bits:
    """A cursor over bits: from each byte's high end if "big", from its low end if "little"."""

    def __init__(self, data: bytes, order: Literal["big", "little"] = "big") -> None:
        self._data, self._order, self.position = data, order, 0

    def __call__(self, count: int) -> int:
        start, end = self.position, self.position + count
        if end > 8 * len(self._data):
            raise ImageError(_CUT_SHORT)
        window = int.from_bytes(self._data[start // 8 : -(-end // 8)], self._order)
        self.position = end
        return window >> (-end % 8 if self._order == "big" else start % 8) & (1 << count) - 1
