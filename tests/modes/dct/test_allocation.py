"""The paper's fixed-rate coder, the strategies, and the candidates that compare them."""

import itertools

import numpy as np
import pytest
from scipy.fft import dctn, idctn

import ssimcodec
from ssimcodec import analysis, dct

# The least-MSE steps of a unit Laplacian at 1 to 5 bits, found by numerical integration.
LAPLACIAN_STEPS = {1: 1.41421, 2: 1.08739, 3: 0.73093, 4: 0.46100, 5: 0.27999}
JPEG_ZIGZAG = np.array(
    [
        [0, 1, 5, 6, 14, 15, 27, 28],
        [2, 4, 7, 13, 16, 26, 29, 42],
        [3, 8, 12, 17, 25, 30, 41, 43],
        [9, 11, 18, 24, 31, 40, 44, 53],
        [10, 19, 23, 32, 39, 45, 52, 54],
        [20, 22, 33, 38, 46, 51, 55, 60],
        [21, 34, 37, 47, 50, 56, 59, 61],
        [35, 36, 48, 49, 57, 58, 62, 63],
    ]
)


def papers_coder(image, profile):
    height, width = image.shape
    blocks = image.reshape(height // 8, 8, width // 8, 8).swapaxes(1, 2).astype(float)
    coefficients = dctn(blocks, axes=(2, 3), norm="ortho")
    for v, u in np.ndindex(8, 8):
        values, bits = coefficients[:, :, v, u], profile[JPEG_ZIGZAG[v, u] // 16]
        centre = 0 if v or u else values.mean()
        step = LAPLACIAN_STEPS[bits] * np.sqrt(np.mean((values - centre) ** 2))
        levels = centre + step * (np.arange(2**bits) + 0.5 - 2 ** (bits - 1))
        values[:] = levels[np.abs(values[..., None] - levels).argmin(axis=2)]
    pixels = idctn(coefficients, axes=(2, 3), norm="ortho").swapaxes(1, 2).reshape(image.shape)
    return np.clip(np.rint(pixels), 0, 255)


@pytest.mark.parametrize("profile", [(5, 1, 1, 1), (4, 2, 1, 1), (3, 2, 2, 1)])
def test_a_tuple_is_the_papers_coder(gray, profile):
    data = ssimcodec.encode(gray, mode="dct", allocation=profile)
    # Coefficients of exactly zero lie on a threshold, so rounding error picks their side.
    assert np.mean(ssimcodec.decode(data) == papers_coder(gray, profile)) > 0.9
    assert ssimcodec.info(data).payload_size == 6 + 260 + gray.size * 2 // 8


def test_fixed_rates_survive_many_batches_flat_images_and_no_bits(gray):
    large = np.tile(gray, (3, 3))
    odd = (3,) + (0,) * 63
    tiled = ssimcodec.decode(ssimcodec.encode(large, mode="dct", allocation=odd))
    single = ssimcodec.decode(ssimcodec.encode(gray, mode="dct", allocation=odd))
    assert np.array_equal(tiled, np.tile(single, (3, 3)))
    flat = np.full((5, 9, 3), (10, 200, 90), np.uint8)
    for profile in ((0,), (5, 1, 1, 1), [16]):
        data = ssimcodec.encode(flat, mode="dct", allocation=profile)
        assert np.array_equal(ssimcodec.decode(data), flat)


@pytest.mark.parametrize(("bits", "groups"), [(128, 4), (64, 4), (256, 4), (96, 8), (192, 1)])
def test_profiles_are_all_that_the_rules_allow(bits, groups):
    falling = itertools.combinations_with_replacement(
        range(min(16, bits * groups // 64), 0, -1), groups
    )
    assert dct.profiles(bits, groups) == [p for p in falling if sum(p) * 64 == bits * groups]


def test_the_bounds_rank_the_profiles_as_measurement_does(gray):
    ranked = dct.candidates(gray, [(2, 2, 2, 2), (3, 3, 1, 1), (5, 1, 1, 1)])
    assert [candidate.name for candidate in ranked] == ["5,1,1,1", "3,3,1,1", "2,2,2,2"]
    assert ranked[0].block_ssim > ranked[1].block_ssim > ranked[2].block_ssim
    assert ranked[0].bits_per_group == (5, 1, 1, 1)
    assert all(c.lower <= c.estimate <= c.upper <= 1 for c in ranked)
    assert len(dct.candidates(gray)) == 5


def test_a_candidate_describes_its_own_file(gray):
    candidate = dct.evaluate(gray, "bounds", bpp=1.5)
    assert candidate.data == ssimcodec.encode(gray, mode="dct", bpp=1.5)
    assert candidate.ssim == analysis.ssim(gray, ssimcodec.decode(candidate.data))
    assert candidate.lower < candidate.block_ssim < candidate.upper
    spare_bytes = len(candidate.data) - np.mean(candidate.bits_per_group) * gray.size / 8
    assert 20 < spare_bytes < 100  # the header, the steps and the class map
    assert candidate.steps[0, 0] < candidate.steps[-1, 0]


def test_strategies_rank_as_documented(photo):
    scores = {c.name: c.ssim for c in dct.candidates(photo, dct.STRATEGIES, bpp=1)}
    assert scores["search"] + 0.001 > scores["bounds"] > scores["mse"] > scores["equal"]


def test_no_nearby_allocation_has_a_better_estimate_at_high_rate(gray):
    def check(problem):
        best = dct.STRATEGIES["bounds"](problem) / 20
        for kind, octaves in itertools.product(range(problem.shape[1]), (-0.3, 0.3)):
            # A halved step costs a bit, so this keeps the rate.
            other = best * 2 ** (-octaves * problem.shares[kind])
            other[0, kind] *= 2**octaves
            assert problem.bounds(other).estimate < problem.bounds(best).estimate
        checked.append(problem.shape[1])
        return best

    checked = []
    ssimcodec.encode(gray, mode="dct", allocation=check)
    assert checked[0] > 2


def test_a_users_strategy_sees_true_statistics_and_is_obeyed(gray):
    problems = []

    def blurry(problem):
        problems.append(problem)
        return [1, 4, 1000, 1000]

    candidate = dct.evaluate(gray, blurry, bpp=1)
    assert candidate.name == "blurry"
    assert candidate.steps[0, 1] == 4 * candidate.steps[0, 0]
    assert candidate.bits_per_group[3] == 0
    (problem,) = problems
    blocks = gray.reshape(20, 8, 25, 8).var(axis=(1, 3), ddof=1)
    mean_variance = problem.shares @ problem.variances[0, :, 1:].mean(axis=1)
    assert mean_variance == pytest.approx(blocks.mean(), rel=1e-5)
    assert problem.block_variance(1).max() == pytest.approx(blocks.max(), rel=1e-5)
    assert problem.measure([1, 4, 1000, 1000]) == pytest.approx(candidate.ssim, abs=0.002)


@pytest.mark.parametrize("allocation", [*dct.STRATEGIES, (5, 1, 1, 1)])
def test_a_flat_image_has_finite_candidates(allocation):
    candidate = dct.evaluate(np.full((16, 24, 4), 77, np.uint8), allocation)
    assert 0.999 < candidate.lower <= candidate.upper <= 1
    assert candidate.ssim > 0.999


def test_a_stray_sample_widens_a_candidates_range(gray):
    counts = gray[:32, :32] * np.uint16(4)
    counts[5, 5] = 65535
    candidate = dct.evaluate(counts, bpp=4)
    assert candidate.ssim == analysis.ssim(counts, ssimcodec.decode(candidate.data))


@pytest.mark.parametrize(
    ("allocation", "error", "words"),
    [
        ("best", ValueError, "'bounds', 'mse'"),
        (7, TypeError, "not int"),
        ((5, 1, 1), ValueError, "equal groups"),
        ((), ValueError, "equal groups"),
        ((17,), ValueError, "0 to 16"),
        ((2.5, 1), TypeError, "whole numbers"),
        (lambda problem: [1, 2, 3], ValueError, "broadcast"),
        (lambda problem: 0, ValueError, "positive"),
        (lambda problem: None, ValueError, "finite"),
    ],
)
def test_a_wrong_allocation_is_explained(gray, allocation, error, words):
    with pytest.raises(error, match=words):
        ssimcodec.encode(gray, mode="dct", allocation=allocation)
