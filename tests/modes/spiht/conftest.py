import numpy as np
import pytest

from ssimcodec._native import core


@pytest.fixture(params=[None, (1, "lossy"), (2, "lossy-wide"), (2, "reversible")], ids=str)
def model(request):
    return request.param and core.probability_model(*request.param)


@pytest.fixture
def on_every_path():
    """Give a function's result on each instruction set that this machine has."""
    chosen = core.current_path()

    def run(function):
        results = []
        for path in core.supported_paths():
            core.use_path(path)
            results.append(function())
        return results

    yield run
    core.use_path(chosen)


@pytest.fixture(scope="session")
def coefficients():
    """Make C×H×W heavy-tailed integers that grow with the level, as a picture's do."""

    def make(pyramid, channels=1, seed=0):
        shape = channels, pyramid.height, pyramid.width
        values = np.random.default_rng(seed).standard_t(3, shape)
        for band in pyramid.bands:
            band.of(values)[...] *= 2**band.level
        return values.astype(np.int32)

    return make
