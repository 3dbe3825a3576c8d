"""A short run of tools/fuzz.py, and what small files with large claims may cost."""

import importlib
import re
from pathlib import Path

import pytest

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.interleave import pack_round

TOOLS = Path(__file__).parents[2] / "tools"
PAYLOADS = {
    "wavelet": bytes([0, 0, 25 + 24, 2 << 5, 0]) + bytes(13) + b"\x14",  # with a filter
    "reversible": b"\1\x14",
    "classic": b"\3db4\x14",
    "dct": bytes([0, 1, 0]) + bytes(3 * 260),
}
LOSSY_ALPHA = pack_round([b"mask", PAYLOADS["wavelet"][:5] + bytes(6) + b"\x14"])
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


@pytest.fixture
def fuzz(monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    return importlib.import_module("fuzz")


def test_a_short_seeded_run_finds_nothing(start_python):
    process = start_python(TOOLS / "fuzz.py", "--seed", 1, "--cases", 100)
    out, err = (stream.decode() for stream in process.communicate())
    assert process.returncode == 0, out + err
    decoded, refused, encodings = map(int, re.findall(r"\d+", out)[:3])
    assert decoded + refused + encodings == 100
    assert min(decoded, refused) > 20, "most mutations should get past the checksums"


def test_the_fuzzer_reports_a_crash_a_hang_an_error_and_an_allocation(start_python, tmp_path):
    options = "--cases", 4, "--timeout", 1, "--findings", tmp_path
    process = start_python("-c", PLANTED_FAULTS, TOOLS, *options)
    out, err = (stream.decode() for stream in process.communicate())
    assert re.findall(r"FINDING: (\w+)", out) == ["crash", "hang", "error", "error"]
    assert "over the allowance" in err
    assert (tmp_path / "0-2.ssc").read_bytes() == b"\2"
    assert process.returncode == 1


def claiming(coding, height, width, lossy_alpha=False, padding=0):
    """A 16-bit RGBA file whose streams announce 20 planes and then end."""
    header = container.Header(coding, 1, width, height, 4, 16, lossy_alpha=lossy_alpha)
    alpha = (LOSSY_ALPHA if lossy_alpha else b"\0\x14") + bytes(padding)
    return container.pack(header, b"", pack_round([alpha, PAYLOADS[coding]]))


def test_the_memory_check_sees_what_native_code_allocates(fuzz):
    data = claiming("reversible", 512, 512)

    def decode_to_one_pixel():  # so that NumPy holds nothing, and libssc 3 MiB of coefficients
        assert ssimcodec.decode(data, reduce=9, threads=1).shape == (1, 1, 4)

    decode_to_one_pixel()
    with pytest.raises(AssertionError, match="over the allowance"):
        fuzz.guarded(decode_to_one_pixel, 3 << 20)


@pytest.mark.parametrize("coding", PAYLOADS)
def test_a_claim_over_the_limit_is_refused_before_any_allocation(fuzz, coding):
    data, decode = claiming(coding, 1 << 24, 1 << 24), ssimcodec.decode

    def refuse():
        with pytest.raises(ssimcodec.FormatError, match="over the limit"):
            decode(data)

    fuzz.guarded(refuse, 2 << 20)  # Python takes memory for small objects a MiB at a time


@pytest.mark.parametrize("coding", PAYLOADS)
@pytest.mark.parametrize(
    ("height", "width", "lossy_alpha", "threads"),
    [(512, 513, False, 1), (1, 1 << 18, False, 1), (1 << 16, 1, True, 1), (1, 1 << 17, True, 4)],
)
def test_a_claim_under_the_limit_stays_within_the_bound(
    fuzz, coding, height, width, lossy_alpha, threads
):
    ssimcodec.decode(claiming(coding, 1, 257))  # loads modules
    data = claiming(coding, height, width, lossy_alpha)
    bound = fuzz.memory_bound(height * width, len(data), threads)
    fuzz.guarded(lambda: ssimcodec.decode(data, threads=threads), bound)


def test_a_long_file_of_few_pixels_stays_within_the_bound(fuzz):
    data = claiming("wavelet", 8, 8, lossy_alpha=True, padding=8 << 20)
    fuzz.guarded(lambda: ssimcodec.decode(data, threads=1), fuzz.memory_bound(64, len(data)))
