"""JPEG files that end early, and what only their Exif says."""

import io

import numpy as np
import pytest
from PIL import Image, ImageCms

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load

from ..files import assert_same, by_pillow, camera_exif, exif_with, noise, opened, said, saved

PIXELS = noise((24, 40, 3))
KINDS = [{}, {"progressive": True}, {"restart_marker_blocks": 1}, {"keep_rgb": True}]


@pytest.mark.parametrize("options", KINDS, ids=str)
def test_only_the_end_marker_may_be_missing(options):
    data = by_pillow(PIXELS, "JPEG", **options)
    for end in -1, -2:
        picture = load(data[:end])
        assert_same(picture.pixels, np.asarray(opened(data)))
        assert "end marker" in said(picture)
    markers = [at for at in range(len(data) - 2) if data[at] == 255 and data[at + 1]]
    for end in *markers[1:], *range(300, len(data) - 4, 97):
        with pytest.raises(ImageError):
            load(data[:end])


def test_missing_blocks_are_not_painted_gray():
    with pytest.raises(ImageError, match="cut short"):
        load(by_pillow(noise((64, 64, 3)), "JPEG")[:-1200] + b"\xff\xd9")
    assert load(by_pillow(np.full((64, 64), 128, np.uint8), "JPEG")).notices == ()


@pytest.mark.parametrize("format", ["jpeg", "tiff"])
def test_adobe_rgb_that_only_exif_names(format):
    data = saved(Picture(PIXELS, Metadata(exif=camera_exif())), format)[0]
    profile = ImageCms.ImageCmsProfile(io.BytesIO(load(data).metadata.icc_profile))
    # Adobe's specification gives the green primary under D50.
    assert profile.profile.green_colorant[0] == pytest.approx((0.20528, 0.62567, 0.06087), abs=1e-4)
    gray = Image.new("RGB", (1, 1), (20, 20, 20))
    assert ImageCms.profileToProfile(gray, profile, ImageCms.createProfile("sRGB")).getpixel(
        (0, 0)
    ) == (12, 12, 12)


def test_no_resolution_is_made_up():
    assert load(by_pillow(PIXELS, "JPEG", exif=exif_with(1))).metadata.dpi is None
    assert load(by_pillow(PIXELS, "JPEG", exif=b"Exif\0\0" + camera_exif())).metadata.dpi == (
        300,
        100,
    )
