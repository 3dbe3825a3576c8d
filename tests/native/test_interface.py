"""The functions of ssc.h, called in the installed shared library."""

import ctypes
import dataclasses
import sys
import threading
import zlib
from ctypes import byref, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from enum import IntEnum

import numpy as np
import pytest

import ssimcodec
from ssimcodec._format import container

# The numbers and layouts are written out, since compiled programs depend on them.
Status = IntEnum(
    "Status",
    "OK NOT_SSC NEWER_FORMAT CUT_IN_HEADER CUT_SHORT DAMAGED TOO_LARGE NEEDS_PYTHON "
    "BUFFER_TOO_SMALL OUT_OF_MEMORY BAD_ARGUMENT NOT_FOUND CANCELLED",
    start=0,
)
Cancel = ctypes.CFUNCTYPE(c_int, c_void_p)
NUMBERS = ("width", "height", "channels", "depth", "data_range", "maxval", "version", "model")
GUARD = 0xA5


class Info(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in NUMBERS),
        *((name, c_int) for name in ("mode", "lossless", "truncated")),
        ("header_size", c_uint64),
        ("file_size", c_uint64),
        ("content", c_int),
        ("reserved", c_uint32 * 7),
    )


class Options(ctypes.Structure):
    _fields_ = (
        ("partial", c_int),
        ("reduce", c_int),
        ("max_pixels", c_uint64),
        ("threads", c_int),
        ("cancel", Cancel),
        ("cancel_context", c_void_p),
        ("reserved", c_uint32 * 8),
    )


def read_info(library, data):
    info = Info()
    return library.ssc_read_info(data, c_size_t(len(data)), byref(info)), info


def decode(library, data, capacity=1 << 16, offset=0, **options):
    """The status and the buffer, past whose end nothing may be written."""
    buffer = np.full(offset + capacity + 64, GUARD, np.uint8)[offset:]
    chosen = byref(Options(**options)) if options else None
    target = c_void_p(buffer.ctypes.data)
    status = library.ssc_decode(data, c_size_t(len(data)), chosen, target, c_size_t(capacity))
    assert (buffer[capacity:] == GUARD).all()
    return status, buffer[:capacity].tobytes()


def gives(library, data, pixels, **options):
    return decode(library, data, pixels.nbytes, **options) == (Status.OK, pixels.tobytes())


def find_chunk(library, data, kind):
    body, size = c_void_p(), c_size_t()
    status = library.ssc_find_chunk(data, c_size_t(len(data)), kind, byref(body), byref(size))
    return status or ctypes.string_at(body, size.value)


def with_header(data, **changes):
    envelope = container.read_envelope(data)
    header = dataclasses.replace(envelope.header, **changes)
    return container.pack(header, envelope.chunks, data[envelope.payload_start :])


def flipped(data, at):
    changed = bytearray(data)
    changed[at] ^= 1
    return bytes(changed)


def test_read_info_needs_the_header_alone_and_agrees_with_python(library, streams):
    for name, data in streams.items():
        expected = ssimcodec.info(data)
        start = len(data) - expected.payload_size
        status, info = read_info(library, data[:start])
        assert (status, info.header_size, info.file_size) == (Status.OK, start, len(data)), name
        assert ("wavelet", "classic", "dct")[info.mode] == expected.mode, name
        assert ("photo", "screen", "mixed")[info.content] == expected.content, name
        assert info.data_range == (expected.data_range or 2**expected.depth - 1), name
        assert info.maxval == (expected.maxval or 0), name
        for field in {*NUMBERS, "lossless", "truncated"} - {"data_range", "maxval"}:
            assert getattr(info, field) == getattr(expected, field), (name, field)


@pytest.mark.parametrize("name", ["wavelet-photo", "wavelet-rgba-16", "reversible-gray-alpha-8"])
@pytest.mark.parametrize("reduce", [0, 1, 3, 2**31 - 1])
def test_decoded_size_is_exactly_what_decode_needs(library, streams, name, reduce):
    data, width, height = streams[name], c_uint32(), c_uint32()
    pixels = ssimcodec.decode(data, reduce=min(reduce, 12))
    info = read_info(library, data)[1]
    size = library.ssc_decoded_size(byref(info), reduce, byref(width), byref(height))
    assert (size, height.value, width.value) == (pixels.nbytes, *pixels.shape[:2])
    assert gives(library, data, pixels, reduce=reduce)
    assert decode(library, data, size - 1, reduce=reduce)[0] == Status.BUFFER_TOO_SMALL


def test_each_fault_of_a_file_has_its_status(library, streams):
    data = streams["wavelet-metadata"]
    start = read_info(library, data)[1].header_size
    faults = [
        (b"", Status.NOT_SSC),
        (b"\x89PNG\r\n\x1a\n", Status.NOT_SSC),
        (data[:4] + b"\xff" + data[5:], Status.NEWER_FORMAT),
        (with_header(data, model=31), Status.NEWER_FORMAT),
        (data[:2], Status.CUT_IN_HEADER),
        (data[: start - 1], Status.CUT_IN_HEADER),
        (data[:-1], Status.CUT_SHORT),
        (flipped(data, 7), Status.DAMAGED),
        (flipped(data, start - 5), Status.DAMAGED),
        (flipped(data, -1), Status.DAMAGED),
        (data + b"\0", Status.DAMAGED),
        (with_header(data, width=16_000, height=16_001), Status.TOO_LARGE),
        (streams["classic-gray-8"], Status.NEEDS_PYTHON),
        (streams["dct-gray-8"], Status.NEEDS_PYTHON),
    ]
    assert [decode(library, bad)[0] for bad, _ in faults] == [status for _, status in faults]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_running_out_of_memory_is_a_status(library_file, streams, start_python):
    huge = with_header(streams["wavelet-gray-8"], width=16_000, height=16_000)
    script = f"""
import ctypes, mmap, resource
library, data, size = ctypes.CDLL({str(library_file)!r}), {huge!r}, ctypes.c_size_t
pixels = (ctypes.c_char * 16_000**2).from_buffer(mmap.mmap(-1, 16_000**2))
used = int(open("/proc/self/statm").read().split()[0]) * mmap.PAGESIZE
resource.setrlimit(resource.RLIMIT_AS, (used + (1 << 24),) * 2)
print(library.ssc_decode(data, size(len(data)), None, pixels, size(len(pixels))))
"""
    assert int(start_python("-c", script).communicate()[0]) == Status.OUT_OF_MEMORY


def test_bad_arguments_are_refused(library, streams):
    data, out = streams["wavelet-gray-16"], byref(Info())
    size = c_size_t(len(data))
    statuses = [
        library.ssc_read_info(None, size, out),
        library.ssc_read_info(data, size, None),
        library.ssc_decode(None, size, None, out, size),
        library.ssc_decode(data, size, None, None, size),
        library.ssc_find_chunk(None, size, 1, out, out),
        library.ssc_find_chunk(data, size, 1, None, out),
        library.ssc_find_chunk(data, size, 1, out, None),
        decode(library, data, reduce=-1)[0],
        decode(library, data, threads=-1)[0],
        decode(library, data, offset=1)[0],
    ]
    assert statuses == [Status.BAD_ARGUMENT] * len(statuses)
    assert library.ssc_decoded_size(None, 0, None, None) == 0
    assert library.ssc_decoded_size(byref(read_info(library, data)[1]), -1, None, None) == 0


def test_every_status_has_its_own_message(library):
    messages = [library.ssc_status_message(status) for status in range(len(Status) + 1)]
    assert len(set(messages)) == len(messages)
    assert messages[-1] == library.ssc_status_message(-1) == b"unknown status"


def test_partial_decodes_any_prefix_past_the_header(library, streams):
    data = streams["wavelet-rgba-8"]
    start = read_info(library, data)[1].header_size
    for size in (start, start + 1, (start + len(data)) // 2, len(data)):
        assert gives(library, data[:size], ssimcodec.decode(data[:size], partial=True), partial=1)
    assert decode(library, data[: start - 1], partial=1)[0] == Status.CUT_IN_HEADER


def test_max_pixels_counts_the_whole_picture(library, streams):
    data = streams["wavelet-photo"]
    pixels = ssimcodec.decode(data)
    area = pixels.shape[0] * pixels.shape[1]
    assert gives(library, data, pixels, max_pixels=area)
    assert decode(library, data, max_pixels=area - 1, reduce=1)[0] == Status.TOO_LARGE


def test_threads_change_no_pixel_and_only_the_caller_is_asked_to_cancel(library, streams):
    data, asked = streams["wavelet-two-regions"], set()
    pixels = ssimcodec.decode(data, reduce=2)
    cancel = Cancel(lambda context: asked.add((threading.get_ident(), context)) or 0)
    for threads in (1, 3, 2**31 - 1):
        options = {"threads": threads, "cancel": cancel, "cancel_context": 42}
        assert gives(library, data, pixels, reduce=2, **options)
    assert asked == {(threading.get_ident(), 42)}


@pytest.mark.parametrize("name", ["wavelet-rgba-8", "reversible-gray-8"])
def test_cancelling_stops_at_any_question(library, streams, name):
    def ask_until(last):
        asked = []
        cancel = Cancel(lambda _: asked.append(1) or len(asked) == last)
        return decode(library, streams[name], cancel=cancel)[0], len(asked)

    status, questions = ask_until(None)
    assert status == Status.OK
    assert questions > 1
    for last in range(1, questions + 1):
        assert ask_until(last) == (Status.CANCELLED, last)


def test_find_chunk_points_at_the_stored_bodies(library, streams):
    data = streams["wavelet-metadata"]
    metadata, start = ssimcodec.info(data).metadata, read_info(library, data)[1].header_size
    bodies = [zlib.decompress(find_chunk(library, data[:start], kind)) for kind in (1, 2, 3)]
    assert bodies == [metadata.icc_profile, metadata.exif, metadata.xmp]
    assert find_chunk(library, data, 99) == Status.NOT_FOUND
    assert find_chunk(library, streams["wavelet-gray-8"], 1) == Status.NOT_FOUND
    assert find_chunk(library, data[: start - 1], 1) == Status.CUT_IN_HEADER
    assert find_chunk(library, flipped(data, start - 5), 1) == Status.DAMAGED
