"""encode, decode, truncate and info, as every mode must serve them."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError
from itertools import pairwise, product

import numpy as np
import pytest

from ssimcodec import Metadata, TargetError, analysis, decode, encode, info, truncate

QUICK = {
    "wavelet": {"effort": 1},
    "classic": {"mode": "classic", "tune": "psnr"},
    "dct": {"mode": "dct"},
}
pytestmark = pytest.mark.filterwarnings("ignore:alpha takes")
every_mode = pytest.mark.parametrize("mode", QUICK)
embedded_modes = pytest.mark.parametrize("mode", ["wavelet", "classic"])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"bpp": 1, "size": 900}, ValueError, "one target at most"),
        ({"quality": 50, "lossless": True}, ValueError, "one target at most"),
        ({"quality": 101}, ValueError, "0 to 100"),
        ({"quality": "high"}, TypeError, "quality"),
        ({"bpp": 0}, ValueError, "above 0"),
        ({"bpp": float("nan")}, ValueError, "finite"),
        ({"bpp": True}, TypeError, "bpp"),
        ({"size": 100.5}, TypeError, "integer"),
        ({"size": -1}, ValueError, "at least 1"),
        ({"ssim": 95}, ValueError, "at most 1"),
        ({"min_ssim": 0}, ValueError, "above 0"),
        ({"lossless": "yes"}, TypeError, "True or False"),
        ({"mode": "jpeg"}, ValueError, "wavelet, classic, dct"),
        ({"tune": "butteraugli"}, ValueError, "tune must be"),
        ({"mode": "classic", "tune": "ssim"}, ValueError, "tune must be"),
        ({"effort": 10}, ValueError, "1 to 9"),
        ({"threads": 0}, ValueError, "threads"),
        ({"progress": 1}, TypeError, "callable"),
        ({"metadata": {}}, TypeError, "Metadata"),
        ({"metadata": Metadata(dpi=(1,))}, ValueError, "dpi"),
        ({"importance": np.ones((2, 2))}, ValueError, "shape"),
        ({"importance": np.zeros((48, 64))}, ValueError, "above 0"),
        ({"importance": np.full((48, 64), np.nan)}, ValueError, "finite"),
    ],
)
def test_a_wrong_argument_is_named(snapshot, options, error, words):
    with pytest.raises(error, match=words):
        encode(snapshot, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"allocation": "mse"},
        {"wavelet": "db2"},
        {"lossless": True, "tune": "psnr"},
        {"lossless": True, "importance": np.ones((48, 64))},
        {"mode": "classic", "lossless": True},
        {"mode": "classic", "allocation": "mse"},
        {"mode": "classic", "importance": np.ones((48, 64))},
        {"mode": "dct", "min_ssim": 0.5},
        {"mode": "dct", "tune": "ssim"},
        {"mode": "dct", "effort": 5},
        {"mode": "dct", "allocation": (5, 1, 1, 1), "bpp": 2},
    ],
    ids=" ".join,
)
def test_an_option_that_does_not_apply_is_an_error(snapshot, options):
    with pytest.raises(ValueError, match=f"{list(options)[-1]} does not apply"):
        encode(snapshot, **options)


def test_wrong_arguments_to_the_readers(snapshot):
    data = encode(snapshot, **QUICK["classic"])
    for read in (decode, info, truncate):
        with pytest.raises(TypeError, match="bytes of a"):
            read(12)
    with pytest.raises(ValueError, match="reduce"):
        decode(data, reduce=-1)
    with pytest.raises(ValueError, match="bpp or size"):
        truncate(data)


@every_mode
@pytest.mark.parametrize("size", [*range(145, 151), 333, 1000, 2500])
def test_a_budget_is_never_exceeded_and_nearly_filled(snapshot, mode, size):
    data = encode(snapshot, size=size, metadata=Metadata(gamma=0.5), **QUICK[mode])
    assert 0.99 * size <= len(data) <= size


@every_mode
def test_bpp_counts_the_whole_file(snapshot, mode):
    assert 0.99 * 1.3 <= 8 * len(encode(snapshot, bpp=1.3, mode=mode)) / (48 * 64) <= 1.3


@every_mode
def test_too_small_a_budget_says_what_can_be_reached(snapshot, mode):
    with pytest.raises(TargetError, match=r"header.*metadata") as caught:
        encode(snapshot, size=10, **QUICK[mode])
    least = int(re.search(r"reached is (\d+) bytes", str(caught.value))[1])
    assert decode(encode(snapshot, size=least, **QUICK[mode])).shape == snapshot.shape


@every_mode
def test_a_huge_budget_ends_with_the_exact_image(snapshot, mode):
    np.testing.assert_array_equal(decode(encode(snapshot, bpp=1e30, **QUICK[mode])), snapshot)


@every_mode
def test_every_size_up_to_40_round_trips(snapshot, mode):
    gray = snapshot[..., 1]
    for height, width in product(range(1, 41), repeat=2):
        # The slower modes take every height and every width, but not every pair of them.
        if mode != "classic" and max(height, width) > 6 and (height + 3 * width) % 13:
            continue
        image = (gray if (height + width) % 5 else snapshot)[:height, :width]
        decoded = decode(encode(image, quality=95, threads=1, **QUICK[mode]), threads=1)
        assert decoded.shape == image.shape
        assert analysis.psnr(image, decoded) > 28, (height, width)


@every_mode
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_shape_and_depth_come_back(snapshot, mode, channels, dtype):
    image = np.dstack([snapshot, snapshot[..., 0] | 1])[..., :channels].astype(dtype)
    image *= np.iinfo(dtype).max // 255
    data = encode(image, ssim=0.95, **QUICK[mode])
    decoded, facts = decode(data), info(data)
    assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)
    assert analysis.ssim(image, decoded) >= 0.95
    assert (facts.mode, facts.width, facts.height) == (mode, 64, 48)
    assert (facts.channels, facts.depth) == (channels, 8 * image.itemsize)
    assert (facts.size, facts.has_alpha) == (len(data), channels in (2, 4))


def test_info_is_frozen_and_takes_any_buffer(snapshot):
    data = encode(snapshot, size=768, **QUICK["classic"])
    facts = info(memoryview(data))
    assert facts == info(bytearray(data))
    assert (facts.bpp, facts.version, facts.lossless, facts.truncated) == (2, 1, False, False)
    with pytest.raises(FrozenInstanceError):
        facts.width = 1


@embedded_modes
def test_truncating_gives_valid_and_steadily_better_files(snapshot, mode):
    data = encode(snapshot, size=2000, metadata=Metadata(gamma=0.5), **QUICK[mode])
    scores = []
    for size in (60, 150, 400, 1000):
        cut = truncate(data, size=size)
        assert size - 1 <= len(cut) <= size
        assert info(cut).truncated
        assert info(cut).metadata.gamma == 0.5
        assert cut == truncate(truncate(data, size=1500), size=size)
        scores.append(analysis.ssim(snapshot, decode(cut)))
    assert all(worse < better for worse, better in pairwise(scores))
    assert truncate(data, size=2000) == data
    assert len(truncate(data, bpp=1)) == 48 * 64 // 8
    with pytest.raises(TargetError, match="too small"):
        truncate(data, size=20)


@embedded_modes
def test_truncate_mends_a_cut_file(snapshot, mode):
    cut = encode(snapshot, size=2000, **QUICK[mode])[:700]
    mended = truncate(cut, size=5000, partial=True)
    np.testing.assert_array_equal(decode(mended), decode(cut, partial=True))


def test_a_dct_file_cannot_be_truncated(snapshot):
    with pytest.raises(TargetError, match="not embedded"):
        truncate(encode(snapshot, mode="dct"), size=100)


@every_mode
def test_reduce_gives_a_small_likeness(mode):
    rows, columns = np.indices((75, 101))
    image = np.dstack([40 + 2 * rows, 20 + 2 * columns, 200 - rows - columns]).astype(np.uint8)
    data = encode(image, bpp=1.5, **QUICK[mode])
    for reduce in (1, 2, 3, 7, 100):
        small = decode(data, reduce=reduce)
        samples = image[:: 1 << min(reduce, 7), :: 1 << min(reduce, 7)]
        assert (small.shape, small.dtype) == (samples.shape, samples.dtype)
        # A small pixel lies somewhere in its square, across which the ramps rise by this much.
        assert np.abs(small.astype(int) - samples).max() <= 3 + 2 * 2**reduce


@every_mode
def test_the_memory_layout_does_not_matter(snapshot, mode):
    image = snapshot.astype(np.uint16) * 251
    variants = [np.asfortranarray(image), image.astype(">u2"), np.repeat(image, 2, 1)[:, ::2]]
    assert len({encode(x, size=600, **QUICK[mode]) for x in [image, *variants]}) == 1


@every_mode
def test_threads_change_neither_bytes_nor_pixels(snapshot, mode):
    two_regions = np.tile(snapshot[:, :24], (23, 1, 1))
    effort = {} if mode == "dct" else {"effort": 2}
    data = encode(two_regions, bpp=1, mode=mode, threads=1, **effort)
    assert encode(two_regions, bpp=1, mode=mode, threads=3, **effort) == data
    np.testing.assert_array_equal(decode(data, threads=1), decode(data, threads=3))


def test_concurrent_calls_equal_serial_ones(snapshot):
    def round_trip(job):
        shift, options = job
        data = encode(np.roll(snapshot, shift, 1), **options)
        return data, decode(data).tobytes()

    settings = [{"mode": mode, "bpp": 1} for mode in QUICK] + [{"lossless": True}]
    jobs = list(product(range(3), settings))
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(round_trip, jobs)) == [round_trip(job) for job in jobs]


@every_mode
def test_progress_rises_from_zero_to_one(snapshot, mode):
    fractions = []
    encode(snapshot, ssim=0.9, mode=mode, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert any(0 < fraction < 1 for fraction in fractions)


def test_importing_and_coding_load_no_heavy_library(start_python):
    script = (
        "import sys, ssimcodec;"
        "loaded = lambda *names: print(sorted(set(names) & set(sys.modules)));"
        "loaded('numpy', 'scipy', 'matplotlib');"
        "import numpy;"
        "ssimcodec.decode(ssimcodec.encode(numpy.eye(20, dtype='u1') * 99));"
        "loaded('scipy', 'matplotlib', 'torch')"
    )
    assert start_python("-c", script).communicate()[0].split() == [b"[]", b"[]"]
