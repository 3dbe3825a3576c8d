"""Operations on coarse grids, against SciPy and scikit-image."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from skimage.measure import block_reduce

from ssimcodec._optimiser.cells import dilate, pool_max


@pytest.fixture(params=[(1, 1), (1, 6), (7, 2), (13, 18)])
def cells(request):
    return np.random.default_rng(0).normal(size=request.param)


def test_dilate(cells):
    np.testing.assert_array_equal(dilate(cells), maximum_filter(cells, 3, mode="nearest"))


@pytest.mark.parametrize("levels", [0, 1, 3])
def test_pool_max(cells, levels):
    expected = block_reduce(cells, 1 << levels, np.max, cval=-np.inf)
    np.testing.assert_array_equal(pool_max(cells, levels), expected)
