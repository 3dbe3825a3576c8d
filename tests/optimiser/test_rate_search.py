"""The shared search, against a scan of every setting."""

import math

import numpy as np
import pytest

from ssimcodec._optimiser import Knob, score_margin, search


def run(margins, slope, start, tolerance=0.0, **options):
    tried = []

    def attempt(setting):
        tried.append(setting)
        return margins[setting], f"at {setting}"

    return search(attempt, Knob(0, len(margins) - 1, slope), start, tolerance, **options), tried


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_last_setting_that_keeps_the_promise_however_wrong_the_slope(seed):
    rng = np.random.default_rng(seed)
    rises = rng.exponential(1, 3000) * (rng.random(3000) < rng.choice([0.01, 1]))
    margins = np.cumsum(rises) - rng.uniform(0, rises.sum())
    sign = rng.choice([1, -1])
    margins = margins[::sign]
    found, tried = run(margins, sign * 10 ** rng.uniform(-3, 3), int(rng.integers(3000)))
    assert found.setting == np.flatnonzero(margins >= 0)[0 if sign > 0 else -1]
    assert found.result == f"at {found.setting}"
    assert len(set(tried)) == len(tried) <= 28


@pytest.mark.parametrize("seed", range(20))
def test_what_it_returns_keeps_the_promise_even_where_margins_are_noisy(seed):
    margins = np.linspace(-1, 1, 500) + np.random.default_rng(seed).normal(0, 0.2, 500)
    found, _ = run(margins, 0.004, 25 * seed, tolerance=0.01, tries=3)
    assert found.margin == margins[found.setting] >= 0


def test_a_promise_out_of_reach_gives_the_safe_end_and_an_easy_one_the_cheap_end():
    assert run(np.linspace(-2, -1, 100), 0.01, 50)[0].setting == 99
    assert run(np.linspace(1, 2, 100), 0.01, 50)[0].setting == 0


def test_an_even_slope_takes_three_attempts():
    assert len(run(np.linspace(-1, 1, 10_000), 0.0003, 100, tolerance=0.001)[1]) == 3


def test_rounding_never_turns_a_miss_into_a_hit():
    assert score_margin(math.nextafter(0.3, 0), 0.3) < 0 <= score_margin(0.3, 0.3)
