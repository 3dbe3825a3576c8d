"""Merge embedded streams so that any prefix holds a like share of each.

A round is one length per stream, then those bytes in slices that take turns.
"""

from collections.abc import Iterator, Sequence

from ssimcodec._format.varint import ByteReader, OutOfBytesError, varint

_SLICE_BYTES = 64
_MAX_SLICES = 4096


def _slices(lengths: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """Yield (stream, start, stop) in file order."""
    streams = len(lengths)
    turns = max(1, min(sum(lengths) // _SLICE_BYTES, _MAX_SLICES) // streams)
    for turn in range(turns):
        for stream, length in enumerate(lengths):
            yield stream, length * turn // turns, length * (turn + 1) // turns


def pack_round(segments: Sequence[bytes]) -> bytes:
    lengths = [len(segment) for segment in segments]
    parts = [varint(length) for length in lengths]
    parts += [segments[stream][start:stop] for stream, start, stop in _slices(lengths)]
    return b"".join(parts)


def read_round(reader: ByteReader, streams: Sequence[bytearray]) -> None:
    """Append to each stream what is there of its next segment."""
    try:
        lengths = [reader.varint() for _ in streams]
    except OutOfBytesError:
        return
    for stream, start, stop in _slices(lengths):
        streams[stream].extend(reader.take_up_to(stop - start))
