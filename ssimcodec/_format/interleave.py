"""Merge embedded streams so that any prefix holds a like share of each.

A round is one length per stream, then those bytes in slices that take turns.
"""

from collections.abc import Sequence

from ssimcodec._format.varint import varint

_SLICE_BYTES = 64
_MAX_SLICES = 4096


def pack_round(segments: Sequence[bytes]) -> bytes:
    lengths = [len(segment) for segment in segments]
    turns = max(1, min(sum(lengths) // _SLICE_BYTES, _MAX_SLICES) // len(segments))
    parts = [varint(length) for length in lengths]
    parts += [
        segment[length * turn // turns : length * (turn + 1) // turns]
        for turn in range(turns)
        for segment, length in zip(segments, lengths, strict=True)
    ]
    return b"".join(parts)
