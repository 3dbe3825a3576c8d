"""The SSIM bounds, against simulation, quadrature and independently computed values."""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad

from ssimcodec import analysis
from ssimcodec.analysis import optimal_step, ssim_bounds

SOURCES = ["gaussian", "laplacian"]
WHITE = np.full(64, 100.0)
STEPS = {  # Max (1960) for the Gaussian up to 5 bits; the rest by numerical integration
    "gaussian": (1.596, 0.996, 0.586, 0.335, 0.188, 0.104, 0.0569, 0.0308),
    "laplacian": (1.414, 1.087, 0.731, 0.461, 0.280, 0.166, 0.0961, 0.0548),
}


def samples(source, shape):
    random = np.random.default_rng(4)
    return random.normal(size=shape) if source == "gaussian" else random.laplace(0, 0.5**0.5, shape)


def density(source, z):
    if source == "gaussian":
        return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    return np.exp(-np.sqrt(2) * abs(z)) / np.sqrt(2)


def midrise(x, step, rate):
    return step * (np.clip(np.floor(x / step), -(2 ** (rate - 1)), 2 ** (rate - 1) - 1) + 0.5)


@pytest.mark.parametrize("source", SOURCES)
def test_optimal_steps(source):
    steps = [optimal_step(rate, source) for rate in range(1, 17)]
    assert steps[:8] == pytest.approx(STEPS[source], rel=2e-3)
    assert all(0.5 < finer / coarser < 0.58 for coarser, finer in itertools.pairwise(steps[7:]))


@pytest.mark.parametrize(
    ("source", "rate", "lower", "upper"),
    [
        ("gaussian", 3, 0.9733, 0.9904),
        ("gaussian", 5, 0.99727, 0.99917),
        ("laplacian", 3, 0.9543, 0.9861),
        ("laplacian", 5, 0.99337, 0.99841),
    ],
)
def test_reference_values(source, rate, lower, upper):
    bounds = ssim_bounds(WHITE, np.full(64, rate), source)
    assert (1 - bounds.lower, 1 - bounds.upper) == pytest.approx((1 - lower, 1 - upper), rel=5e-3)
    assert bounds.estimate == pytest.approx((lower + upper) / 2, abs=1e-4)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("side", [4, 8])
def test_simulated_sources_lie_inside_from_3_to_8_bits(source, side):
    x = 10 * samples(source, (320_000 // side**2, side**2))
    for rate in range(3, 9):
        true = analysis.coefficient_ssim(x, midrise(x, 10 * optimal_step(rate, source), rate))
        bounds = ssim_bounds(np.full((side, side), 100), rate, source)
        assert bounds.lower < true.mean() < bounds.upper


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("step", [0.3, 3, 20, 200])
def test_an_entropy_coders_steps_give_its_true_error(source, step):
    x = 10 * samples(source, (3000, 64))
    y = step * np.rint(x / step)
    bounds = ssim_bounds(WHITE, source=source, steps=step, block_variance=(100, 100))
    error = np.mean((x - y) ** 2)
    assert 1 - bounds.lower / bounds.mean_term == pytest.approx(error / 158.5225, rel=0.02)
    assert 1 - bounds.upper / bounds.mean_term == pytest.approx(error / 258.5225, rel=0.02)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("sigma", "mean", "rate", "c1"),
    [(10, 0, 1, 6.5), (10, 0, 4, 6.5), (1, 0, 2, 6.5), (0.1, 0, 2, 6.5), (400, 0, 3, 6.5),
     (400, 1000, 3, 6.5), (300, 90, 2, 0.01), (2, 1000, 1, 6.5), (50, -30, 2, 0)],
)  # fmt: skip
def test_the_mean_term_equals_its_integral(source, sigma, mean, rate, c1):
    step = optimal_step(rate, source)

    def loss(z):
        x, y = mean + sigma * z, mean + sigma * midrise(z, step, rate)
        return (x - y) ** 2 / (x * x + y * y + 64 * c1) * density(source, z)

    edges = [-40, *(step * np.arange(1 - 2 ** (rate - 1), 2 ** (rate - 1))), 40]
    expected = sum(quad(loss, a, b, epsabs=1e-14)[0] for a, b in itertools.pairwise(edges))
    bounds = ssim_bounds(np.full(64, sigma**2), rate, source, dc_mean=mean, c1=c1)
    assert 1 - bounds.mean_term == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_a_peaked_spectrum_cannot_push_the_lower_bound_over_one():
    variances = np.r_[1e5, 2e4, 1e4, np.ones(61)]
    bounds = ssim_bounds(variances, 6, dc_mean=1000)
    error = (optimal_step(6) ** 2 * variances[1:] / 12).mean()
    assert bounds.lower == pytest.approx(bounds.mean_term * (1 - error / 58.5225))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", SOURCES)
def test_degenerate_input_stays_in_order(source):
    quantisers = [{"rates": 0}, {"rates": 1}, {"rates": 9}, {"steps": 0}, {"steps": 1e6},
                  {"rates": 2, "steps": 0}, {"rates": 2, "steps": 50}]  # fmt: skip
    for variance, mean, c, quantiser in itertools.product(
        (0, 1e-30, 1e8), (0, 2040), (0, 6.5), quantisers
    ):
        bounds = ssim_bounds([variance] * 4, source=source, dc_mean=mean, c1=c, c2=c, **quantiser)
        assert -1 <= bounds.lower <= bounds.upper <= 1
    assert ssim_bounds(np.zeros(64), 3, source).lower == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((WHITE,), "rates, steps or both"),
        ((WHITE, [1, 2]), "2 entries for 64"),
        ((WHITE, 2.5), "whole"),
        ((WHITE, 17), "0 to 16"),
        ((-WHITE, 3), "negative"),
        ((WHITE * np.nan, 3), "finite"),
        (([1.0], 3), "AC"),
        ((WHITE, 3, "cauchy"), "gaussian"),
        ((WHITE, 3, "gaussian", 1), "p must"),
    ],
)
def test_bad_input_is_explained(arguments, words):
    with pytest.raises(ValueError, match=words):
        ssim_bounds(*arguments)
