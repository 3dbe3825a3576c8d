"""Write the embedded stream: a count of bit planes, then the regions' bits, plane by plane."""

from collections.abc import Sequence
from itertools import chain, pairwise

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
# A region's coder takes about 20 bytes a pixel. A few for each thread even out their loads.
_REGIONS_PER_THREAD = 2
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
    count = scheme.native.region_count
    # Where a limit stops the stream depends on every region, so then all advance together.
    at_once = _REGIONS_PER_THREAD * threads if limit is None else count
    overrun = _NO_LIMIT if limit is None else limit + _OVERRUN

    def code(regions: range) -> list[tuple[bytes, list[int]]]:
        """Each region's stream, and its size after each plane."""
        encoders = map_threads(
            lambda region: core.SpihtEncoder(scheme.native, values, planes, region),
            regions,
            threads,
        )
        sizes = []
        for plane in range(planes):
            sizes.append(map_threads(lambda each: each.code_plane(overrun), encoders, threads))
            # Each plane takes about twice the work of the one before.
            progress((regions.start + len(regions) * 2.0 ** (plane + 1 - planes)) / count)
            if sum(sizes[-1]) >= overrun:
                break
        return [(each.finish(), [row[at] for row in sizes]) for at, each in enumerate(encoders)]

    groups = (range(count)[first : first + at_once] for first in range(0, count, at_once))
    streams, region_sizes = zip(*chain.from_iterable(map(code, groups)), strict=True)
    if count >= _LEAST_REGIONS_TO_TRIM:
        core.trim_heap()  # glibc would keep what the other threads freed, where NumPy cannot use it
    *earlier, last = zip(*region_sizes, strict=True)
    if sum(last) >= overrun:
        # An unfinished stream must not be terminated: its decoder would read on past the end.
        streams = tuple(stream[:size] for stream, size in zip(streams, last, strict=True))
    body = streams[0] if count == 1 else _interleaved(streams, earlier)
    return (bytes([planes]) + body)[:limit]


def _interleaved(streams: Sequence[bytes], plane_ends: Sequence[Sequence[int]]) -> bytes:
    """The regions' streams in rounds, given their sizes after each plane but the last."""
    round_ends: list[Sequence[int]] = [[0] * len(streams)]
    for sizes in plane_ends:
        if sum(sizes) - sum(round_ends[-1]) >= _LEAST_ROUND_BYTES * len(streams):
            round_ends.append(sizes)
    round_ends.append([len(stream) for stream in streams])
    return b"".join(
        pack_round([s[start:stop] for s, start, stop in zip(streams, starts, stops, strict=True)])
        for starts, stops in pairwise(round_ends)
    )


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
