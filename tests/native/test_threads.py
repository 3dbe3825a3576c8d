"""The pool of native threads outlives what programs do to it."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import ssimcodec
from ssimcodec import _metrics

TWO_REGIONS = Path(__file__).parents[1] / "golden" / "wavelet-two-regions.ssc"
COUNTS_THREADS = pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
PRELUDE = """
import os, time
def threads():
    return len(os.listdir("/proc/self/task"))
def wait_for(count):
    while threads() > count:
        time.sleep(0.01)
"""


def succeeds(start_python, script):
    process = start_python("-c", PRELUDE + script)
    output = process.communicate()
    assert process.returncode == 0, output


def test_several_threads_can_share_the_pool():
    images = np.random.default_rng(0).integers(0, 256, (4, 2, 400, 1000), np.uint8)
    expected = [_metrics.ssim(*pair) for pair in images] * 5
    with ThreadPoolExecutor(4) as callers:
        assert list(callers.map(lambda p: _metrics.ssim(*p, threads=3), [*images] * 5)) == expected


@COUNTS_THREADS
def test_a_forked_child_gets_threads_of_its_own_and_idle_ones_end(start_python):
    script = """
import threading, numpy
from ssimcodec._metrics import ssim
x, y = numpy.random.default_rng(0).integers(0, 256, (2, 400, 1000), "u1")
expected, at_rest, forking = ssim(x, y), threads(), True

def keep_busy():
    while forking:
        ssim(x, y, threads=3)

def is_helped():
    return ssim(x, y, threads=3) == expected and threads() > 1

threading.Thread(target=keep_busy, daemon=True).start()
for _ in range(8):
    time.sleep(0.003)
    if (child := os.fork()) == 0:
        os._exit(not any(is_helped() for _ in range(20)))
    assert os.waitpid(child, 0)[1] == 0
forking = False
wait_for(at_rest)
assert ssim(x, y, threads=3) == expected
"""
    succeeds(start_python, script)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no interval timer")
def test_decoding_works_again_after_an_interrupt(start_python):
    script = f"""
import signal, numpy, ssimcodec
data = open({str(TWO_REGIONS)!r}, "rb").read()
expected = ssimcodec.decode(data, reduce=2, threads=1)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for delay in (0.001, 0.004, 0.02):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        while True:
            ssimcodec.decode(data, threads=3)
    except KeyboardInterrupt:
        assert numpy.array_equal(ssimcodec.decode(data, reduce=2, threads=3), expected)
"""
    succeeds(start_python, script)


@COUNTS_THREADS
def test_the_library_can_be_unloaded_straight_after_a_call(library_file, start_python):
    info = ssimcodec.info(TWO_REGIONS)
    script = f"""
import ctypes, _ctypes
data, size = open({str(TWO_REGIONS)!r}, "rb").read(), ctypes.c_size_t
pixels = ctypes.create_string_buffer({info.width * info.height * info.channels})
options = (ctypes.c_int * 32)(0, 2, 0, 0, 3)  # reduce by 2, on 3 threads
library = ctypes.CDLL({str(library_file)!r})
assert library.ssc_decode(data, size(len(data)), options, pixels, size(len(pixels))) == 0
_ctypes.dlclose(library._handle)
assert "libssc" not in open("/proc/self/maps").read()
wait_for(1)  # a thread that was left would wake in code that is gone
"""
    succeeds(start_python, script)
