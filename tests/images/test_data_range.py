"""Samples that do not fill their type: every target holds at the range really used."""

import warnings

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import ssimcodec
from ssimcodec import ImageWarning, classic, dct, decode, encode, images, info
from ssimcodec._images import find_data_range


@pytest.fixture(scope="module")
def counts(snapshot):
    """RGB of 12 bits."""
    return snapshot.astype(np.uint16) * 16 + snapshot[::-1] // 16


def scores(x, y, white):
    """scikit-image's SSIM of each full window of two gray pictures."""
    options = {"gaussian_weights": True, "use_sample_covariance": False, "full": True}
    return structural_similarity(x, y, data_range=white, **options)[1][5:-5, 5:-5]


@pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
@pytest.mark.parametrize("bits", [10, 12, 14])
def test_a_mean_holds_at_the_range_of_the_samples(counts, mode, bits):
    image, white = counts[..., 1] * np.uint16(4) >> 14 - bits, 2**bits - 1
    with pytest.warns(ImageWarning, match=f"{white} is taken as white"):
        data = encode(image, ssim=0.95, mode=mode)
    decoded = decode(data)
    assert 0.95 <= scores(image, decoded, white).mean() < 0.96
    assert decoded.mean() == pytest.approx(image.mean(), rel=0.02)
    assert decoded.max() <= white == info(data).data_range


@pytest.mark.parametrize("mode", ["wavelet", "classic"])
def test_a_floor_holds_at_the_given_range(counts, mode):
    image = counts[..., 1] // 5
    with warnings.catch_warnings(action="error"):
        data = encode(image, min_ssim=0.9, mode=mode, data_range=1000, effort=2)
    assert 0.9 <= scores(image, decode(data), 1000).min() < 0.97


@pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
def test_a_quality_looks_the_same_as_at_eight_bits(snapshot, mode):
    deep = np.rint(snapshot * (4095 / 255)).astype(np.uint16)
    usual, ranged = encode(snapshot, mode=mode), encode(deep, mode=mode, data_range=4095)
    errors = [
        np.abs(decode(usual) - snapshot.astype(float)).mean() / 255,
        np.abs(decode(ranged) - deep.astype(float)).mean() / 4095,
    ]
    assert errors[1] == pytest.approx(errors[0], rel=0.1)


def test_alpha_keeps_its_own_scale_and_has_no_say(counts):
    image = np.dstack([counts, np.broadcast_to(np.linspace(0, 65535, 64), (48, 64))]).astype("u2")
    with pytest.warns(ImageWarning, match="4095"):
        decoded = decode(encode(image, ssim=0.9))
    np.testing.assert_array_equal(decoded[..., 3], image[..., 3])
    assert ssimcodec.analysis.ssim(image, decoded, data_range=4095) >= 0.9


def test_samples_above_the_range_are_kept_or_refused(counts):
    image = counts[..., 1].copy()
    image[20, 30] = 60_000  # a hot pixel
    assert decode(encode(image, quality=90, data_range=4095))[20, 30] > 55_000
    np.testing.assert_array_equal(decode(encode(image, lossless=True, data_range=4095)), image)
    with pytest.raises(ValueError, match="up to 60000"):
        encode(image, mode="dct", data_range=4095)


def test_a_file_that_needs_no_range_stays_version_1(counts):
    with warnings.catch_warnings(action="error"):
        files = encode(counts, lossless=True), encode(counts, data_range=65535), encode(counts * 16)
    assert [(info(data).version, info(data).data_range) for data in files] == [(1, None)] * 3
    assert info(encode(counts, data_range=4095)).version == 2


@pytest.mark.parametrize("maxval", [15, 100, 1000, 4095, 65534])
def test_lossless_coding_spends_nothing_on_stretching(counts, maxval):
    samples = counts.astype(np.int64) * maxval // 4095
    peak, dtype = (255, "u1") if maxval < 256 else (65535, "u2")
    stretched = np.floor(samples * peak / maxval + 0.5).astype(dtype)
    data = encode(images.Picture(stretched, maxval=maxval), lossless=True)
    np.testing.assert_array_equal(decode(data), stretched)
    assert info(data).maxval == images.load(data).maxval == maxval
    assert len(data) < 1.01 * len(encode(samples.astype(dtype), lossless=True)) + 8


def test_a_promise_holds_at_both_scales_of_a_stretched_picture(counts):
    samples = counts[..., 1] >> 2
    stretched = np.rint(samples * (65535 / 1023)).astype(np.uint16)
    decoded = decode(encode(images.Picture(stretched, maxval=1023), ssim=0.97))
    assert scores(stretched, decoded, 65535).mean() >= 0.97
    assert scores(samples, np.rint(decoded / (65535 / 1023)).astype("u2"), 1023).mean() >= 0.97


def test_a_maxval_that_the_samples_do_not_follow_loses_nothing(counts):
    data = encode(images.Picture(counts, maxval=1023), lossless=True)
    np.testing.assert_array_equal(decode(data), counts)


@pytest.mark.filterwarnings("ignore::ssimcodec.ImageWarning")
def test_the_papers_helpers_score_at_the_range(counts):
    image = counts[..., 1]
    trimmed, candidate = classic.trim(image, size=300, effort=1), dct.evaluate(image, size=300)
    assert trimmed.best.ssim == pytest.approx(scores(image, decode(trimmed.data), 4095).mean())
    assert candidate.ssim == pytest.approx(scores(image, decode(candidate.data), 4095).mean())


@pytest.mark.parametrize(
    ("value", "error"), [(0, ValueError), (65536, ValueError), (256, ValueError), (9.5, TypeError)]
)
def test_a_wrong_range_is_named(snapshot, value, error):
    with pytest.raises(error, match="data_range"):
        encode(snapshot, data_range=value)


def range_of(samples):
    return find_data_range(images.Picture(samples.astype(np.uint16)))


STRAYS = {
    "one": lambda x: x[20:21, 30:31].fill(65535),
    "a corner": lambda x: x[:1, :1].fill(4096),
    "a cluster": lambda x: x[20:23, 30:33].fill(60_000),
    "a column": lambda x: x[:, 7].fill(65535),
    "warm ones": lambda x: x[9, :40:4].put(range(10), np.geomspace(2100, 65535, 10)),
}


@pytest.mark.parametrize("stray", STRAYS.values(), ids=STRAYS)
@pytest.mark.parametrize("channels", [1, 3])
def test_stray_samples_do_not_set_the_range(counts, stray, channels):
    image = np.tile(counts[..., :channels] >> 2, (2, 2, 1))
    stray(image[..., -1])
    white, notice = range_of(image)
    assert white == 1023
    assert "stray" in notice


def test_a_hot_pixel_is_kept_and_the_target_holds_without_it(counts):
    image = counts[..., 1] >> 2
    image[0, 0] = 65535
    with pytest.warns(ImageWarning, match="1 stray pixel of up to 65535"):
        decoded = decode(encode(image, ssim=0.95))
    assert decoded[0, 0] > 60_000
    assert scores(image[1:], decoded[1:], 1023).mean() > 0.945


def test_stars_are_no_strays_but_their_sky_gets_a_notice():
    y, x = np.ogrid[:200, :200]
    star = 60_000 * np.exp(-((y - 70) ** 2 + (x - 90) ** 2) / 8)
    white, notice = range_of(star + np.random.default_rng(0).normal(300, 20, star.shape))
    assert white == 65535
    assert "small part" in notice
    assert "--data-range" in notice


def test_ordinary_pictures_get_no_notice(counts):
    line = np.zeros((200, 200))
    line[50] = 65535
    for image in counts * 16, line, np.full((1, 1), 40_000):
        assert range_of(image) == (65535, None)
