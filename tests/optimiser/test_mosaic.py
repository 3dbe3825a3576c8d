"""A mosaic holds the surroundings of the cells that it was made for, and gives them back."""

import numpy as np
import pytest
from scipy import ndimage

from ssimcodec._optimiser.mosaic import mosaic_around


def scattered(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(730, 1000, 2))
    cells = np.zeros([-(-side // 4) for side in shape], bool)
    cells[tuple(rng.integers(0, side, 12) for side in cells.shape)] = True
    return cells, np.arange(np.prod(shape)).reshape(shape)


@pytest.mark.parametrize("seed", range(8))
def test_each_spot_clear_of_the_border_is_inside_once_with_its_surroundings(seed):
    cells, places = scattered(seed)
    mosaic = mosaic_around(cells)
    part, inside = mosaic.gather_pixels(places), mosaic.inside.repeat(16, 0).repeat(16, 1)
    assert part.size < 0.35 * places.size
    assert len(np.unique(part[inside])) == inside.sum()
    clear = cells[8:-8, 8:-8]
    assert np.isin(places[::4, ::4][8:-8, 8:-8][clear], part[::4, ::4][mosaic.inner_cells]).all()
    rows, columns = np.nonzero(inside)
    for down, across in [(-16, -16), (-16, 0), (0, -16), (1, 1)]:
        expected = part[rows, columns] + down * places.shape[1] + across
        assert np.array_equal(part[rows + down, columns + across], expected)


@pytest.mark.parametrize("level", range(5))
def test_only_what_is_near_a_spot_is_put_back(level):
    cells, places = scattered(level)
    mosaic, before = mosaic_around(cells), places[:: 1 << level, :: 1 << level] + 1
    after = before.copy()
    mosaic.scatter(-mosaic.gather(before, level), after, level)
    assert np.array_equal(abs(after), before)
    assert (after < 0).sum() == mosaic.inside.sum() << 2 * (4 - level)
    distance = 4 * ndimage.distance_transform_cdt(~cells)
    rows, columns = np.nonzero(after < 0)
    assert distance[rows << level >> 2, columns << level >> 2].max() < 32


def test_no_mosaic_is_made_where_it_would_not_pay():
    cells = np.zeros((200, 200), bool)
    cells[0] = True
    assert mosaic_around(cells) is None
    cells[50, 50] = True
    assert mosaic_around(cells) is not None
    assert mosaic_around(cells[:100, :100]) is None
    cells[::20, ::20] = True
    assert mosaic_around(cells) is None
