"""Kernels that sum in 16 bits must stay exact for any weights, not only the shipped ones."""

import io
import runpy
from pathlib import Path

import numpy as np
import pytest

from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._native import core

from .container import Picture
from .pyramid import HH, HL, LH, LOW
from .restoration import run_layers
from .spiht import read_stream
from .weights import weights

PACKING = runpy.run_path(Path(__file__).parents[2] / "tools" / "weights.py")
MARGIN = 4
ORIENTATIONS = LOW, HL, LH, HH
# Four weights of 64 are the most that fit in 16 bits; four of 65 must not be summed there.
RANGES = [(64, 64), (65, 65), (-65, -65), (-128, -128), (0, 127), (-128, 20), (-128, 127)]


@pytest.fixture(params=core.supported_paths(), autouse=True)
def _path(request):
    usual = core.current_path()
    core.use_path(request.param)
    yield
    core.use_path(usual)


@pytest.mark.parametrize(
    ("low", "high", "density"), [*((*ends, 1) for ends in RANGES), (-63, 63, 0.6), (0, 0, 0)]
)
def test_a_filter_layer_is_exact_for_the_largest_inputs(low, high, density):
    rng = np.random.default_rng(0)
    taps = np.array([(0, 0), (-1, 2), (4, -4)], np.int8)
    factors = rng.integers(low, high + 1, (16, len(taps), 32), np.int8)
    factors *= (rng.random((len(taps), 8)) < density).repeat(4, 1)  # pruned blocks are skipped
    bias, shift = rng.integers(-999, 999, 16, np.int32), np.full(16, 6, np.int32)
    inputs = np.where(rng.random((32, 9, 31)) < 0.9, 127, 0).astype(np.uint8)
    layer = {"taps0": taps, "weights0": factors, "bias0": bias, "shift0": shift}

    cells = np.pad(inputs.transpose(1, 2, 0), [(MARGIN,) * 2, (MARGIN,) * 2, (0, 0)])
    cells = np.ascontiguousarray(cells).view(np.int16)
    output = np.zeros_like(cells)
    core.run_filter_layer(PACKING["pack_filter"](layer), cells, output)
    inside = output[MARGIN:-MARGIN, MARGIN:-MARGIN].transpose(2, 0, 1)
    np.testing.assert_array_equal(inside, run_layers(layer, inputs))


@pytest.mark.parametrize(("low", "high"), RANGES[-3:])
@pytest.mark.parametrize(("model", "name"), [(1, "lossy"), (2, "lossy-wide")])
def test_the_probability_model_is_exact(model, name, low, high):
    arrays = dict(weights(model, f"probability-{name}"))
    arrays["first"] = np.random.default_rng(0).integers(low, high + 1, arrays["first"].shape)
    # The units must not saturate, or a wrong sum could hide.
    arrays["first_bias"] = np.full_like(arrays["first_bias"], 64 << 13)
    arrays["first_shift"] = np.full_like(arrays["first_shift"], 13)
    native = core.LoadedModel(PACKING["pack_probabilities"](arrays)).model
    pyramid = Pyramid.for_size(9, 11)
    values = np.random.default_rng(1).integers(-5, 6, (3, 9, 11), np.int32)
    stream = io.BytesIO(encode_stream(values, Scheme(pyramid, 3, native)))
    channels, _ = read_stream(stream, Picture((9, 11), 3, 8, 0, 255, 255, model), (0, 0), 0, arrays)
    for plane, bands in zip(values, channels, strict=True):
        for band in pyramid.bands:
            np.testing.assert_array_equal(
                bands[band.level, ORIENTATIONS[band.orientation]], band.of(plane)
            )
