"""The promises of the wavelet mode hold for files with a screen layer too."""

import io
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import structural_similarity

from ssimcodec import FormatError, TargetError, analysis, decode, encode, info, truncate

pytestmark = pytest.mark.filterwarnings("ignore:alpha takes")
KINDS = ["text", "mixed", "gray", "deep", "alpha"]


def pillow_size(image, image_format, **options):
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, image_format, **options)
    return buffer.tell()


def error(original, decoded):
    return np.abs(original.astype(float) - decoded).mean()


@pytest.mark.parametrize("kind", KINDS)
def test_lossless_is_exact_and_smaller_than_the_wavelet(pages, kind):
    data = encode(pages[kind], lossless=True)
    assert info(data).lossless
    assert (info(data).mode, info(data).content != "photo") == ("wavelet", True)
    np.testing.assert_array_equal(decode(data), pages[kind], strict=True)
    assert len(data) < len(encode(pages[kind], lossless=True, content="photo"))


def test_lossless_text_is_much_smaller_than_webp(screenshot):
    text = screenshot[40:, :660]
    assert len(encode(text, lossless=True)) < 0.8 * pillow_size(text, "WEBP", lossless=True)


def test_high_effort_tries_the_pixel_coder_on_photographs(screenshot):
    page = screenshot[40:300, 600:].copy()
    page[18:162, 68:282] = Image.fromarray(page[50:98, 120:191]).resize((214, 144))
    usual, slow = (encode(page, lossless=True, effort=effort) for effort in (5, 7))
    assert (info(usual).content, info(slow).content) == ("mixed", "screen")
    assert len(slow) < len(usual)
    np.testing.assert_array_equal(decode(slow), page)


@pytest.mark.parametrize("seed", range(24))
def test_any_samples_come_back_exactly(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.choice([1, 2, 3, 13, 33, 70], 2)
    dtype, channels = (np.uint8, np.uint16)[seed % 2], seed // 2 % 4 + 1
    palette = rng.integers(0, np.iinfo(dtype).max + 1, (rng.choice([1, 3, 500]), channels), dtype)
    tile = palette[rng.integers(len(palette), size=(9, 11))].repeat(rng.integers(1, 9), 1)
    image = np.tile(tile, (8, 7, 1))[:height, :width]
    data = encode(image, lossless=True, content="screen")
    assert info(data).content != "photo"
    np.testing.assert_array_equal(decode(data), image, strict=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("score", [0.9, 0.997])
def test_mean_ssim_is_met(pages, kind, score):
    data = encode(pages[kind], ssim=score, effort=2, content="screen")
    assert analysis.ssim(pages[kind], decode(data)) >= score
    assert not info(data).lossless


@pytest.mark.parametrize("kind", ["text", "mixed", "gray"])
@pytest.mark.parametrize("floor", [0.7, 0.98])
def test_every_window_reaches_the_floor(pages, kind, floor):
    decoded = decode(encode(pages[kind], min_ssim=floor, effort=2, content="screen"))
    x, y = (p @ [0.299, 0.587, 0.114] if p.ndim == 3 else p * 1.0 for p in (pages[kind], decoded))
    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False, "full": True}
    assert (
        structural_similarity(x, y, data_range=255, **options)[1][5:-5, 5:-5].min() >= floor - 1e-9
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("content", ["auto", "screen"])
def test_budgets_are_kept_and_filled(pages, kind, content):
    for size in (150, 2500, 5000):
        data = encode(pages[kind], size=size, effort=2, content=content)
        assert len(data) <= size
        assert len(data) >= 0.99 * size or np.array_equal(decode(data), pages[kind])
        assert content == "auto" or info(data).content != "photo"


def test_a_budget_below_the_header_is_refused(pages):
    with pytest.raises(TargetError, match="the least that can be reached"):
        encode(pages["text"], size=10, content="screen")


@pytest.mark.parametrize("tune", ["ssim", "min-ssim", "psnr"])
def test_higher_quality_is_larger_and_closer(pages, tune):
    page = pages["mixed"]
    files = [encode(page, quality=level, tune=tune, effort=1) for level in (30, 80, 98)]
    for worse, better in pairwise(files):
        assert len(worse) < len(better)
        assert error(page, decode(worse)) > error(page, decode(better))


def test_importance_moves_quality_to_where_it_points(pages):
    page, importance = pages["text"], np.ones(pages["text"].shape[:2])
    importance[:, :100] = 50
    plain, pointed = (
        decode(encode(page, quality=85, importance=weights, content="screen"))
        for weights in (None, importance)
    )
    left, right = np.s_[:, :100], np.s_[:, 110:]
    assert error(page[left], pointed[left]) < 0.9 * error(page[left], plain[left])
    assert error(page[right], pointed[right]) > 1.1 * error(page[right], plain[right])


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"ssim": 0.99}, {"bpp": 0.8}])
def test_progress_rises_to_one_and_can_cancel(pages, options):
    seen = []
    encode(pages["mixed"], effort=2, progress=seen.append, **options)
    assert seen == sorted(seen)
    assert 0 < seen[len(seen) // 2] < seen[-1] == 1

    def cancel(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(pages["mixed"], progress=cancel, **options)


@pytest.mark.parametrize("options", [{"effort": 1}, {"lossless": True}])
def test_threads_change_neither_bytes_nor_pixels(screenshot, monkeypatch, options):
    whole = encode(screenshot, **options)
    monkeypatch.setattr("ssimcodec._modes.wavelet.screen.payload._REGION_AREA", 200_000)
    (data,) = {encode(screenshot, threads=threads, **options) for threads in (1, 3)}
    assert len(data) > len(whole), "each region learns anew"
    np.testing.assert_array_equal(decode(data, threads=3), decode(data, threads=1))


@pytest.mark.parametrize("reduce", [1, 3])
def test_a_reduced_page_is_the_mean_of_its_squares(pages, reduce):
    data = encode(pages["mixed"][:157, :259], effort=1)
    expected = np.asarray(Image.fromarray(decode(data)).reduce(2**reduce), int)
    assert np.abs(decode(data, reduce=reduce) - expected).max() <= 1


@pytest.mark.parametrize("options", [{"effort": 1}, {"lossless": True}])
def test_a_prefix_shows_the_whole_page_and_sharpens_from_the_top(screenshot, options):
    data = encode(screenshot, **options)
    views = [decode(data[: int(share * len(data))], partial=True) for share in (0.05, 0.3, 0.7, 1)]
    errors = [error(screenshot, view) for view in views]
    assert errors == sorted(set(errors), reverse=True)
    code, photo = np.s_[345:425, 190:620], np.s_[70:190, 680:870]
    for part in (code, photo, np.s_[570:, 300:], np.s_[300:, :140]):
        assert np.abs(views[0][part].mean((0, 1)) - screenshot[part].mean((0, 1))).max() < 20
    np.testing.assert_array_equal(views[1][:50], views[3][:50])

    cut = truncate(data, size=len(data) // 2)
    assert (info(cut).truncated, info(cut).content) == (True, "mixed")
    assert errors[1] > error(screenshot, decode(cut)) > errors[2]


def test_damage_is_noticed(pages):
    data = encode(pages["text"][:40, :90])
    assert info(data).content == "screen"
    for place in range(len(data)):
        with pytest.raises(FormatError):
            decode(data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
    with pytest.raises(FormatError, match="cut short"):
        decode(data[:-1])
