"""The lifting kernels against PyWavelets and against the 5/3 as JPEG 2000 defines it."""

from itertools import product

import numpy as np
import pytest
import pywt

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import analyse, pull_back, synthesise

SMALL_SHAPES = list(product([1, 2, 3, 4, 5, 8, 9, 18, 35], repeat=2))


def noise(shape, dtype=np.float32, seed=0):
    return np.random.default_rng(seed).uniform(-128, 128, shape).astype(dtype)


def split_97(line):
    """Filtering a mirrored line checks the edges as well as the interior."""
    low, high = pywt.dwt(np.pad(line.astype(float), 8, "reflect"), "bior4.4", "zero")
    # PyWavelets' high-pass filter has the opposite sign.
    return np.concatenate([low[6:][: (len(line) + 1) // 2], -high[6:][: len(line) // 2]])


def split_53(line):
    x = np.pad(line.astype(np.int64), 4, "reflect")
    x[1:-1:2] -= (x[:-2:2] + x[2::2]) // 2
    x[2:-1:2] += (x[1:-2:2] + x[3::2] + 2) // 4
    return np.concatenate([x[4:-4:2], x[5:-4:2]])


def by_definition(image, pyramid, split):
    bands = image.astype(float)
    for level in range(pyramid.levels):
        height, width = pyramid.low_shape(level)
        for axis, side in ((1, width), (0, height)):
            if side > 1:
                bands[:height, :width] = np.apply_along_axis(split, axis, bands[:height, :width])
    return bands


def test_97_equals_pywavelets():
    for shape in SMALL_SHAPES:
        image, pyramid = noise(shape), Pyramid.for_size(*shape)
        expected = by_definition(image, pyramid, split_97)
        np.testing.assert_allclose(analyse(image, pyramid), expected, atol=2e-3, err_msg=str(shape))


def test_53_equals_its_definition():
    for shape in SMALL_SHAPES:
        image, pyramid = noise(shape, np.int32), Pyramid.for_size(*shape)
        expected = by_definition(image, pyramid, split_53)
        np.testing.assert_array_equal(analyse(image, pyramid), expected, str(shape))


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 1e-3), (np.int32, 0)])
def test_synthesis_undoes_analysis(dtype, error):
    for shape in [*SMALL_SHAPES, (301, 517), (1, 3000), (1658, 7)]:
        image, pyramid = noise(shape, dtype), Pyramid.for_size(*shape)
        assert np.abs(synthesise(analyse(image, pyramid), pyramid) - image).max() <= error, shape


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (10, 1), (2, 2), (3, 4), (9, 12), (14, 11)])
def test_pull_back_is_the_transpose_of_synthesis(shape):
    pyramid = Pyramid.for_size(*shape)
    units = np.eye(shape[0] * shape[1], dtype=np.float32).reshape(-1, *shape)
    forward = np.array([synthesise(unit, pyramid).ravel() for unit in units])
    backward = np.array([pull_back(unit, pyramid).ravel() for unit in units])
    np.testing.assert_allclose(backward, forward.T, atol=1e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.int32])
@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (37, 3), (45, 64)])
def test_a_reduced_flat_image_keeps_its_level(shape, dtype):
    pyramid = Pyramid.for_size(*shape)
    image = np.full(shape, 100, dtype)
    for reduce in range(9):
        small = synthesise(analyse(image, pyramid), pyramid, reduce=reduce)
        expected = image[:: 1 << reduce, :: 1 << reduce]
        np.testing.assert_allclose(small, expected, atol=1e-2, strict=True)


@pytest.mark.parametrize(
    ("transform", "dtype"),
    [*product([analyse, synthesise], [np.float32, np.int32]), (pull_back, np.float32)],
)
def test_threads_and_instruction_sets_give_the_same_bits(on_every_path, transform, dtype):
    image, pyramid = noise((611, 723), dtype), Pyramid.for_size(611, 723)
    results = on_every_path(lambda: [transform(image, pyramid, n).tobytes() for n in (1, 2, 7)])
    assert len({result for per_path in results for result in per_path}) == 1
