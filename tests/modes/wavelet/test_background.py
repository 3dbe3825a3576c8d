"""Pure white and black backgrounds stay pure."""

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from ssimcodec import decode, encode


def product(snapshot, background):
    picture = np.full((128, 160, 3), background, np.uint8)
    y, x = np.ogrid[-1:1:48j, -1:1:64j]
    np.copyto(picture[40:88, 48:112], snapshot, where=(x**2 + y**2 < 1)[..., None])
    return picture


def stained_share(picture, decoded):
    background = picture[0, 0]
    far = distance_transform_edt((np.atleast_3d(picture) == background).all(axis=2)) > 16
    assert far.mean() > 0.5
    return (np.atleast_3d(decoded) != background).any(axis=2)[far].mean()


@pytest.mark.parametrize("background", [0, 255])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"quality": 20},
        {"bpp": 0.3},
        {"ssim": 0.98},
        {"min_ssim": 0.7},
        {"tune": "psnr"},
        {"tune": "ms-ssim"},
    ],
)
def test_the_page_around_an_object_is_not_stained(snapshot, background, options):
    picture = product(snapshot, background)
    assert stained_share(picture, decode(encode(picture, **options))) <= 0.002


def test_in_gray_and_at_a_range_of_twelve_bits(snapshot):
    gray = product(snapshot, 255)[..., 1]
    assert stained_share(gray, decode(encode(gray, quality=30))) <= 0.002
    counts = np.rint(gray * (4095 / 255)).astype(np.uint16)
    assert stained_share(counts, decode(encode(counts, quality=30, data_range=4095))) <= 0.002
