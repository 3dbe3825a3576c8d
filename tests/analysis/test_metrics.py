"""The sliding-window metrics, against scikit-image and against their definitions."""

import math

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from skimage.transform import downscale_local_mean

from ssimcodec import _metrics, analysis
from ssimcodec._native import core

TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)
SCORES = [
    analysis.ssim,
    analysis.min_ssim,
    analysis.ms_ssim,
    analysis.psnr,
    analysis.dss,
    analysis.block_ssim,
]


def reference_map(x, y, **options):
    settings = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    return structural_similarity(x, y, full=True, **settings, **options)[1][5:-5, 5:-5]


def ycbcr(image):
    return np.moveaxis(image @ TO_YCBCR.T + (0, 128, 128), 2, 0)


def test_gray_matches_scikit_image(grays):
    expected = reference_map(*grays)
    np.testing.assert_allclose(analysis.ssim_map(*grays), expected, rtol=0, atol=1e-10)
    assert analysis.ssim(*grays) == pytest.approx(expected.mean(), abs=1e-12)
    assert analysis.min_ssim(*grays) == pytest.approx(expected.min(), abs=1e-10)


def test_colour_weighs_luma_and_chroma(pair):
    maps = [reference_map(x, y) for x, y in zip(*map(ycbcr, pair), strict=True)]
    assert analysis.ssim(*pair) == pytest.approx(np.mean(maps, (1, 2)) @ (0.8, 0.1, 0.1), abs=1e-12)
    np.testing.assert_allclose(analysis.ssim_map(*pair), maps[0], rtol=0, atol=1e-10)
    assert analysis.psnr(*pair) == pytest.approx(peak_signal_noise_ratio(*pair), abs=1e-10)


def test_channels_choose_the_planes(pair, grays):
    settings = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2}
    expected = structural_similarity(*pair, **settings)
    assert analysis.ssim(*pair, channels="rgb") == pytest.approx(expected, abs=1e-10)
    assert analysis.ssim(*pair, channels="luma") == pytest.approx(analysis.ssim_map(*pair).mean())
    each = [analysis.ms_ssim(pair[0][..., c], pair[1][..., c]) for c in range(3)]
    assert analysis.ms_ssim(*pair, channels="rgb") == pytest.approx(np.mean(each), abs=1e-12)
    assert analysis.ms_ssim(*pair, channels="luma") == analysis.ms_ssim(*pair)
    assert analysis.ssim(*grays, channels="rgb") == analysis.ssim(*grays)


def test_the_colour_floor_adds_chroma_at_half_size(pair):
    original = pair[0]
    tinted = np.clip(original + (np.arange(283) % 8 < 4)[:, None] * (9, -14, 50), 0, 255).astype(
        "u1"
    )
    (x, *x_chroma), (y, *y_chroma) = ycbcr(original), ycbcr(tinted)
    expected = [reference_map(x, y)] + [
        reference_map(*(downscale_local_mean(plane[:180, :282], 2) for plane in planes))
        for planes in zip(x_chroma, y_chroma, strict=True)
    ]
    maps = _metrics.window_maps(original, tinted)
    for found, wanted in zip(maps, expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-10)
    floor = analysis.min_ssim(original, tinted, chroma=True)
    assert floor == min(map(np.min, maps)) < analysis.min_ssim(original, tinted) - 0.2


@pytest.mark.parametrize(
    ("size", "windows"), [((1, 1), (1, 1)), ((1, 30), (1, 5)), ((25, 3), (2, 1))]
)
def test_small_chroma_gets_a_smaller_window(size, windows):
    x, y = np.random.default_rng(4).integers(0, 256, (2, *size, 3), np.uint8)
    assert _metrics.window_maps(x, y)[1].shape == windows


def test_weighted_means_of_each_plane(pair):
    maps = [reference_map(x, y) for x, y in zip(*map(ycbcr, pair), strict=True)]
    weights = np.random.default_rng(5).integers(0, 256, maps[0].shape, np.uint8)
    expected = [[m.mean(), np.average(m, weights=weights), m.mean()] for m in maps]
    means = _metrics.plane_means(*pair, [weights, 0 * weights])
    np.testing.assert_allclose(means, expected, rtol=0, atol=1e-12)
    assert math.fsum(means[:, 0] * _metrics.PLANE_SHARES) == analysis.ssim(*pair)


def test_window_variances_are_accurate_even_on_white(pair):
    def variance(plane):
        mean, square = (gaussian_filter(p, 1.5, radius=5)[5:-5, 5:-5] for p in (plane, plane**2))
        return square - mean**2

    image = pair[0].copy()
    image[:60] = np.random.default_rng(6).integers(252, 256, (60, 283, 3))
    luma, cb, cr = map(variance, ycbcr(image))
    for samples in (image, image * np.uint16(257), np.dstack([image, image[..., 0] | 1])):
        np.testing.assert_allclose(_metrics.window_variances(samples), [luma, cb + cr], atol=0.02)
    gray = image[..., 1]
    expected = [variance(gray * 1.0), 0 * luma]
    np.testing.assert_allclose(_metrics.window_variances(gray), expected, atol=0.02)


def test_ms_ssim_is_the_product_over_five_scales(pair):
    x, y = (ycbcr(image)[0] for image in pair)
    expected = 1.0
    for scale, weight in enumerate((0.0448, 0.2856, 0.3001, 0.2363, 0.1333)):
        # A huge K1 turns the luminance term off.
        expected *= reference_map(x, y, K1=0.01 if scale == 4 else 1e7).mean() ** weight
        even = np.s_[: x.shape[0] // 2 * 2, : x.shape[1] // 2 * 2]
        x, y = (downscale_local_mean(plane[even], 2) for plane in (x, y))
    assert analysis.ms_ssim(*pair) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("height", [1, 2, 5, 10, 11, 13])
@pytest.mark.parametrize("width", [1, 4, 9, 12])
def test_the_window_shrinks_to_fit(height, width):
    x, y = np.random.default_rng(3).integers(0, 256, (2, height, width), np.uint8)
    sides = min(height, 11), min(width, 11)
    weights = np.outer(*(np.exp(-((np.arange(n) - (n - 1) / 2) ** 2) / 4.5) for n in sides)).ravel()
    expected = np.empty((height - sides[0] + 1, width - sides[1] + 1))
    for i, j in np.ndindex(expected.shape):
        windows = [image[i : i + sides[0], j : j + sides[1]].ravel() for image in (x, y)]
        a, b = np.average(windows, axis=1, weights=weights)
        moments = np.cov(windows, aweights=weights, bias=True)
        luminance = (2 * a * b + 6.5025) / (a * a + b * b + 6.5025)
        expected[i, j] = luminance * (2 * moments[0, 1] + 58.5225) / (moments.trace() + 58.5225)
    np.testing.assert_allclose(analysis.ssim_map(x, y), expected, atol=1e-10, strict=True)


def test_paths_and_threads_agree_to_the_bit(pair):
    x, y = (np.tile(image, (3, 2, 1)) for image in pair)
    usual, results = core.current_path(), set()
    try:
        for path in core.supported_paths():
            core.use_path(path)
            for threads in (1, 2):
                scores = [score(x, y, threads=threads) for score in SCORES[:3]]
                arrays = [
                    *_metrics.window_maps(x, y, threads=threads),
                    _metrics.plane_means(x, y, [x[10:, 10:, 0]], threads=threads),
                    _metrics.window_variances(x, threads=threads),
                ]
                results.add((*scores, *(array.tobytes() for array in arrays)))
    finally:
        core.use_path(usual)
    assert len(results) == 1


@pytest.mark.parametrize("score", SCORES)
def test_every_form_of_an_image_scores_the_same(pair, score):
    expected = pytest.approx(score(*pair), abs=1e-6)
    forms = [
        (Image.fromarray, None),
        (np.asfortranarray, None),
        (lambda image: (image * np.uint16(257)).astype(">u2"), None),
        (lambda image: np.dstack([image, np.full(image.shape[:2], 9, np.uint8)]), None),
        (lambda image: image / np.float32(255), 1.0),
        (lambda image: image.astype(np.int64) * 4, 1020),
    ]
    for form, data_range in forms:
        assert score(*map(form, pair), data_range=data_range) == expected
    assert score(pair[0], pair[1] * 1.0, data_range=255) == expected


@pytest.mark.filterwarnings("ignore::ssimcodec.ImageWarning")
@pytest.mark.parametrize("mode", ["P", "1", "CMYK", "I;16"])
def test_pillow_images_score_as_they_look(pair, mode):
    image = Image.fromarray(pair[0]).convert("L" if mode == "I;16" else "RGB").convert(mode)
    shown = image if mode == "I;16" else image.convert("L" if mode == "1" else "RGB")
    assert analysis.ssim(image, np.asarray(shown)) == 1


@pytest.mark.parametrize("score", SCORES)
def test_only_colour_that_is_hidden_in_both_images_is_ignored(pair, grays, score):
    for original, other in (pair, grays):
        alpha = np.full(original.shape[:2], 255, np.uint8)
        alpha[:90] = 0
        changed = np.concatenate([other[:90], original[90:]])
        x, y = np.dstack([original, alpha]), np.dstack([changed, alpha])
        assert score(x, y) == score(x, x)


@pytest.mark.parametrize("score", SCORES)
def test_unequal_alpha_gets_the_worse_score_over_black_and_white(pair, grays, score):
    alpha = np.broadcast_to(np.linspace(150, 255, 283).astype(np.uint8), (181, 283))
    opacity, worse_grounds = alpha[..., None] / 255, set()
    for opaque in (pair[0] // 4, 255 - grays[0][..., None] // 4):
        on = {
            g: score(opaque, opaque * opacity + g * (1 - opacity), data_range=255) for g in (0, 255)
        }
        worse_grounds.add(min(on, key=on.get))
        expected = pytest.approx(min(on.values()), abs=1e-5)
        assert score(opaque, np.dstack([opaque, alpha])) == expected
        assert score(np.dstack([opaque, alpha]), np.dstack([opaque, alpha | 255])) == expected
    assert worse_grounds == {0, 255} or score is analysis.dss


def test_compositing_and_the_display_curve():
    pixels = np.array([[[200, 100, 0, 51], [10, 20, 30, 255]]], np.uint8)
    assert _metrics.over(pixels, 255, 255).tolist() == [[[244, 224, 204], [10, 20, 30]]]
    linear = np.array([[[0, 500], [2, 1000], [180, 0], [1200, 1000]]], np.uint16)
    expected = [[[0, 0.5], [0.02584, 1], [0.46136, 0], [1, 1]]]  # 18% gray shows as 46%
    for samples in (linear, linear * 1.0):
        np.testing.assert_allclose(_metrics.displayed(samples, 1000) / 65535, expected, atol=2e-5)


@pytest.mark.parametrize("value", [0, 255])
def test_equal_flat_images_get_finite_top_scores(value):
    flat = np.full((176, 176, 3), value, np.uint8)
    assert [score(flat, flat) for score in SCORES] == pytest.approx([1, 1, 1, 148.1308, 1, 1])


@pytest.mark.parametrize(
    ("x", "y", "options", "words"),
    [
        (np.zeros((4, 5), "u1"), np.zeros((5, 4), "u1"), {}, "differ in shape"),
        (np.zeros((4, 4)), np.zeros((4, 4)), {}, "data_range"),
        (np.zeros((4, 4), "u1"), np.zeros((4, 4), "u2"), {}, "uint8 and uint16"),
        (np.zeros((4, 4)), np.zeros((4, 4)), {"data_range": 0}, "positive"),
        (np.zeros((4, 4)), np.full((4, 4), np.nan), {"data_range": 1}, "NaN"),
        (np.zeros((0, 4), "u1"), np.zeros((0, 4), "u1"), {}, "not empty"),
        (np.zeros((4, 4, 5), "u1"), np.zeros((4, 4, 5), "u1"), {}, "1 to 4"),
        (np.zeros((4, 4), "u1"), np.zeros((4, 4), "u1"), {"threads": 0}, "threads"),
        (np.zeros((4, 4), "u1"), np.zeros((4, 4), "u1"), {"channels": "yuv"}, "'rgb' or 'luma'"),
    ],
)
def test_bad_input_is_explained(x, y, options, words):
    with pytest.raises(ValueError, match=words):
        analysis.ssim(x, y, **options)


def test_ms_ssim_refuses_where_it_is_undefined(grays):
    image = grays[0]
    with pytest.raises(ValueError, match="176"):
        analysis.ms_ssim(image[:175], image[:175])
    with pytest.raises(ValueError, match="anticorrelated"):
        analysis.ms_ssim(image, 255 - image)


def test_the_metrics_and_the_dct_mode_do_not_load_scipy(start_python):
    script = (
        "import sys, numpy, ssimcodec; x = numpy.zeros((200, 200), 'u1');"
        "ssimcodec.analysis.ms_ssim(x, ssimcodec.decode(ssimcodec.encode(x, mode='dct', ssim=1)));"
        "print('scipy' in sys.modules)"
    )
    assert start_python("-c", script).communicate()[0].strip() == b"False"
