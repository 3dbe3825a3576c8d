"""The native choices against exhaustive search, and the seams against their definition."""

import itertools

import numpy as np
import pytest

from ssimcodec._metrics import C2
from ssimcodec._modes.jpeg.seams import add_seam_gradient
from ssimcodec._native import core

SIZES = np.arange(256) % 16


def block_bits(values, bits):
    total, previous = 0.0, 0
    for position in np.flatnonzero(values):
        sixteens, run = divmod(position - previous - 1, 16)
        total += sixteens * bits[0xF0] + bits[run << 4 | int(abs(values[position])).bit_length()]
        previous = position
    return total + bits[0] * (0 < previous < 63)


@pytest.mark.parametrize("seed", range(8))
def test_the_trellis_finds_the_cheapest_block(seed):
    random = np.random.default_rng(seed)
    places = random.choice(np.arange(1, 64), 5, replace=False)
    aims, values = np.zeros((2, 1, 1, 64), np.int16)
    aims[0, 0, places] = random.choice([-1, 1], 5) * random.integers(9, 38, 5)
    costs = random.uniform(2, 12, (1, 64)).astype(np.float32)
    bits = (2 + np.arange(256) // 16 / 2 + 2 * SIZES + random.random(256)).astype(np.float32)
    steps, weights = np.ones(64, np.float32), np.ones((1, 1, 1), np.float32)
    core.jpeg_choose_ac(values, aims, steps, weights, costs, np.ones((1, 1), bool), bits, 1, 1)

    def total(block):
        return costs[0] @ (block - aims[0, 0] / 16) ** 2 + block_bits(block, bits)

    options = np.zeros((3**5, 64))
    options[:, places] = list(itertools.product(range(3), repeat=5)) * np.sign(aims[0, 0, places])
    assert total(values[0, 0]) == pytest.approx(min(map(total, options)))


@pytest.mark.parametrize("seed", range(4))
def test_the_dc_path_is_the_cheapest_and_keeps_held_values(seed):
    random = np.random.default_rng(seed)
    aims, costs = random.uniform([[-4], [1]], [[4], [9]], (2, 6)).astype(np.float32)
    bits, values = (1 + 2 * SIZES).astype(np.float32), np.full(6, 7, np.int16)
    free = np.arange(6) != 3
    core.jpeg_choose_dc(values, aims, costs, free, bits)

    def total(path):
        sizes = [int(change).bit_length() for change in np.diff(path, prepend=0)]
        return costs @ (path - aims) ** 2 + bits[sizes].sum()

    paths = np.where(free, np.rint(aims) + list(itertools.product((-1, 0, 1), repeat=6)), 7)
    assert values[3] == 7
    assert total(values) == pytest.approx(min(map(total, paths)))


@pytest.mark.parametrize("span", [1, 2])
def test_only_a_jump_between_blocks_is_a_seam(span):
    side = 8 * span
    original = np.random.default_rng(0).normal(0, 20, (side + 1, 2 * side)).astype(np.float32)
    decoded, gradient = original + 3, np.zeros_like(original)
    decoded[:, 4:] += 7
    decoded[:, side:] += 5
    add_seam_gradient(gradient, original, decoded, np.ones((2, 2), np.float32), span)
    expected = np.zeros_like(gradient)
    expected[:, side + span - 1], expected[:, side - span] = 10 / C2, -10 / C2
    np.testing.assert_allclose(gradient, expected, atol=1e-5)
