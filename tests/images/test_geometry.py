"""Shrinking in linear light, and metadata that describes a turned or shrunk picture."""

import numpy as np
import pytest
from PIL import ExifTags, Image

from ssimcodec import Metadata
from ssimcodec._images import Picture, find_data_range, fit_inside, load, resize_plane
from ssimcodec._images.metadata.light import SRGB

from .files import by_pillow, camera_exif, noise, tags_of

Tag = ExifTags.Base
CHECKS = np.indices((64, 96)).sum(axis=0) % 2
SIZES = b'<r exif:PixelXDimension="96"><exif:PixelYDimension>64</exif:PixelYDimension></r>'


@pytest.mark.parametrize(
    ("box", "shape"),
    [((48, None), (32, 48)), ((None, 16), (16, 24)), ((30, 30), (20, 30)), ((1, None), (1, 1))],
)
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,)])
def test_the_shape_is_kept_and_never_enlarged(box, shape, channels):
    picture = Picture(noise((64, 96, *channels)))
    assert fit_inside(picture, *box).pixels.shape == shape + channels
    assert fit_inside(picture, 96, 999) is picture


@pytest.mark.parametrize(
    ("white", "fields", "half"),
    [
        (255, {}, 0.7354),
        (65535, {}, 0.7354),
        (1023, {}, 0.7354),
        (65535, {"gamma": 1.0}, 0.5),
        (65535, {"cicp": (9, 16, 0, 1)}, 0.9265),  # 5,000 nits
        (65535, {"cicp": (9, 18, 0, 1)}, 0.8716),
    ],
)
def test_black_and_white_mix_to_half_the_light(white, fields, half):
    pixels = (CHECKS * white).astype(np.min_scalar_type(white))
    small = fit_inside(Picture(pixels, Metadata(**fields)), 24, None).pixels
    np.testing.assert_allclose(small[2:-2, 2:-2] / white, half, atol=0.002)


def test_hidden_colour_makes_no_fringe_and_an_edge_no_halo():
    pixels = noise((64, 96, 4))
    pixels[..., 3] = 0
    pixels[20:45, 31:70] = 200, 30, 90, 255
    small = fit_inside(Picture(pixels), 29, None).pixels
    assert np.unique(small[small[..., 3] > 0][:, :3], axis=0).tolist() == [[200, 30, 90]]
    edge = np.where(pixels[..., 3], 255, 40).astype(np.uint8)
    assert fit_inside(Picture(edge), 29, None).pixels.min() == 40


def test_a_photograph_is_close_to_plain_lanczos(snapshot):
    light = Image.fromarray(SRGB.to_light(snapshot[..., 1] / 255).astype(np.float32))
    expected = SRGB.from_light(np.asarray(light.resize((40, 30), Image.LANCZOS)).clip(0)) * 255
    errors = np.abs(fit_inside(Picture(snapshot), 40, None).pixels[..., 1] - expected)
    assert np.percentile(errors, 75) < 0.7, "all but the halos"


def test_a_stretched_picture_keeps_its_depth():
    pixels = np.rint(noise((8, 8), np.uint16, 1023) * (65535 / 1023)).astype(np.uint16)
    small = fit_inside(Picture(pixels, maxval=1023), 5, None)
    assert small.maxval == 1023
    assert np.abs((small.pixels * (1023 / 65535) + 0.5) % 1 - 0.5).max() < 0.01


def test_a_plane_of_weights_stays_in_its_range():
    plane = np.zeros((64, 96), np.float32)
    plane[:, 48:] = 4
    small = resize_plane(plane, (7, 10))
    assert (small.shape, small.min(), small.max()) == ((7, 10), 0, 4)
    assert small.mean() == pytest.approx(2)


def test_metadata_describes_the_shrunk_picture():
    metadata = Metadata(exif=camera_exif(), xmp=SIZES, dpi=(300, 100))
    small = fit_inside(Picture(noise((64, 96)), metadata), 48, None).metadata
    assert (small.dpi, small.xmp) == ((150, 50), SIZES.replace(b"96", b"48").replace(b"64", b"32"))
    tags = tags_of(small.exif)
    assert (tags[Tag.ExifImageWidth], tags[Tag.ExifImageHeight]) == (48, 32)
    assert (tags[Tag.XResolution], tags[Tag.YResolution]) == (150, 50)


@pytest.mark.parametrize("order", "<>")
def test_metadata_describes_the_turned_picture(order):
    exif = camera_exif(order, orientation=6)
    metadata = load(by_pillow(noise((64, 96)), "JPEG", exif=b"Exif\0\0" + exif, xmp=SIZES)).metadata
    changes = {Tag.Orientation: 1, Tag.ExifImageWidth: 64, Tag.ExifImageHeight: 96}
    changes |= {Tag.XResolution: 100, Tag.YResolution: 300}
    assert tags_of(metadata.exif) == tags_of(exif) | changes
    assert metadata.exif.index(b"maker's note") == exif.index(b"maker's note")
    assert b"\xff\xd8\xff" not in metadata.exif, "the thumbnail lies on its side"
    assert b'XDimension="64"' in metadata.xmp


def test_a_hot_pixel_does_not_widen_the_range_of_a_shrunk_picture():
    pixels = noise((64, 96), np.uint16, 1023)
    pixels[30, 41] = 65535
    assert find_data_range(fit_inside(Picture(pixels), 70, None))[0] == 1023
