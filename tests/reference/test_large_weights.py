"""Kernels that sum in 16 bits must stay exact for any weights, not only the shipped ones."""

from pathlib import Path

import numpy as np
import pytest

import ssimcodec
from ssimcodec._modes.spiht.model import build_model
from ssimcodec._modes.wavelet.lossy import picture, restoration
from ssimcodec._native import core

from . import container, model
from .bits import weights
from .restoration import run_layers

STREAM = Path(__file__).parent.parent / "golden" / "wavelet-rgb-8.ssc"
# Four weights of 64 are the most that fit in 16 bits; four of 65 must not be summed there.
RANGES = [(64, 64), (65, 65), (-65, -65), (-128, -128), (0, 127), (-128, 20), (-128, 127)]


@pytest.fixture(params=core.supported_paths(), autouse=True)
def _path(request):
    usual = core.current_path()
    core.use_path(request.param)
    yield
    core.use_path(usual)


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_a_filter_layer_is_exact_for_the_largest_inputs(low, high):
    rng = np.random.default_rng(0)
    taps = np.array([(0, 0), (-1, 2), (4, -4)], np.int8)
    factors = rng.integers(low, high + 1, (16, len(taps), 32), np.int8)
    bias, shift = rng.integers(-999, 999, 16, np.int32), np.full(16, 6, np.int32)
    inputs = np.where(rng.random((32, 9, 31)) < 0.9, 127, 0).astype(np.uint8)
    layer = {"taps0": taps, "weights0": factors, "bias0": bias, "shift0": shift}

    margin = restoration.CELL_MARGIN
    cells = np.pad(inputs.transpose(1, 2, 0), [(margin,) * 2, (margin,) * 2, (0, 0)])
    cells = np.ascontiguousarray(cells).view(np.int16)
    packed = np.ascontiguousarray(factors.view(np.uint32).transpose(1, 2, 0))
    output = np.zeros_like(cells)
    core.convolve(restoration._LAST, taps, packed, bias, shift, cells, output)
    inside = output[margin:-margin, margin:-margin].transpose(2, 0, 1)
    np.testing.assert_array_equal(inside, run_layers(layer, inputs))


@pytest.mark.parametrize(("low", "high"), RANGES[-3:])
def test_the_probability_model_is_exact(monkeypatch, low, high):
    arrays = dict(weights("probability-lossy"))
    arrays["first"] = np.random.default_rng(0).integers(low, high + 1, arrays["first"].shape)
    # The units must not saturate, or a wrong sum could hide.
    arrays["first_bias"] = np.full_like(arrays["first_bias"], 64 << 13)
    arrays["first_shift"] = np.full_like(arrays["first_shift"], 13)
    native = build_model(arrays | {"probabilities": arrays["probabilities"].astype(np.uint16)})
    monkeypatch.setattr(picture, "probability_model", lambda _: native)
    monkeypatch.setattr(model, "weights", lambda _: arrays)
    data = STREAM.read_bytes()
    np.testing.assert_array_equal(ssimcodec.decode(data), container.decode(data))
