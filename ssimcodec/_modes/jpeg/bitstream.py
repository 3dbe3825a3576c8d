"""From tables and values to the bytes of a JPEG file (ITU-T T.81), and from those to pixels."""

import heapq
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import imagecodecs
import mozjpeg_lossless_optimization
import numpy as np
from numpy.typing import NDArray

from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Pixels

# Block rows × block columns × 64 frequencies in zigzag order.
Blocks: TypeAlias = NDArray[np.int16]
Counts: TypeAlias = NDArray[np.int64]

DC, AC = range(2)
SYMBOLS = 256
_LONGEST_CODE = 16
_START, _END = b"\xff\xd8", b"\xff\xd9"
_BASELINE_FRAME, _HUFFMAN_TABLES, _SCAN, _STEP_TABLES = 0xC0, 0xC4, 0xDA, 0xDB


@dataclass(frozen=True)
class Frame:
    """Luma, or Y, Cb and Cr. A chroma sample covers `span` pixels each way."""

    height: int
    width: int
    span: int
    steps: Sequence[Floats]
    values: Sequence[Blocks]


def count_symbols(values: Sequence[Blocks], span: int) -> Counts:
    """Components × (DC, AC) × symbols."""
    counts = np.zeros((len(values), 2, SYMBOLS), np.int64)
    core.jpeg_count_symbols(values, span, counts)
    return counts


def baseline_file(frame: Frame) -> bytes:
    """A sequential file with the best Huffman codes, and no APPn segment."""
    tables = [steps.astype(np.uint8).tobytes() for steps in frame.steps]
    distinct = list(dict.fromkeys(tables))
    header = struct.pack(">BHHB", 8, frame.height, frame.width, len(tables))
    scan = bytes([len(tables)])
    for index, table in enumerate(tables):
        header += bytes([index + 1, 0x11 * (1 if index else frame.span), distinct.index(table)])
        scan += bytes([index + 1, 0x11 if index else 0])

    counts = count_symbols(frame.values, frame.span)
    codes, huffman = np.zeros_like(counts), b""
    for index, users in enumerate([slice(0, 1), slice(1, 3)][: len(tables)]):
        for kind in (DC, AC):
            description, codes[users, kind] = _huffman_code(counts[users, kind].sum(0))
            huffman += bytes([kind << 4 | index]) + description
    parts = (
        _segment(_STEP_TABLES, b"".join(bytes([i]) + table for i, table in enumerate(distinct))),
        _segment(_BASELINE_FRAME, header),
        _segment(_HUFFMAN_TABLES, huffman),
        _segment(_SCAN, scan + bytes([0, 63, 0])),
        core.jpeg_write_scan(frame.values, frame.span, codes),
    )
    return b"".join((_START, *parts, _END))


def with_best_scans(baseline: bytes) -> bytes:
    """The same picture in mozjpeg's choice of progressive scans, if that is smaller."""
    progressive: bytes = mozjpeg_lossless_optimization.optimize(baseline)
    tables = 4 + int.from_bytes(progressive[4:6])  # past the JFIF segment that it always writes
    return min(baseline, _START + progressive[tables:], key=len)


def decode(file: bytes) -> Pixels:
    """H×W×1 or H×W×3 pixels, by libjpeg-turbo with its defaults."""
    return np.atleast_3d(imagecodecs.jpeg8_decode(file))


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _huffman_code(counts: Counts) -> tuple[bytes, Counts]:
    """A table as a file describes it, and each symbol's code × 256 + length."""
    symbols = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    # A symbol that never occurs takes the code of all ones, which JPEG forbids.
    per_length = _codes_per_length([*counts[symbols].tolist(), 0])
    lengths = np.repeat(np.arange(_LONGEST_CODE + 1), per_length)[:-1]
    shares = 1 << (_LONGEST_CODE - lengths)
    codes = np.zeros_like(counts)
    codes[symbols] = (np.cumsum(shares) // shares - 1) << 8 | lengths
    return bytes([*np.bincount(lengths, minlength=_LONGEST_CODE + 1)[1:], *symbols]), codes


def _codes_per_length(counts: list[int]) -> list[int]:
    """Huffman's code, with its longest words shortened as in T.81's annex K."""
    trees = [(count, [leaf]) for leaf, count in enumerate(counts)]
    heapq.heapify(trees)
    depths = [0] * len(counts)
    while len(trees) > 1:
        (count, leaves), (other_count, other_leaves) = heapq.heappop(trees), heapq.heappop(trees)
        heapq.heappush(trees, (count + other_count, leaves + other_leaves))
        for leaf in leaves + other_leaves:
            depths[leaf] += 1
    per_length: list[int] = np.bincount(depths, minlength=_LONGEST_CODE + 1).tolist()
    for length in range(len(per_length) - 1, _LONGEST_CODE, -1):
        while per_length[length]:
            # Of two longest words one moves up, and the other pairs with a shorter word.
            shorter = max(other for other in range(length - 1) if per_length[other])
            per_length[length] -= 2
            per_length[length - 1] += 1
            per_length[shorter] -= 1
            per_length[shorter + 1] += 2
    return per_length[: _LONGEST_CODE + 1]
