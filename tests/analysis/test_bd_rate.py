"""BD-rate, on curves whose answer is known."""

import numpy as np
import pytest

from ssimcodec.analysis import ReliabilityWarning, bd_rate

RATES, SCORES = np.array([0.25, 0.5, 1, 2]), np.array([27.0, 30, 33, 36])


def test_lines_that_diverge_average_over_the_shared_range():
    scores = np.array([30.0, 33, 39])
    rates = 0.5 * 2 ** ((scores - 30) / 6)  # 0 to 1 octave cheaper from 30 to 36
    assert bd_rate(RATES, SCORES, rates, scores) == pytest.approx(100 * (2**-0.5 - 1))
    as_ssim = [1 - 10 ** (-values / 10) for values in (SCORES, scores)]
    result = bd_rate(RATES, as_ssim[0], rates, as_ssim[1], decibels=True)
    assert result == pytest.approx(100 * (2**-0.5 - 1))


def test_order_and_beaten_points_do_not_matter():
    rates, scores = [2.4, 0.3, 0.9, 0.6, 1.2, 1.2, 3], [36, 27, 29, 30, 31, 33, 36]
    assert bd_rate(RATES, SCORES, rates, scores) == pytest.approx(20)


def test_little_overlap_warns():
    with pytest.warns(ReliabilityWarning, match="33%"):
        assert bd_rate(RATES, SCORES, RATES, SCORES + 6) == pytest.approx(-75)


@pytest.mark.parametrize(
    ("rates", "scores", "words"),
    [
        (RATES, SCORES + 9, "do not overlap"),
        ([1], [30], "two points"),
        ([], [], "two points"),
        (RATES, SCORES[::-1], "two points"),
        (RATES, SCORES[1:], "one score per rate"),
        ([0, 1], [28, 30], "positive"),
        ([1, 2], [28, np.nan], "finite"),
    ],
)
def test_curves_without_a_bd_rate_are_explained(rates, scores, words):
    with pytest.raises(ValueError, match=words):
        bd_rate(RATES, SCORES, rates, scores)
