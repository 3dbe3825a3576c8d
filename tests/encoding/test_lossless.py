"""lossless=True: every sample comes back, and a cut file is a good lossy one."""

import io
from itertools import pairwise, product

import numpy as np
import pytest
from PIL import Image

from ssimcodec import analysis, decode, encode, info, truncate


def assert_exact(image, **options):
    data = encode(image, lossless=True, **options)
    np.testing.assert_array_equal(decode(data), image, strict=True)
    return data


@pytest.fixture(scope="module")
def photo(corpus):
    with Image.open(corpus / "chelsea.png") as image:
        return np.asarray(image.crop((100, 60, 292, 220)))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,)])
def test_noise_and_extremes_come_back(channels, dtype):
    rng, peak = np.random.default_rng(0), np.iinfo(dtype).max
    shape = (23, 34, *channels)
    assert_exact(rng.integers(0, peak + 1, shape, dtype=dtype))
    assert_exact(rng.integers(0, 2, shape, dtype=dtype) * dtype(peak))
    for level in (0, peak // 2 + 1, peak):
        assert_exact(np.full(shape, level, dtype))


def test_every_small_size_comes_back():
    rng = np.random.default_rng(1)
    for shape in [*product(range(1, 13), repeat=2), (1658, 7), (2, 5200)]:
        assert_exact(rng.integers(0, 256, (*shape, 3), dtype=np.uint8))


def test_sixteen_bits_fit_the_deepest_pyramid():
    blocks = np.random.default_rng(2).integers(0, 2, (9, 2, 3), dtype=np.uint16)
    assert_exact(np.kron(blocks * np.uint16(65534), np.ones((128, 5, 1), np.uint16)))


def test_colour_under_transparent_pixels_comes_back(snapshot):
    assert_exact(np.dstack([snapshot, np.zeros(snapshot.shape[:2], np.uint8)]))


def test_a_photograph_is_smaller_than_its_png(photo):
    png = io.BytesIO()
    Image.fromarray(photo).save(png, "PNG", optimize=True)
    assert len(assert_exact(photo)) < 0.9 * png.tell()


def test_eight_bits_stored_in_sixteen_cost_no_more(snapshot):
    assert len(assert_exact(snapshot.astype(np.uint16) * 257)) == len(assert_exact(snapshot))


def test_high_effort_notices_unrelated_channels(snapshot):
    image = np.zeros_like(snapshot)
    image[..., 1] = snapshot[..., 1]
    assert len(assert_exact(image, effort=9)) < 0.6 * len(assert_exact(image))


def test_a_cut_file_is_a_good_lossy_one(photo):
    data = assert_exact(photo)
    cuts = [truncate(data, bpp=bpp) for bpp in (0.25, 1, 4)]
    assert info(data).lossless
    assert not any(info(cut).lossless for cut in cuts)
    scores = [analysis.psnr(photo, decode(cut)) for cut in cuts]
    assert all(worse + 3 < better for worse, better in pairwise(scores))

    jpeg = io.BytesIO()
    Image.fromarray(photo).save(jpeg, "JPEG", quality=50, optimize=True)
    ours = decode(truncate(data, size=jpeg.tell()))
    assert analysis.psnr(photo, ours) > analysis.psnr(photo, Image.open(jpeg))


@pytest.mark.parametrize("reduce", [1, 3, 9])
def test_a_reduced_picture_keeps_its_colour(reduce):
    image = np.full((21, 38, 4), (60000, 1234, 30000, 777), np.uint16)
    small = decode(encode(image, lossless=True), reduce=reduce)
    np.testing.assert_array_equal(small, image[:: 1 << reduce, :: 1 << reduce], strict=True)
