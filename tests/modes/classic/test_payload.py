"""The payload as docs/format/classic.md gives it: named wavelets, cuts and damage."""

import zlib
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import pywt

import ssimcodec
from ssimcodec import analysis, decode
from ssimcodec._format import container
from ssimcodec._modes.classic.wavelets import NAMES

encode = partial(ssimcodec.encode, mode="classic", tune="psnr")


def payload_of(data):
    return data[ssimcodec.info(data).size - ssimcodec.info(data).payload_size :]


def with_payload(data, payload, **changes):
    header = replace(container.read_envelope(data).header, **changes)
    return container.pack(header, b"", payload)


def test_the_filters_that_names_stand_for_have_not_changed():
    taps = np.concatenate([np.ravel(pywt.Wavelet(name).filter_bank) for name in sorted(NAMES)])
    assert zlib.crc32(np.rint(taps * 1e6).astype("<i4").tobytes()) == 0x38B67622


def test_every_named_wavelet_reconstructs_exactly():
    rng = np.random.default_rng(2)
    for index, name in enumerate(sorted(NAMES)):
        dtype = np.uint16 if index % 2 else np.uint8
        image = rng.integers(0, np.iinfo(dtype).max, (*rng.integers(1, 24, 2), 3), dtype=dtype)
        decoded = decode(encode(image, size=100_000, wavelet=name))
        np.testing.assert_array_equal(decoded, image, name, strict=True)


def test_smooth_wavelets_beat_haar(colour):
    haar, sym, default = (
        analysis.psnr(colour, decode(encode(colour, bpp=1, wavelet=name)))
        for name in ("haar", "sym4", None)
    )
    assert haar < sym < default


@pytest.mark.parametrize("name", [None, "db2"])
@pytest.mark.parametrize("reduce", [1, 2, 3, 6])
def test_a_reduced_picture_keeps_its_colour(name, reduce):
    image = np.full((11, 21, 3), (200, 30, 90), np.uint8)
    small = decode(encode(image, size=1000, wavelet=name), reduce=reduce)
    np.testing.assert_array_equal(small, image[:: 1 << reduce, :: 1 << reduce], strict=True)


@pytest.mark.parametrize(
    ("name", "error"),
    [("db99", ValueError), ("", ValueError), ("dmey", ValueError), (4, TypeError)],
)
def test_a_wrong_wavelet_is_refused(gray, name, error):
    with pytest.raises(error, match="wavelet must be"):
        encode(gray, wavelet=name)


def test_a_payload_cut_inside_its_head_is_mid_gray(gray):
    data = encode(gray, size=100, wavelet="coif2")
    for length in range(7):
        assert (decode(with_payload(data, payload_of(data)[:length])) == 128).all()


@pytest.mark.parametrize(
    ("payload", "words"), [(b"\3db0\5", "unknown wavelet"), (b"\0\37\377", "31 bit planes")]
)
def test_an_invalid_payload_is_refused(gray, payload, words):
    with pytest.raises(ssimcodec.FormatError, match=words):
        decode(with_payload(encode(gray, size=50), payload))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("head", [b"\0", b"\7rbio3.3"])
def test_any_bits_decode_to_a_picture(gray, head):
    rng = np.random.default_rng(3)
    data = encode(gray, size=50)
    for planes in range(31):
        height, width = rng.integers(1, 50, 2).tolist()
        payload = head + bytes([planes]) + rng.bytes(int(rng.integers(3000)))
        damaged = with_payload(data, payload, height=height, width=width, channels=3)
        assert decode(damaged).shape == (height, width, 3)


def test_the_default_wavelet_does_not_load_pywavelets(start_python):
    script = (
        "import sys, numpy, ssimcodec;"
        "ssimcodec.decode(ssimcodec.encode(numpy.eye(20, dtype='u1') * 99, mode='classic'));"
        "print(sorted({'pywt', 'scipy'} & set(sys.modules)))"
    )
    assert start_python("-c", script).communicate()[0].strip() == b"[]"
