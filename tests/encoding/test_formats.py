"""JPEG, WebP and AVIF files, as Pillow opens them; and resizing."""

import io

import numpy as np
import pytest
from PIL import Image, ImageCms

import ssimcodec.pillow  # noqa: F401
from ssimcodec import (
    ImageError,
    ImageWarning,
    Metadata,
    TargetError,
    analysis,
    decode,
    encode,
    images,
    info,
)

every_format = pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
GPS, ARTIST = 0x8825, 0x013B


def opened(data):
    return Image.open(io.BytesIO(data))


@pytest.fixture(scope="module")
def photo(corpus):
    with Image.open(corpus / "coffee.png") as image:
        return np.asarray(image.reduce(4))


@every_format
def test_a_budget_is_kept_and_filled_with_metadata_in_it(photo, format):
    exif = Image.Exif()
    exif[ARTIST] = "x" * 300
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    metadata = Metadata(icc_profile=profile, exif=exif.tobytes()[6:], xmp=b"<x:xmpmeta/>")
    data = encode(photo, format=format, size=4000, metadata=metadata, effort=2)
    assert (0.98 if format == "jpeg" else 0.9) * 4000 <= len(data) <= 4000
    file = opened(data)
    assert (file.format.lower(), file.size) == (format, (150, 100))
    assert (file.info["icc_profile"], file.info["xmp"]) == (profile, metadata.xmp)
    assert file.getexif()[ARTIST] == exif[ARTIST]


@every_format
def test_a_quality_looks_like_libjpegs_and_does_not_depend_on_threads(photo, format):
    buffer = io.BytesIO()
    Image.fromarray(photo).save(buffer, "JPEG", quality=75)
    data = encode(photo, format=format, threads=1)
    assert data == encode(photo, format=format, threads=3)
    scores = [analysis.ssim(photo, np.asarray(opened(each))) for each in (data, buffer.getvalue())]
    assert scores[0] == pytest.approx(scores[1], abs=0.03)


@every_format
@pytest.mark.parametrize("shape", [(1, 1), (1, 1, 3), (3, 37, 3), (20, 9)])
def test_tiny_and_gray_pictures_keep_a_floor(format, shape):
    image = np.random.default_rng(0).integers(60, 200, shape, np.uint8)
    file = opened(encode(image, format=format, min_ssim=0.9, effort=1))
    decoded = np.asarray(file.convert("RGB" if image.ndim == 3 else "L"))
    assert analysis.min_ssim(image, decoded, chroma=True) >= 0.9


@pytest.mark.parametrize("format", ["webp", "avif"])
def test_alpha_is_exact_and_lossless_is_too(snapshot, format):
    image = np.dstack([snapshot, np.where(snapshot[..., 0] > 90, snapshot[..., 1], 0)])
    lossy, exact = (encode(image, format=format, lossless=flag, effort=1) for flag in (False, True))
    np.testing.assert_array_equal(np.asarray(opened(lossy))[..., 3], image[..., 3])
    np.testing.assert_array_equal(opened(exact), image)


def test_webp_goes_lossless_where_that_is_smaller_or_the_only_way(snapshot):
    chart = (
        np.random.default_rng(0)
        .choice([0, 255], (6, 8, 3))
        .repeat(7, 0)
        .repeat(7, 1)
        .astype(np.uint8)
    )
    np.testing.assert_array_equal(opened(encode(chart, format="webp")), chart)
    np.testing.assert_array_equal(opened(encode(snapshot, format="webp", ssim=0.9999)), snapshot)


def test_avif_takes_full_chroma_where_a_floor_needs_it():
    stripes = np.zeros((48, 48, 3), np.uint8)
    stripes[:, ::3], stripes[:, 1::3], stripes[:, 2::3] = (255, 0, 0), (0, 130, 0), (0, 90, 200)
    data = encode(stripes, format="avif", ssim=0.99, effort=1)
    assert not data[data.index(b"av1C") + 6] & 0b1100  # the subsampling flags
    assert analysis.ssim(stripes, np.asarray(opened(data))) >= 0.99


def test_deep_avif_keeps_its_promise(snapshot):
    with pytest.warns(ImageWarning, match="12 bits"):
        data = encode(snapshot * np.uint16(256) + np.uint16(9), format="avif", ssim=0.97, effort=1)
    assert analysis.ssim(snapshot * np.uint16(256), images.load(data).pixels) >= 0.9699


def test_jpeg_converts_what_it_cannot_hold_with_a_notice(snapshot):
    clear = np.dstack([snapshot, np.zeros_like(snapshot[..., 0])])
    with pytest.warns(ImageWarning, match="laid on white"):
        assert np.asarray(opened(encode(clear, format="jpeg"))).min() == 255
    with pytest.warns(ImageWarning, match="4095 is white"):
        data = encode(snapshot * np.uint16(16), format="jpeg", data_range=4095, ssim=0.97)
    assert analysis.ssim(snapshot, np.asarray(opened(data))) > 0.965


@pytest.mark.parametrize(
    ("format", "option"),
    [
        ("jpeg", {"lossless": True}),
        ("jpeg", {"mode": "dct"}),
        ("avif", {"content": "photo"}),
        ("avif", {"alpha_quality": 50}),
        ("webp", {"importance": np.ones((48, 64))}),
        ("webp", {"tune": "psnr"}),
    ],
)
def test_an_option_that_a_format_cannot_honour_is_named(snapshot, format, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} does not apply"):
        encode(snapshot, format=format, **option)


def test_limits_are_one_clear_error(snapshot):
    with pytest.raises(ImageError, match="at most 16,383"):
        encode(np.zeros((1, 16384), np.uint8), format="webp")
    with pytest.raises(TargetError, match=r"cannot be reached in JPEG: the most is 0\.99"):
        encode(snapshot, format="jpeg", ssim=1)
    with pytest.raises(TargetError, match="WebP cannot hold these samples exactly"):
        encode(snapshot * np.uint16(256), format="webp", lossless=True)
    with pytest.raises(ValueError, match="format must be one of ssc, jpeg"):
        encode(snapshot, format="png")


def test_a_picture_fits_inside_and_targets_hold_against_that(photo):
    small = decode(encode(photo, lossless=True, effort=1), width=90, height=40)
    assert small.shape == (40, 60, 3)
    data = encode(photo, height=40, ssim=0.97, importance=photo[..., 0], effort=2)
    assert 0.97 <= analysis.ssim(small, decode(data)) <= 0.975
    assert info(encode(photo, width=9999, effort=1)).width == 150
    with pytest.raises(ValueError, match="not both"):
        decode(data, reduce=1, width=10)
    with pytest.raises(ValueError, match="width must be at least 1"):
        encode(photo, width=0)


def test_resizing_averages_light():
    stripes = np.tile(np.uint8([0, 255]), (32, 32))
    assert decode(encode(stripes, width=16, lossless=True))[2:-2, 2:-2].mean() == pytest.approx(
        188, abs=1
    )


def test_strip_location_keeps_the_rest(snapshot):
    exif = Image.Exif()
    exif[ARTIST], exif[GPS] = "someone", {1: "N", 2: (48.0, 51.0, 30.0)}
    metadata = Metadata(exif=exif.tobytes()[6:])
    kept = opened(encode(snapshot, format="jpeg", metadata=metadata, strip_location=True)).getexif()
    assert (kept[ARTIST], kept.get_ifd(GPS)) == ("someone", {})


def test_the_pillow_plugin_combines_targets_and_leaves_size_and_format_alone(snapshot):
    buffer, targets = io.BytesIO(), {"ssim": 0.9, "min_ssim": 0.8, "size": 9000}
    Image.fromarray(snapshot).save(buffer, "SSC", width=10, height=10, **targets)
    assert buffer.getvalue() == encode(snapshot, **targets)
