"""Write the embedded stream: a count of bit planes, then the regions' bits, plane by plane."""

from itertools import pairwise

from ssimcodec._format.interleave import pack_round
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._native import core
from ssimcodec._util.arrays import Integers
from ssimcodec._util.threads import map_threads

_NO_LIMIT = 1 << 60
# A coder that gives up does so this far past the limit, so that what is kept is settled.
_OVERRUN = 16
# Planes share a round until it holds this much per region, which keeps lengths cheap.
_LEAST_ROUND_BYTES = 48
_LEAST_REGIONS_TO_TRIM = 8


def encode_stream(
    values: Integers,
    scheme: Scheme,
    limit: int | None = None,
    threads: int = 1,
    progress: Progress = ignore_progress,
) -> bytes:
    """Code C×H×W integer bands from the top plane down, to the end or to `limit` bytes."""
    planes = count_planes(values, scheme)
    if planes == 0:
        return b"\0"[:limit]
    overrun = _NO_LIMIT if limit is None else limit + _OVERRUN
    encoders = map_threads(
        lambda region: core.SpihtEncoder(scheme.native, values, planes, region),
        range(scheme.native.region_count),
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
    if len(streams) >= _LEAST_REGIONS_TO_TRIM:
        # glibc would keep the regions' many small arrays, about 20 bytes a pixel, once freed.
        encoders.clear()
        core.trim_heap()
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


def count_planes(values: Integers, scheme: Scheme) -> int:
    if scheme.shift is None:
        return _bit_length(values)
    return max(
        length + scheme.shift(channel, band) if (length := _bit_length(band.of(plane))) else 0
        for channel, plane in enumerate(values)
        for band in scheme.pyramid.bands
    )


def _bit_length(values: Integers) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0))).bit_length()
