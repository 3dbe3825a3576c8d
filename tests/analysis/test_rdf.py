"""The SSIM rate-distortion function, against Hessians and sources of known entropy."""

import numpy as np
import pytest
from scipy.fft import dct

from ssimcodec import analysis


def test_the_sensitivity_matrix_is_half_the_numerical_hessian():
    x = np.random.default_rng(5).uniform(0, 30, 9)

    def loss(error):
        return 1 - analysis.coefficient_ssim(dct(x, norm="ortho"), dct(x + error, norm="ortho"))

    nudges = 0.01 * np.eye(9)
    hessian = [
        [(loss(a + b) - loss(a - b) - loss(b - a) + loss(-a - b)) / 4e-4 for a in nudges]
        for b in nudges
    ]
    np.testing.assert_allclose(analysis.sensitivity_matrix(x), np.array(hessian) / 2, rtol=1e-4)


def test_sensitivity_is_the_mean_log_determinant(grays):
    image = grays[0][:40, :40]
    blocks = image.reshape(10, 4, 10, 4).swapaxes(1, 2).reshape(-1, 16)
    matrices = [analysis.sensitivity_matrix(block, c1=0.01, c2=0.03) for block in blocks]
    expected = np.log2(np.linalg.det(matrices)).mean() / 32 + 2
    assert analysis.ssim_rdf(image, 4, 0.01, 0.03).sensitivity == pytest.approx(expected)


def test_a_correlated_gaussian_has_its_known_entropy_and_mse_rate():
    random = np.random.default_rng(6)
    mixing = 5 * random.normal(size=(16, 16))
    blocks = 128 + random.normal(size=(64, 64, 16)) @ mixing
    image = blocks.reshape(64, 64, 4, 4).swapaxes(1, 2).reshape(256, 256)
    curve = analysis.ssim_rdf(image, 4, data_range=255)
    log_deviation = np.log2(abs(np.linalg.det(mixing))) / 16
    assert curve.entropy == pytest.approx(log_deviation + np.log2(2 * np.pi * np.e) / 2, abs=0.03)
    assert curve.mse_rate([1, 4]) == pytest.approx([log_deviation, log_deviation - 1], abs=0.03)


def test_a_fine_uniform_quantiser_has_the_gap_that_theory_gives():
    image = np.random.default_rng(7).normal(128, 20, (256, 256))
    indices = np.rint(image / 4)
    shares = np.unique(indices, return_counts=True)[1] / image.size
    gap = analysis.rdf_gap(image, 4 * indices, -shares @ np.log2(shares), block=4, data_range=255)
    blocks = image.reshape(64, 4, 64, 4).swapaxes(1, 2).reshape(-1, 16)
    weights = np.linalg.eigvalsh([analysis.sensitivity_matrix(block) for block in blocks])
    # Cubic cells cost log₂(πe/6)/2, and one step for unequal weights costs the rest.
    unequal = np.log2(weights.mean()) - np.log2(weights).mean()
    assert gap == pytest.approx((np.log2(np.pi * np.e / 6) + unequal) / 2, abs=0.03)


@pytest.mark.parametrize("image", [np.zeros((96, 96)), np.tile(np.arange(96), (96, 1))])
def test_ties_give_the_entropy_of_about_one_gray_level(image):
    assert abs(analysis.ssim_rdf(image.astype(np.uint8)).entropy) < 0.3


def test_low_rates_are_reported_but_flagged(pair):
    curve = analysis.ssim_rdf(pair[0])
    with pytest.warns(analysis.ReliabilityWarning, match="0.5 bpp"):
        gap = analysis.rdf_gap(*pair, 0.3)
    assert gap == curve.gap(*pair, 0.3) == 0.3 - curve.rate(analysis.block_ssim(*pair))
    assert curve.rate(0.0) < 0


def test_undefined_cases_are_explained(grays):
    image = grays[0]
    with pytest.raises(ValueError, match="too few blocks"):
        analysis.ssim_rdf(image[:64, :64])
    with pytest.raises(ValueError, match="exact"):
        analysis.rdf_gap(image, image, 4)
    with pytest.raises(ValueError, match="infinitely sensitive"):
        analysis.ssim_rdf(image * 0, c1=0, c2=0)
    curve = analysis.ssim_rdf(image)
    for call, argument in ((curve.rate, 1), (curve.mse_rate, 0), (curve.rate, np.nan)):
        with pytest.raises(ValueError, match="must be"):
            call(argument)


@pytest.mark.filterwarnings("ignore::ssimcodec.analysis.ReliabilityWarning")
def test_a_given_entropy_moves_the_curve_by_its_difference(pair):
    difference = analysis.ssim_rdf(pair[0]).entropy - 3
    moved = analysis.rdf_gap(*pair, 2, entropy=3) - analysis.rdf_gap(*pair, 2)
    assert moved == pytest.approx(difference)
    with pytest.raises(ValueError, match="entropy must be finite"):
        analysis.ssim_rdf(pair[0], entropy=np.nan)
