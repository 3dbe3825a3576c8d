"""The tag directories of TIFF and Exif, read and written with every value's bytes and type.

Pillow decodes the values, and so turns text that is not ASCII into question marks.
"""

import struct
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from PIL.ExifTags import IFD

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 1, 2, 3, 4, 5, 7
# The bytes of a value, by type. Those past 12 are offsets or BigTIFF's, and Exif has none.
_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8), 1))
_INTEGERS = (BYTE, SHORT, LONG)
_POINTERS = {LONG: 4, 13: 4, 16: 8, 18: 8}
_CHILDREN: dict[int, tuple[int, ...]] = {0: (IFD.Exif, IFD.GPSInfo), IFD.Exif: (IFD.Interop,)}
_THUMBNAIL_START, _THUMBNAIL_LENGTH, _STRIP_OFFSETS = 0x0201, 0x0202, 0x0111
_LARGEST = 2**32 - 1
_MAX_ENTRIES = 1024  # cameras write about a hundred
_FARTHEST_PIN = 1 << 16  # an offset past this is from a TIFF file, and not worth the padding
Order = Literal["little", "big"]


@dataclass(frozen=True)
class Field:
    kind: int
    value: bytes
    offset: int = 0  # where it stood

    @property
    def count(self) -> int:
        return len(self.value) // _SIZES[self.kind]


@dataclass
class Directory:
    order: Order = "little"
    fields: dict[int, Field] = field(default_factory=dict)
    children: "dict[int, Directory]" = field(default_factory=dict)
    following: "Directory | None" = None  # in Exif, the thumbnail's tags
    thumbnail: bytes = b""

    def child(self, tag: int) -> "Directory":
        return self.children.get(tag) or Directory(self.order)

    def value(self, tag: int) -> bytes:
        return self.fields[tag].value if tag in self.fields else b""

    def number(self, tag: int) -> float | None:
        """The first value of a tag that holds unsigned integers or fractions."""
        found = self.fields.get(tag)
        if found and found.kind == RATIONAL:
            over, under = (int.from_bytes(found.value[at : at + 4], self.order) for at in (0, 4))
            return over / under if under else None
        if found and found.kind in _INTEGERS:
            return int.from_bytes(found.value[: _SIZES[found.kind]], self.order)
        return None

    def set(self, tag: int, kind: int, *numbers: int) -> None:
        """A fraction is two of the numbers."""
        size = min(_SIZES[kind], 4)
        self.fields[tag] = Field(kind, b"".join(n.to_bytes(size, self.order) for n in numbers))

    def set_fraction(self, tag: int, value: float) -> None:
        value = min(value, _LARGEST)
        near = Fraction(value).limit_denominator(min(10**6, int(_LARGEST / max(value, 1))))
        self.set(tag, RATIONAL, near.numerator, near.denominator)

    def drop(self, *tags: int) -> None:
        for tag in tags:
            self.fields.pop(tag, None)
            self.children.pop(tag, None)


def parse(data: bytes | None, start: int | None = None) -> Directory | None:
    """Exif, or the page of a TIFF file at `start`. Damaged entries are passed over."""
    if not data or data[:4] not in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        return None
    parser = _Parser(data)
    top, following = parser.directory(parser.pointer(parser.word) if start is None else start, 0)
    if start is None and following:
        tags = parser.directory(following, None)[0]
        at, length = (int(tags.number(tag) or 0) for tag in (_THUMBNAIL_START, _THUMBNAIL_LENGTH))
        tags.drop(_STRIP_OFFSETS)
        if at and (thumbnail := data[at : at + length]):
            top.following, tags.thumbnail = tags, thumbnail
    return top if top.fields or top.children else None


def pack(top: Directory) -> bytes:
    return _Packer(top).packed()


class _Parser:
    def __init__(self, data: bytes) -> None:
        self.data, self.room = data, 2 * len(data)  # entries may all claim the same large value
        self.order: Order = "little" if data.startswith(b"II") else "big"
        self.word = 8 if b"+" in data[:4] else 4

    def integer(self, at: int, size: int) -> int:
        return int.from_bytes(self.data[at : at + size], self.order)

    def pointer(self, at: int) -> int:
        return self.integer(at, self.word)

    def directory(self, start: int, name: int | None) -> tuple[Directory, int]:
        """The directory, and the offset of the next."""
        found, head, step = Directory(self.order), 8 if self.word == 8 else 2, 4 + 2 * self.word
        end = start + head + step * min(self.integer(start, head), _MAX_ENTRIES) * (start >= 8)
        unread = set(_CHILDREN.get(name, ())) if name is not None else set()
        for entry in range(start + head, min(end, len(self.data) - step + 1), step):
            tag, kind = self.integer(entry, 2), self.integer(entry + 2, 2)
            size, at = self.pointer(entry + 4) * _SIZES.get(kind, 0), entry + 4 + self.word
            if tag in (IFD.Exif, IFD.GPSInfo, IFD.Interop):
                if tag in unread and kind in _POINTERS:
                    unread.remove(tag)
                    found.children[tag] = self.directory(self.integer(at, _POINTERS[kind]), tag)[0]
                continue
            at = self.pointer(at) if size > self.word else at
            if 0 < size <= self.room and at + size <= len(self.data):
                found.fields[tag] = Field(kind, self.data[at : at + size], at)
                self.room -= size
        return found, self.pointer(end)


class _Packer:
    """Many maker notes hold offsets from the start of the Exif data, so one keeps its place."""

    def __init__(self, top: Directory) -> None:
        self.top, self.order, self.out = top, top.order, bytearray(8)
        note = top.child(IFD.Exif).fields.get(IFD.MakerNote)
        self.pinned = note if note and note.count > 4 and 8 <= note.offset < _FARTHEST_PIN else None

    def packed(self) -> bytes:
        first = self.directory(self.top)
        mark = b"II*\0" if self.order == "little" else b"MM\0*"
        self.out[:8] = mark + first.to_bytes(4, self.order)
        if note := self.pinned:
            self.out = self.out.ljust(note.offset, b"\0")
            self.out[note.offset : note.offset + len(note.value)] = note.value
        return bytes(self.out)

    def place(self, block: bytes) -> int:
        start, note = len(self.out), self.pinned
        if note and note.offset <= start + len(block):
            start = max(start, note.offset + len(note.value))
        start += start % 2
        self.out += bytes(start - len(self.out)) + block
        return start

    def directory(self, tags: Directory) -> int:
        own = Directory(self.order, dict(tags.fields))
        children = {tag: x for tag, x in tags.children.items() if x.fields or x.children}
        start = self.place(bytes(6 + 12 * (len(own.fields) + len(children))))
        for tag, child in children.items():
            own.set(tag, LONG, self.directory(child))
        if tags.thumbnail:
            own.set(_THUMBNAIL_START, LONG, self.place(tags.thumbnail))
            own.set(_THUMBNAIL_LENGTH, LONG, len(tags.thumbnail))
        table = [len(own.fields).to_bytes(2, self.order)]
        for tag, found in sorted(own.fields.items()):
            value = found.value
            if len(value) > 4:
                offset = found.offset if found is self.pinned else self.place(value)
                value = offset.to_bytes(4, self.order)
            layout = "<HHI4s" if self.order == "little" else ">HHI4s"
            table.append(struct.pack(layout, tag, found.kind, found.count, value))
        table.append(
            (self.directory(tags.following) if tags.following else 0).to_bytes(4, self.order)
        )
        self.out[start : start + sum(map(len, table))] = b"".join(table)
        return start
