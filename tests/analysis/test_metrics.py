"""The sliding-window metrics, against scikit-image and against their definitions."""

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from skimage.transform import downscale_local_mean

from ssimcodec import analysis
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
                results.add((*scores, analysis.ssim_map(x, y, threads=threads).tobytes()))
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
        assert score(x, np.dstack([changed, alpha | 1])) == score(original, changed)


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
