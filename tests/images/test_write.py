"""What other libraries read from the files that `save` writes."""

import io

import numpy as np
import png
import pytest
import tifffile
from PIL import ExifTags, Image

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load, save

from .files import PROFILE, XMP


def noise(channels, dtype=np.uint8, size=(7, 9)):
    top = np.iinfo(dtype).max
    return np.random.default_rng(2).integers(0, top, (*size, channels), dtype, endpoint=True)


def saved(image, format):
    stream = io.BytesIO()
    notices = save(image, stream, format=format)
    return io.BytesIO(stream.getvalue()), " ".join(notices)


def annotated(pixels):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "Pinhole"
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: "2020:01:02 03:04:05"}
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    return Picture(pixels, Metadata(PROFILE, exif.tobytes()[6:], XMP, dpi=(300.0, 150.0)))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_png_and_tiff_hold_every_layout(channels, dtype):
    pixels = noise(channels, dtype)
    file, notices = saved(pixels, "png")
    assert [list(row) for row in png.Reader(file).read()[2]] == pixels.reshape(7, -1).tolist()
    file, more_notices = saved(pixels, "tiff")
    np.testing.assert_array_equal(tifffile.imread(file), pixels.squeeze(), strict=True)
    assert notices == more_notices == ""


def test_a_tiff_of_several_strips_with_metadata():
    pixels = noise(3, size=(400, 300))
    file, _ = saved(annotated(pixels), "tiff")
    np.testing.assert_array_equal(Image.open(file), pixels)


def test_pnm_is_big_endian():
    file, _ = saved(np.array([[258]], np.uint16), "pgm")
    assert file.read() == b"P5\n1 1\n65535\n\x01\x02"


def test_webp_is_exact_under_transparent_pixels():
    pixels = noise(4)
    pixels[:3, :, 3] = 0
    np.testing.assert_array_equal(Image.open(saved(pixels, "webp")[0]), pixels)


@pytest.mark.parametrize("format", ["png", "tiff", "jpeg", "webp", "avif"])
def test_metadata_is_written_and_read(format):
    file, notices = saved(annotated(noise(3)), format)
    image = Image.open(file)
    assert (image.info["icc_profile"], image.info["xmp"]) == (PROFILE, XMP)
    metadata = load(file.getvalue()).metadata
    assert (metadata.icc_profile, metadata.xmp) == (PROFILE, XMP)
    ours = Image.Exif()
    ours.load(metadata.exif)
    for exif in (image.getexif(), ours):
        assert exif[ExifTags.Base.Make] == "Pinhole"
        assert exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal].startswith("2020")
        assert exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSLatitudeRef] == "N"
    if format in ("webp", "avif"):
        assert "resolution" in notices
    else:
        assert tuple(map(float, image.info["dpi"])) == pytest.approx((300, 150), abs=0.02)
        assert metadata.dpi == pytest.approx((300, 150), abs=0.02)


@pytest.mark.parametrize(
    ("format", "lost"),
    [
        ("jpeg", {"alpha", "16-bit", "loss"}),
        ("webp", {"16-bit", "resolution"}),
        ("avif", {"16-bit", "resolution", "loss"}),
        ("bmp", {"alpha", "16-bit", "profile", "Exif", "XMP"}),
        ("gif", {"transparency", "16-bit", "256", "profile", "Exif", "XMP", "resolution"}),
        ("ppm", {"alpha", "profile", "Exif", "XMP", "resolution"}),
        ("png", set()),
        ("tiff", set()),
    ],
)
def test_each_format_says_what_it_drops(format, lost):
    words = {
        "alpha",
        "transparency",
        "16-bit",
        "256",
        "loss",
        "profile",
        "Exif",
        "XMP",
        "resolution",
    }
    _, notices = saved(annotated(noise(4, np.uint16, (20, 20))), format)
    assert {word for word in words if word in notices} == lost


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif", "bmp", "gif", "ppm"])
@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_the_picture_survives_every_format(snapshot, format, mode):
    image = Image.fromarray(snapshot).convert(mode)
    shown = np.asarray(Image.open(saved(image, format)[0]).convert("RGB"), int)
    assert np.abs(shown - image.convert("RGB")).mean() < 3


def test_dropped_alpha_lays_the_picture_on_white():
    pixels = noise(4)
    expected = Image.alpha_composite(Image.new("RGBA", (9, 7), "white"), Image.fromarray(pixels))
    np.testing.assert_allclose(Image.open(saved(pixels, "bmp")[0]), expected.convert("RGB"), atol=1)


def test_gif_holds_few_colours_and_a_cutout_exactly():
    pixels = noise(4)
    pixels[..., 3] = np.where(pixels[..., 3] < 99, 0, 255)
    file, notices = saved(pixels, "gif")
    shown = np.asarray(Image.open(file).convert("RGBA"))
    np.testing.assert_array_equal(shown[..., 3], pixels[..., 3])
    np.testing.assert_array_equal(shown[shown[..., 3] > 0], pixels[pixels[..., 3] > 0])
    assert notices == ""


def test_xmp_too_long_for_jpeg_is_dropped():
    file, notices = saved(Picture(noise(3), Metadata(xmp=b" " * 70_000)), "jpeg")
    assert "XMP" in notices
    assert "xmp" not in Image.open(file).info


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(ImageError, match="16,383"):
        save(np.zeros((1, 16_384), np.uint8), tmp_path / "wide.webp")
    with pytest.raises(ValueError, match="xyz"):
        save(noise(3), tmp_path / "a.xyz")
    assert not list(tmp_path.iterdir())


def test_gray_avif_is_exact_and_says_nothing_of_loss():
    file, notices = saved(noise(1), "avif")
    np.testing.assert_array_equal(load(file).pixels, noise(1)[..., 0])
    assert notices == ""
