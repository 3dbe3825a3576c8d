"""`alpha_quality`: smaller files for textured alpha, with clear and opaque pixels kept."""

import warnings

import numpy as np
import pytest
from PIL import Image

from ssimcodec import ImageWarning, decode, encode, info, truncate


@pytest.fixture(scope="module")
def smoke(snapshot, corpus):
    with Image.open(corpus / "camera.png") as image:
        veil = np.asarray(image.resize((64, 48)), int)
    alpha = np.clip(3 * veil // 2 - 40, 0, 255).astype(np.uint8)
    alpha[:8, :8], alpha[-8:, -8:] = 0, 255
    return np.dstack([snapshot, alpha])


@pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
@pytest.mark.parametrize("depth", [8, 16])
def test_clear_and_opaque_pixels_stay_so_at_any_quality(smoke, mode, depth):
    image = smoke if depth == 8 else smoke * np.uint16(257)
    alpha, errors = image[..., 3], []
    for quality in (0, 80):
        data = encode(image, mode=mode, alpha_quality=quality, quality=30)
        decoded = decode(data)[..., 3]
        assert info(data).lossy_alpha
        for extreme in (0, 2**depth - 1):
            assert (decoded[alpha == extreme] == extreme).all()
        errors.append(np.abs(decoded - alpha.astype(float)).mean() / 2**depth)
    assert errors[1] < min(errors[0] / 2, 0.02)


def test_it_is_smaller_and_the_notice_names_it(smoke):
    with pytest.warns(ImageWarning, match="alpha_quality"):
        exact = encode(smoke, quality=30)
    with warnings.catch_warnings(action="error"):
        lossy = encode(smoke, quality=30, alpha_quality=60)
        encode(smoke, lossless=True)
    assert len(lossy) < 0.6 * len(exact)
    np.testing.assert_array_equal(decode(lossy)[..., :3], decode(exact)[..., :3])


def test_reduced_and_cut_files_keep_the_clear_corner(smoke):
    data = encode(smoke, alpha_quality=20)
    small = decode(data, reduce=2)[..., 3]
    assert (small[:2, :2] == 0).all()
    assert (small[-2:, -2:] == 255).all()
    cut = truncate(data, size=len(data) - 40)
    assert info(cut).lossy_alpha
    assert (decode(cut)[:8, :8, 3] == 0).all()


@pytest.mark.parametrize("size", [60, 400, 1500])
def test_a_budget_holds(smoke, size):
    assert 0.99 * size <= len(encode(smoke, size=size, alpha_quality=50)) <= size


def test_a_plain_mask_and_a_picture_without_alpha_are_unchanged(smoke):
    masked = np.dstack([smoke[..., :3], 255 * (smoke[..., 3] > 99).astype(np.uint8)])
    for image in (masked, smoke[..., :3]):
        assert encode(image, alpha_quality=10) == encode(image)


def test_exact_colour_beside_lossy_alpha_is_not_called_lossless(smoke):
    data = encode(smoke, size=100_000, alpha_quality=50)
    visible = smoke[..., 3] > 0
    np.testing.assert_array_equal(decode(data)[visible, :3], smoke[visible, :3])
    assert not info(data).lossless


@pytest.mark.parametrize(
    "options", [{"alpha_quality": 101}, {"alpha_quality": 50, "lossless": True}]
)
def test_a_wrong_request_is_named(smoke, options):
    with pytest.raises(ValueError, match="alpha_quality"):
        encode(smoke, **options)
