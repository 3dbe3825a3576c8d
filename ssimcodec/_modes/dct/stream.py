"""The payload of the entropy-coded form: activity classes, their steps, and the levels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bitarray import bitarray
from bitarray.util import ba2int, int2ba

from ssimcodec._format.varint import ByteReader, varint
from ssimcodec._modes.dct import transform
from ssimcodec._modes.dct.deblock import deblock
from ssimcodec._modes.dct.transform import SIZE, Classes
from ssimcodec._native import core
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Doubles, Floats, Integers
from ssimcodec.errors import FormatError

GROUPS = 4  # of 16 coefficients in zigzag order, as in the paper
MAX_CLASSES = 8
CELL_BLOCKS = 2  # a class is sent for each square of this many blocks a side
SCALES_PER_OCTAVE = 1024
MAX_SCALE = 46 * SCALES_PER_OCTAVE - 1  # at 0 every step is the finest, at this the coarsest

# Ratios between steps, eight to the octave.
_RATIOS = np.array([(8 + code % 8) << code // 8 for code in range(128)])
_STEP_UNIT = 2.0**-18
_SCALE_SHIFT = 25
_FINEST, _COARSEST = 1 << 4, 1 << 30  # in units; the finest makes 16-bit colour exact
_LONGEST_GOLOMB_PREFIX = 9


@dataclass(frozen=True)
class Frame:
    """All that a decoder needs besides the levels."""

    cells: Classes
    codes: Integers  # planes × classes × groups, indices into _RATIOS
    scale: int
    smoothing: int  # the deblocking threshold, in 256ths of the first group's step

    @cached_property
    def whole_steps(self) -> Integers:
        """Planes × classes × 64, in units."""
        octave, fraction = divmod(self.scale, SCALES_PER_OCTAVE)
        exact = np.ldexp(
            _RATIOS[self.codes] * (SCALES_PER_OCTAVE + fraction), octave - _SCALE_SHIFT
        )
        return np.repeat(
            np.clip(exact, _FINEST, _COARSEST).astype(np.int32), SIZE // GROUPS, axis=2
        )

    @cached_property
    def steps(self) -> Floats:
        return self.whole_steps.astype(np.float32) * np.float32(_STEP_UNIT)

    def block_classes(self, layout: Layout) -> Classes:
        return spread_cells(self.cells, transform.block_counts(layout.height, layout.width))


def spread_cells(cells: Classes, grid: tuple[int, int]) -> Classes:
    blocks = cells.repeat(CELL_BLOCKS, axis=0).repeat(CELL_BLOCKS, axis=1)
    return np.ascontiguousarray(blocks[: grid[0], : grid[1]])


def codes_for(steps: Doubles) -> Integers:
    """The codes whose ratios are nearest to those between positive steps."""
    midpoints = np.sqrt(_RATIOS[:-1] * _RATIOS[1:]) / _RATIOS[0]
    # Ratios too wide to send are narrowed at the fine end.
    finest = max(steps.min(), steps.max() / (_RATIOS[-1] / _RATIOS[0]))
    return np.asarray(np.searchsorted(midpoints, steps / finest), np.int32)


def scale_for(codes: Integers, step: float) -> int:
    """The scale at which the steps of these codes have about this geometric mean."""
    factor = step / _STEP_UNIT * 2**_SCALE_SHIFT / np.exp(np.log(_RATIOS[codes]).mean())
    mantissa, exponent = np.frexp(factor / SCALES_PER_OCTAVE)
    return int(np.clip((exponent - 2 + 2 * mantissa) * SCALES_PER_OCTAVE, 0, MAX_SCALE))


def write(frame: Frame, layout: Layout, levels: Iterable[Integers]) -> bytes:
    count = frame.codes.shape[1]
    classes = frame.block_classes(layout)
    streams = [_write_codes(frame.codes)]
    if count > 1:
        streams.append(core.encode_classes(frame.cells, count))
    for plane, steps in zip(levels, frame.whole_steps, strict=True):
        streams.append(core.encode_dct_levels(plane, classes, steps))
    head = bytes([count, frame.smoothing]) + frame.scale.to_bytes(2, "little")
    return head + b"".join(varint(len(stream)) + stream for stream in streams)


def read(count: int, reader: ByteReader, layout: Layout) -> tuple[Frame, Iterator[Integers]]:
    """The frame and each plane's levels, given the first byte: the number of classes."""
    smoothing, scale = reader.byte(), int.from_bytes(reader.take(2), "little")
    if count > MAX_CLASSES or scale > MAX_SCALE:
        raise FormatError("the file is damaged: its classes or steps are impossible")
    codes = _read_codes(reader.take(reader.varint()), (layout.channels, count, GROUPS))
    class_stream = reader.take(reader.varint()) if count > 1 else b""
    level_streams = [reader.take(reader.varint()) for _ in range(layout.channels)]

    rows, columns = transform.block_counts(layout.height, layout.width)
    cells = np.zeros([transform.ceil_divide(n, CELL_BLOCKS) for n in (rows, columns)], np.uint8)
    if not core.decode_classes(class_stream, count, cells):
        raise FormatError("the file is damaged: its class map does not decode")
    frame = Frame(cells, codes, scale, smoothing)
    return frame, _read_levels(frame, layout, level_streams)


def render(
    frame: Frame, layout: Layout, levels: Iterable[Integers], reduce: int, threads: int
) -> Floats:
    classes = frame.block_classes(layout)
    planes = transform.empty_planes(layout.channels, layout.height, layout.width, reduce)
    for plane, own, steps in zip(planes, levels, frame.steps, strict=True):
        transform.synthesise(own, classes, steps, reduce, plane, threads)
        if frame.smoothing and not reduce:
            deblock(plane, (steps[:, 0] * np.float32(frame.smoothing / 256))[classes])
    return planes


def _read_levels(frame: Frame, layout: Layout, streams: list[bytes]) -> Iterator[Integers]:
    classes = frame.block_classes(layout)
    for stream, steps in zip(streams, frame.whole_steps, strict=True):
        levels = np.zeros((*classes.shape, SIZE), np.int32)
        if not core.decode_dct_levels(stream, classes, steps, levels):
            raise FormatError("the file is damaged: its coefficients do not decode")
        yield levels


def _write_codes(codes: Integers) -> bytes:
    """Differences over classes and over groups, as signed exponential Golomb codes."""
    bits = bitarray(endian="big")
    for difference in np.diff(np.diff(codes, axis=1, prepend=0), axis=2, prepend=0).flat:
        number = int(2 * difference if difference > 0 else 1 - 2 * difference)
        bits += int2ba(number, 2 * number.bit_length() - 1, endian="big")
    return bits.tobytes()


def _read_codes(data: bytes, shape: tuple[int, int, int]) -> Integers:
    bits = bitarray(buffer=data, endian="big")
    differences = np.empty(shape, np.int32)
    start = 0
    for place in np.ndindex(shape):
        first_one = bits.find(1, start, start + _LONGEST_GOLOMB_PREFIX + 1)
        end = 2 * first_one - start + 1
        if first_one < 0 or end > len(bits):
            raise FormatError("the file is damaged: its table of steps does not decode")
        number = ba2int(bits[first_one:end])
        differences[place] = -(number // 2) if number % 2 else number // 2
        start = end
    codes = differences.cumsum(axis=1).cumsum(axis=2).astype(np.int32)
    if codes.min() < 0 or codes.max() >= len(_RATIOS):
        raise FormatError("the file is damaged: a quantiser's step is impossible")
    return codes
