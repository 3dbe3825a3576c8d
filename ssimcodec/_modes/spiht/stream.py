"""The embedded stream: a count of bit planes, then every region's bits, interleaved by plane."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ssimcodec._format.interleave import pack_round, read_round
from ssimcodec._format.varint import ByteReader
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._modes.spiht.pyramid import Band, Pyramid, Window
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Integers
from ssimcodec._util.threads import map_threads
from ssimcodec.errors import FormatError

MAX_PLANES = 30
LIST_PASS, SET_PASS, REFINEMENT_PASS = range(3)

_NO_LIMIT = 1 << 60
# A coder that gives up does so this far past the limit, so that what is kept is settled.
_OVERRUN = 16
# Planes share a round until it holds this much per region, which keeps lengths cheap.
_LEAST_ROUND_BYTES = 48


@dataclass(frozen=True)
class Rounding:
    """Where a value is put in the interval that a cut leaves open, in 32nds.

    `first` serves values of which only the top bit is known. Decoded values carry
    `fraction_bits` extra bits.
    """

    first: int
    later: int
    fraction_bits: int = 0


@dataclass(frozen=True)
class Stop:
    """The plane, pass and level at which decoding ended."""

    plane: int = 0
    stage: int = REFINEMENT_PASS
    level: int = 1


@dataclass(frozen=True)
class Scheme:
    """All that the two ends of a stream must agree on.

    Attributes
    ----------
    model
        Predicts each decision for the arithmetic coder; without one, bits are raw.
    shift
        Gives, for a channel and band, the plane that holds its lowest bit.
    step_maps
        One map per level from level 1 up, for the model to see.
    """

    pyramid: Pyramid
    channels: int
    model: core.ProbabilityModel | None = None
    shift: Callable[[int, Band], int] | None = None
    step_maps: Sequence[Bytes] | None = None

    def count_planes(self, values: Integers) -> int:
        if self.shift is None:
            return _bit_length(values)
        return max(
            length + self.shift(channel, band) if (length := _bit_length(band.of(plane))) else 0
            for channel, plane in enumerate(values)
            for band in self.pyramid.bands
        )

    def region(self, values: Integers, planes: int, window: Window) -> core.Region:
        by_band = []
        for band in self.pyramid.bands:
            part = band.under(window)
            steps = self.step_maps[band.level - 1][part] if self.step_maps else None
            by_band.append((band, band.of(values)[:, *part], steps))
        bands = [
            (owned[channel], steps, self.shift(channel, band) if self.shift else 0)
            for channel in range(self.channels)
            for band, owned, steps in by_band
        ]
        return core.Region(bands, self.pyramid.levels, planes, self.model)


def encode_stream(
    values: Integers,
    scheme: Scheme,
    limit: int | None = None,
    threads: int = 1,
    progress: Progress = ignore_progress,
) -> bytes:
    """Code C×H×W integer bands from the top plane down, to the end or to `limit` bytes."""
    planes = scheme.count_planes(values)
    if planes == 0:
        return b"\0"[:limit]
    overrun = _NO_LIMIT if limit is None else limit + _OVERRUN
    encoders = map_threads(
        lambda window: core.SpihtEncoder(scheme.region(values, planes, window)),
        scheme.pyramid.regions,
        threads,
    )
    round_ends = [[0] * len(encoders)]
    for plane in range(planes):
        sizes = map_threads(lambda encoder: encoder.code_plane(overrun), encoders, threads)
        # Each plane takes about twice the work of the one before.
        progress(2.0 ** (plane + 1 - planes))
        if sum(sizes) >= overrun or plane == planes - 1:
            break
        if sum(sizes) - sum(round_ends[-1]) >= _LEAST_ROUND_BYTES * len(encoders):
            round_ends.append(sizes)
    streams = [encoder.finish() for encoder in encoders]
    if sum(sizes) >= overrun:
        # An unfinished stream must not be terminated: its decoder would read on past the end.
        streams = [stream[:size] for stream, size in zip(streams, sizes, strict=True)]
    if len(streams) == 1:
        return (bytes([planes]) + streams[0])[:limit]
    round_ends.append([len(stream) for stream in streams])
    rounds = (
        pack_round([s[start:stop] for s, start, stop in zip(streams, starts, stops, strict=True)])
        for starts, stops in pairwise(round_ends)
    )
    return b"".join([bytes([planes]), *rounds])[:limit]


def decode_stream(
    data: bytes, scheme: Scheme, rounding: Rounding, threads: int = 1
) -> tuple[Integers, Stop]:
    """Decode any prefix of a stream into C×H×W bands. The stop is the median region's."""
    pyramid = scheme.pyramid
    planes = data[0] if data else 0
    if planes + rounding.fraction_bits > MAX_PLANES:
        raise FormatError(f"the file is damaged: it claims {planes} bit planes")
    values = np.zeros((scheme.channels, pyramid.height, pyramid.width), np.int32)
    if planes == 0:
        return values, Stop()

    def decode_region(job: tuple[Window, bytes]) -> Stop:
        decoder = core.SpihtDecoder(scheme.region(values, planes, job[0]), job[1])
        while decoder.decode_plane():
            pass
        return Stop(*decoder.finish(rounding.fraction_bits, rounding.first, rounding.later))

    streams = _split_regions(data[1:], len(pyramid.regions))
    stops = map_threads(decode_region, list(zip(pyramid.regions, streams, strict=True)), threads)
    stops.sort(key=lambda stop: (-stop.plane, stop.stage, -stop.level))
    return values, stops[len(stops) // 2]


def _split_regions(data: bytes, count: int) -> list[bytes]:
    if count == 1:
        return [data]
    reader = ByteReader(data)
    streams = [bytearray() for _ in range(count)]
    for _ in range(MAX_PLANES):
        read_round(reader, streams)
    return [bytes(stream) for stream in streams]


def _bit_length(values: Integers) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0))).bit_length()
