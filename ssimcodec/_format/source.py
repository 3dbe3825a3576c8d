"""Get the bytes of a .ssc file from bytes, a path or an open file."""

import os
from pathlib import Path
from typing import Protocol, TypeAlias

from ssimcodec._native import core
from ssimcodec.errors import FormatError

_USUAL_HEADER_BYTES = 40
_MAX_HEADER_BYTES = 300  # with the longest sides, payload, metadata and extension
_BLOCK_BYTES = 1 << 24  # a header may claim any size, so memory follows what really arrives


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source: TypeAlias = bytes | bytearray | memoryview | str | os.PathLike[str] | Readable


def read_source(source: object, payload: bool = True) -> bytes:
    """The whole file, or without `payload` at least all that precedes it.

    An open file is read from where it stands, and a foreign one no further than its start.
    """
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return read_source(file, payload)
    read = getattr(source, "read", None)
    if not callable(read) or not isinstance(read(0), bytes):
        raise TypeError(
            "data must be the bytes of a .ssc file, its path or a file opened in binary mode, "
            f"not {type(source).__name__}"
        )
    data = bytearray()

    def read_to(size: int) -> None:
        while len(data) < size and (block := read(min(size - len(data), _BLOCK_BYTES))):
            data.extend(block)

    read_to(_USUAL_HEADER_BYTES)
    try:
        header = core.Header(bytes(data))
    except FormatError:
        read_to(_MAX_HEADER_BYTES)
        header = core.Header(bytes(data))
    # One block more than the file should have shows whether anything follows its end.
    read_to(header.payload_start + (header.payload_size + _BLOCK_BYTES if payload else 0))
    return bytes(data)
