"""A short run of tools/fuzz.py, and what small files with large claims may cost."""

import re
import tracemalloc
from pathlib import Path

import pytest

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.interleave import pack_round

TOOLS = Path(__file__).parent.parent / "tools"
BYTES_PER_PIXEL, FIXED_BYTES = 80, 10 << 20  # the bound in docs/safety.md
PAYLOADS = {
    "wavelet": bytes([0, 0, 25 + 24, 2 << 5, 0]) + bytes(13) + b"\x14",  # with a filter
    "reversible": b"\1\x14",
    "classic": b"\3db4\x14",
    "dct": bytes([0, 1, 0]) + bytes(3 * 260),
}
PLANTED_FAULTS = """
import os, signal, sys
sys.path.insert(0, sys.argv.pop(1))
import fuzz, numpy, ssimcodec

faults = [
    lambda: os.kill(os.getpid(), signal.SIGKILL),
    signal.pause,
    lambda: [][0],
    lambda: numpy.empty(1 << 27, "u1"),
]
fuzz.valid_files = list
fuzz.mutated_file = lambda case, originals: bytes([case])
fuzz.case_random = lambda seed, case: case
fuzz.check_file = lambda case, data: fuzz.guarded(faults[case], 1 << 20)
sys.exit(fuzz.main())
"""


def test_a_short_seeded_run_finds_nothing(start_python):
    process = start_python(TOOLS / "fuzz.py", "--seed", 1, "--cases", 200)
    out, err = (stream.decode() for stream in process.communicate())
    assert process.returncode == 0, out + err
    decoded, refused, encodings = map(int, re.findall(r"\d+", out)[:3])
    assert decoded + refused + encodings == 200
    assert min(decoded, refused) > 40, "most mutations should get past the checksums"


def test_the_fuzzer_reports_a_crash_a_hang_an_error_and_an_allocation(start_python, tmp_path):
    options = "--cases", 4, "--timeout", 1, "--findings", tmp_path
    process = start_python("-c", PLANTED_FAULTS, TOOLS, *options)
    out, err = (stream.decode() for stream in process.communicate())
    assert re.findall(r"FINDING: (\w+)", out) == ["crash", "hang", "error", "error"]
    assert "over the allowance" in err
    assert (tmp_path / "0-2.ssc").read_bytes() == b"\2"
    assert process.returncode == 1


def claiming(coding, height, width):
    """A 16-bit RGBA file whose streams announce 20 planes and then end."""
    header = container.Header(coding, 1, width, height, 4, 16)
    return container.pack(header, b"", pack_round([b"\0\x14", PAYLOADS[coding]]))


def traced_peak(call):
    """The most that Python and NumPy hold during a call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("coding", PAYLOADS)
def test_a_claim_over_the_limit_is_refused_before_any_allocation(coding):
    data, decode = claiming(coding, 1 << 24, 1 << 24), ssimcodec.decode

    def refuse():
        with pytest.raises(ssimcodec.FormatError, match="over the limit"):
            decode(data)

    assert traced_peak(refuse) < 1 << 16


@pytest.mark.parametrize("coding", PAYLOADS)
@pytest.mark.parametrize(("height", "width"), [(512, 513), (1, 1 << 18)])
def test_a_claim_under_the_limit_costs_memory_in_proportion(coding, height, width):
    ssimcodec.decode(claiming(coding, 1, 257))  # loads modules and weights
    data = claiming(coding, height, width)
    peak = traced_peak(lambda: ssimcodec.decode(data, threads=1))
    assert peak < FIXED_BYTES + BYTES_PER_PIXEL * height * width
