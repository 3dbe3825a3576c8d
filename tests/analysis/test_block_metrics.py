"""Block SSIM and DSS, against their definitions written out with SciPy."""

import numpy as np
import pytest
from scipy.fft import dctn
from scipy.signal import correlate2d

from ssimcodec import analysis


def blocks_of(image, side):
    rows, columns = image.shape[0] // side, image.shape[1] // side
    whole = image[: rows * side, : columns * side].astype(float)
    return whole.reshape(rows, side, columns, side).swapaxes(1, 2)


@pytest.mark.parametrize("side", [2, 4, 7, 8, 16])
def test_block_ssim_from_coefficients_equals_that_from_pixels(grays, side):
    x, y = (blocks_of(image, side).reshape(-1, side * side) for image in grays)
    a, b = x.mean(1), y.mean(1)
    covariance = ((x - a[:, None]) * (y - b[:, None])).sum(1) / (side * side - 1)
    structure = (2 * covariance + 58.5225) / (x.var(1, ddof=1) + y.var(1, ddof=1) + 58.5225)
    expected = structure * (2 * a * b + 6.5025) / (a * a + b * b + 6.5025)
    assert analysis.block_ssim(*grays, block=side) == pytest.approx(expected.mean(), abs=1e-12)
    one_dimensional = (dctn(blocks, axes=1, norm="ortho") for blocks in (x, y))
    np.testing.assert_allclose(analysis.coefficient_ssim(*one_dimensional), expected, atol=1e-10)


@pytest.mark.parametrize(("sigma", "window"), [(1.55, 3), (6**0.5, 5)])
def test_dss_follows_the_paper(grays, sigma, window):
    x, y = (dctn(blocks_of(image, 8), axes=(2, 3), norm="ortho") for image in grays)
    kernel = np.exp(-((np.indices((window, window)) - window // 2) ** 2).sum(0) / 4.5)

    def covariance(a, b):
        ab, mean_a, mean_b = (correlate2d(v, kernel / kernel.sum(), "same") for v in (a * b, a, b))
        return ab - mean_a * mean_b

    def worst(scores):
        return np.sort(scores, axis=None)[: int(0.05 * scores.size + 0.5)].mean()

    weights = np.exp(-((np.indices((8, 8)) + 0.5) ** 2).sum(0) / (2 * sigma**2))
    weights[weights < 0.01] = 0
    scores = np.empty((8, 8))
    for m, n in np.ndindex(8, 8):
        a, b, c = x[:, :, m, n], y[:, :, m, n], 300 if m or n else 1000
        s, t = (np.sqrt(covariance(v, v).clip(0)) for v in (a, b))
        scores[m, n] = worst((2 * s * t + c) / (s * s + t * t + c))
        if c == 1000:
            scores[m, n] *= worst((covariance(a, b) + c) / (s * t + c))
    expected = np.average(scores, weights=weights)
    assert analysis.dss(*grays, weight_sigma=sigma, window=window) == pytest.approx(expected)
    assert expected < 0.9


@pytest.mark.parametrize("score", [analysis.dss, analysis.block_ssim])
def test_one_block_is_enough_and_less_is_an_error(grays, score):
    assert 0 < score(*(image[:8, :8] for image in grays)) <= 1
    with pytest.raises(ValueError, match="no whole 8×8 block"):
        score(*(image[:7] for image in grays))


def test_black_blocks_are_equal_even_without_constants():
    black = np.zeros((8, 8), np.uint8)
    assert analysis.block_ssim(black, black, c1=0, c2=0) == 1


@pytest.mark.parametrize(
    "options", [{"window": 2}, {"worst": 0}, {"ac_constant": 0}, {"least_weight": 2}, {"block": 1}]
)
def test_dss_refuses_impossible_settings(grays, options):
    with pytest.raises(ValueError, match=r"must|no subband"):
        analysis.dss(*grays, **options)
