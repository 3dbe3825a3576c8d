"""The decoder written from the format's pages, against the real one."""

import re
from dataclasses import astuple
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import ssimcodec
from ssimcodec._format import container
from ssimcodec._native import core

from . import container as reference
from .bits import InvalidError
from .wavelet import read_grid

GOLDEN = Path(__file__).parent.parent / "golden"
MOST_BYTES = 400  # of the few longer streams, the slow decoder takes only a prefix
STREAMS = {path.stem: path.read_bytes() for path in sorted(GOLDEN.glob("*.ssc"))}
del STREAMS["screen-page"]  # half a million pixels would take minutes
SCREENS = [name for name in STREAMS if "screen-" in name]
CODINGS = "wavelet", "model2-wavelet", "reversible", "classic", "dct", "dct-fixed"


def assert_agree(data, reduce=0, slack=0):
    """Both decoders give the same pixels on every path, or both refuse. Say which."""
    try:
        expected = reference.decode(data, partial=True, reduce=reduce)
    except InvalidError:
        with pytest.raises(ssimcodec.FormatError):
            ssimcodec.decode(data, partial=True, reduce=reduce)
        return "refused"
    usual = core.current_path()
    try:
        for path in core.supported_paths():
            core.use_path(path)
            pixels = ssimcodec.decode(data, partial=True, reduce=reduce)
            assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)
            assert np.abs(pixels.astype(int) - expected).max() <= slack, path
    finally:
        core.use_path(usual)
    return "decoded"


def repacked(data, change_payload):
    envelope = container.read_envelope(data)
    payload = change_payload(bytearray(data[envelope.payload_start :]))
    return container.pack(envelope.header, envelope.chunks, bytes(payload))


@pytest.mark.parametrize(
    "name", [name for name in STREAMS if name not in SCREENS or "mixed" in name]
)
def test_golden_streams_whole_and_cut(name):
    data, info = STREAMS[name], ssimcodec.info(STREAMS[name])
    if info.mode == "dct":
        assert assert_agree(data) == "decoded"
        assert assert_agree(data[:-1]) == "refused"
        return
    slack = name == "classic-named"
    cut = len(data) - info.payload_size + min(info.payload_size // 3, 60)
    assert (
        assert_agree(data if info.mode == "classic" else data[:MOST_BYTES], slack=slack)
        == "decoded"
    )
    assert assert_agree(data[:cut], slack=slack) == "decoded"


@pytest.mark.parametrize("name", [name for name in SCREENS if "mixed" not in name])
def test_whole_screen_streams(name):
    assert assert_agree(STREAMS[name], reduce=int("regions" in name)) == "decoded"


def test_both_layers_of_a_mixed_stream():
    assert assert_agree(STREAMS["screen-mixed"], reduce=1) == "decoded"


@pytest.mark.parametrize("name", ["screen-mixed", "screen-two-bytes"])
def test_screen_settings_cut_or_changed(name):
    random, data = Random(name), STREAMS[name]
    start = container.read_envelope(data).payload_start
    assert {assert_agree(data[: start + size]) for size in range(0, 40, 3)} == {"decoded"}

    def change(payload):
        payload[random.choice((0, 1, *range(26, 34)))] = random.randrange(256)
        return payload[:60]

    assert {assert_agree(repacked(data, change)) for _ in range(20)} == {"decoded", "refused"}


@pytest.mark.parametrize("name", ["model2-filter-colour", "wavelet-gray-alpha-8", "classic-named"])
def test_a_cut_at_each_byte_of_the_settings(name):
    start = container.read_envelope(STREAMS[name]).payload_start
    outcomes = [assert_agree(STREAMS[name][:size], slack="named" in name) for size in range(42)]
    assert outcomes == ["refused"] * start + ["decoded"] * (42 - start)


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("reduce", [1, 2, 3, 5])
def test_reduced_decoding(coding, reduce):
    data = STREAMS[f"{coding}-rgb-8"]
    assert assert_agree(data if "dct" in coding else data[:80], reduce) == "decoded"


@pytest.mark.parametrize("coding", CODINGS)
def test_settings_that_no_encoder_writes(coding):
    random = Random(coding)

    def change(payload):
        payload[random.randrange(random.choice((3, 24)))] = random.randrange(256)
        return payload if "dct" in coding else payload[:32]

    outcomes = {assert_agree(repacked(STREAMS[f"{coding}-rgb-16"], change)) for _ in range(15)}
    assert outcomes == {"decoded", "refused"}


@pytest.mark.parametrize("name", ["haar", "db3", "sym4"])
def test_named_wavelets(snapshot, name):
    data = ssimcodec.encode(snapshot[:19, :30], mode="classic", tune="psnr", size=200, wavelet=name)
    assert assert_agree(data, slack=1) == assert_agree(data, reduce=1, slack=1) == "decoded"


@pytest.mark.parametrize(
    ("height", "width", "colour", "deep", "options"),
    [
        (48, 64, True, False, {"quality": 40}),
        (43, 58, False, False, {"bpp": 3, "allocation": "equal"}),
        (19, 35, True, True, {"ssim": 1.0}),
        (42, 51, False, True, {"quality": 5}),
        (1, 1, True, False, {}),
        (3, 40, False, False, {}),
        (40, 3, False, False, {}),
        (17, 23, True, False, {"allocation": (5, 1, 1, 1)}),
        (9, 20, False, True, {"allocation": (16, 0, *range(14, 0, -1)) + (0,) * 47 + (1,)}),
    ],
)
def test_the_dct_encoder_on_every_path(snapshot, height, width, colour, deep, options):
    image = snapshot[:height, :width] if colour else snapshot[:height, :width, 1]
    if deep:
        image = image.astype(np.uint16) * 256 + image[::-1, ::-1]
    usual, files = core.current_path(), set()
    try:
        for path in core.supported_paths():
            core.use_path(path)
            files.add(ssimcodec.encode(image, mode="dct", **options))
    finally:
        core.use_path(usual)
    (data,) = files
    assert assert_agree(data) == assert_agree(data, reduce=2) == "decoded"


def test_metadata():
    data = STREAMS["wavelet-metadata"]
    *strings, dpi, gamma, chromaticities, intent = astuple(ssimcodec.info(data).metadata)[:7]
    expected = *strings, dpi, (gamma,), chromaticities, (intent,)
    assert reference.metadata(data) == dict(enumerate(expected, 1))


def test_colour_codes_iptc_and_text():
    data = STREAMS["wavelet-codes-and-text"]
    expected = (9, 16, 0, 1), b"\x1c\x02\x74\0\x03(c)", {"Copyright": "© 写真", "Comment": ""}
    assert astuple(ssimcodec.info(data).metadata)[7:] == expected
    assert reference.metadata(data) == dict(enumerate(expected, 8))


def test_the_example_on_the_page():
    page = (GOLDEN.parents[1] / "docs" / "format/container.md").read_text()
    data = bytes.fromhex(re.search(r"^    (89 .*)$", page, re.MULTILINE)[1])
    assert assert_agree(data) == "decoded"
    assert reference.decode(data).tolist() == [[128] * 3] * 2


def test_the_reference_decoder_reads_any_step_grid():
    rng = np.random.default_rng(2)
    smooth = np.clip(20 + gaussian_filter(rng.normal(0, 20, (30, 41)), 2), 0, 63).astype(np.uint8)
    wild = rng.choice(np.uint8([0, 1, 31, 62, 63]), (7, 9))
    for grid in (smooth, wild, wild[:1], wild[:, :1].copy()):
        np.testing.assert_array_equal(read_grid(core.encode_step_grid(grid), grid.shape), grid)
    assert len(core.encode_step_grid(smooth)) < smooth.size / 4
