"""The parts of tools/training that need no PyTorch: those that reach into the encoder."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: import_module(f"tools.{name}")


@pytest.fixture
def pictures(tool, corpus, tmp_path):
    Image.open(corpus / "coffee.png").reduce(2).save(tmp_path / "coffee.bmp")
    return tool("training.samples").Pictures([tmp_path], seed=1)


@pytest.mark.parametrize("source", ["lossy_values", "reversible_values"])
def test_decisions_are_traced_and_sorted_by_network(tool, pictures, source):
    decisions = tool("training.decisions")
    pools, shares = decisions.collect(pictures, getattr(decisions, source), 1, 50_000)
    assert sum(shares) == pytest.approx(1)
    assert all((pool[:, decisions.INPUTS] == network).all() for network, pool in enumerate(pools))
    examples = np.concatenate(pools)
    assert examples[:, : decisions.INPUTS].max() <= 127
    assert 0.1 < examples[:, -1].mean() < 0.9


def test_a_filters_gradient_is_the_slope_of_its_loss(tool, pictures):
    samples = tool("training.filter_samples")
    crop = samples.random_crop(samples.make_sample(pictures, "gray", True, 0), pictures.rng)
    gradient, unused = np.zeros((2, 16, *crop.cells.shape[:2]), np.float32)
    samples.fill_gradient(crop, unused, gradient)
    step = np.float32(0.002) * np.sign(gradient)
    above, below = (samples.fill_gradient(crop, change, unused) for change in (step, -step))
    assert above - below == pytest.approx(2 * (gradient * step).sum(), rel=0.1)
    assert above > below


def test_integer_layers_round_as_the_float_ones_do(tool):
    integers, rng = tool("training.integers"), np.random.default_rng(0)
    weights, bias = rng.normal(0, 0.05, (8, 40)), rng.normal(0, 5, 8)
    inputs = rng.integers(40, 60, (500, 40))
    layer = integers.to_integers(weights, bias, inputs.mean(0), integers.fullness(weights, 127))
    assert 63 < np.abs(layer.weights).max(axis=1).min() <= np.abs(layer.weights).max() <= 127
    outputs = (inputs @ layer.weights.T + layer.bias) >> layer.shift
    assert np.abs(outputs - (inputs @ weights.T + bias)).max() < 0.6


def test_weights_are_written_as_they_were_read(tool):
    weights = tool("weights")
    for path in sorted(weights.MODELS.glob("*/*.bin")):
        pack = weights.pack_filter if path.name.startswith("filter") else weights.pack_probabilities
        assert pack(weights.read_weights(path)) == path.read_bytes(), path
