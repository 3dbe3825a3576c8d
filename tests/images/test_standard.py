"""What JPEG, WebP and AVIF files are made from, as other libraries read them."""

import imagecodecs
import numpy as np
import pytest
from PIL import IptcImagePlugin

from ssimcodec import ImageError, Metadata
from ssimcodec._images import (
    Picture,
    avif_bytes,
    fit_to_format,
    is_lossy_file,
    jpeg_with_metadata,
    load,
    webp_bytes,
)

from .files import (
    IPTC,
    PROFILE,
    XMP,
    assert_same,
    by_pillow,
    by_tifffile,
    camera_exif,
    counts,
    noise,
    opened,
    profile_with,
    said,
    stretched,
)

PIXELS = noise((24, 32, 3))
BARE = b"\xff\xd8" + by_pillow(PIXELS, "JPEG")[20:]
SRGB_PRIMARIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)


def with_segments(metadata):
    picture = fit_to_format(Picture(np.zeros((8, 8, 3), np.uint8), metadata), "jpeg")
    return jpeg_with_metadata(BARE, picture.metadata), picture.notices


def in_srgb(pixels, profile):
    """As a viewer shows them, by Little CMS."""
    spaces = {"colorspace": "rgb" if pixels.ndim == 3 else "gray", "outcolorspace": "rgb"}
    shown = imagecodecs.cms_transform(
        pixels, profile or PROFILE, PROFILE, outdtype="u2", flags=256, **spaces
    )
    return shown / 257


def test_a_jpeg_gets_its_segments():
    profile = PROFILE + bytes(70_000)
    metadata = Metadata(profile, camera_exif(), XMP, (300, 72), iptc=IPTC, text={"Comment": "é"})
    data, notices = with_segments(metadata)
    image = opened(data)
    assert data.endswith(BARE[2:])
    assert notices == ()
    assert (image.info["icc_profile"], image.info["xmp"]) == (profile, XMP)
    assert (image.info["exif"][6:], image.info["dpi"]) == (metadata.exif, (300, 72))
    assert IptcImagePlugin.getiptcinfo(image) == {(2, 116): b"(c) Ann"}
    assert load(data).metadata == metadata


@pytest.mark.parametrize(("field", "room"), [("exif", 65_527), ("xmp", 65_504)])
def test_a_block_too_long_for_its_segment_is_named(field, room):
    assert with_segments(Metadata(**{field: bytes(room)}))[1] == ()
    data, notices = with_segments(Metadata(**{field: bytes(room + 1)}))
    assert field in notices[0].lower()
    assert len(data) == len(BARE) + 18


@pytest.mark.parametrize("channels", [2, 4])
def test_webp_keeps_alpha_and_can_be_exact(channels):
    pixels = noise((24, 32, channels))
    lossy = opened(webp_bytes(pixels, Metadata(PROFILE, xmp=XMP), 20.5, 1))
    assert_same(np.asarray(lossy)[..., 3], pixels[..., -1])
    assert (lossy.info["icc_profile"], lossy.info["xmp"]) == (PROFILE, XMP)
    exact = imagecodecs.webp_decode(webp_bytes(pixels, Metadata(), None, 5))
    assert_same(exact[..., -channels:], pixels)


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_avif_keeps_alpha_and_depth_and_can_be_exact(channels, bits):
    samples = counts((16, 24, channels), bits)
    pixels, metadata = stretched(samples, 2**bits - 1), Metadata(cicp=(12, 13, 0, 1), xmp=XMP)
    exact, lossy = (avif_bytes(pixels, metadata, q, 1, False, 1) for q in (None, 30))
    assert_same(np.atleast_3d(imagecodecs.avif_decode(exact)), samples)
    decoded = np.atleast_3d(imagecodecs.avif_decode(lossy))
    assert decoded.shape == samples.shape
    assert np.array_equal(decoded[..., -1], samples[..., -1]) == (channels % 2 == 0)
    assert load(lossy).metadata == metadata


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_avif_does_not_depend_on_threads(snapshot, scale):
    pixels = np.tile(snapshot, (3, 3, 1)) * scale
    assert len({avif_bytes(pixels, Metadata(), 50, 2, True, threads) for threads in (1, 4)}) == 1


def test_counts_with_alpha_become_a_jpegs_pixels():
    pixels = np.array([[[4095, 65535], [1365, 65535], [0, 0], [0, 32768]]], np.uint16)
    picture = fit_to_format(Picture(pixels, notices=("earlier",), data_range=4095), "jpeg")
    assert_same(picture.pixels, np.array([[255, 85, 255, 127]], np.uint8))
    assert all(word in said(picture) for word in ("earlier", "on white", "4095 is white"))


@pytest.mark.parametrize("format", ["jpeg", "webp"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("fields", "meant"),
    [
        ({"gamma": 1 / 1.8}, profile_with(1.8)),
        (
            {"gamma": 1.0, "chromaticities": (0.3127, 0.329, 0.6, *SRGB_PRIMARIES[3:])},
            profile_with(1.0, (0.6, 0.33)),
        ),
        ({"cicp": (1, 8, 0, 1), "icc_profile": PROFILE}, profile_with(1.0)),
        ({"cicp": (1, 4, 0, 1)}, profile_with(2.2)),
        ({"icc_profile": profile_with(1.0, (0.6, 0.33))}, profile_with(1.0, (0.6, 0.33))),
    ],
    ids=range(5),
)
def test_the_look_survives_any_description_of_colour(format, dtype, fields, meant):
    pixels = (np.linspace(0.1, 1, 48).reshape(4, 4, 3) ** 3 * np.iinfo(dtype).max).astype(dtype)
    picture = fit_to_format(Picture(pixels, Metadata(**fields)), format)
    shown = in_srgb(picture.pixels, picture.metadata.icc_profile)
    np.testing.assert_allclose(shown, in_srgb(pixels, meant), atol=1.5)
    assert picture.notices or picture.metadata == Metadata(**fields)


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
def test_plain_srgb_needs_no_profile_and_no_notice(format):
    for fields in {"srgb_intent": 0}, {"gamma": 0.45455, "chromaticities": SRGB_PRIMARIES}:
        picture = fit_to_format(Picture(PIXELS, Metadata(**fields)), format)
        assert (picture.metadata, picture.notices) == (Metadata(), ())


def test_a_gray_profile_becomes_one_that_webp_can_have():
    gray, profile = PIXELS[..., 0].copy(), imagecodecs.cms_profile("gray", gamma=1.8)
    made = fit_to_format(Picture(gray, Metadata(profile)), "webp").metadata.icc_profile
    np.testing.assert_allclose(in_srgb(np.dstack([gray] * 3), made), in_srgb(gray, profile), atol=1)


def test_hdr_is_tone_mapped_for_jpeg_and_kept_for_avif():
    # 18% gray and diffuse white as ITU-R BT.2408 places them, and 1,000 nits.
    pixels = (np.array([[0, 0.409, 0.58, 0.752]]) * 65535).astype(np.uint16)
    source = Picture(pixels, Metadata(cicp=(9, 16, 0, 1)))
    black, gray, white, highlight = fit_to_format(source, "jpeg").pixels[0]
    assert (black, highlight) == (0, 255)
    assert 115 <= gray <= 121
    assert 225 < white < 245
    assert fit_to_format(source, "avif").metadata == source.metadata


@pytest.mark.parametrize(("format", "side"), [("jpeg", 65_500), ("webp", 16_383)])
def test_a_side_past_the_limit(format, side):
    with pytest.raises(ImageError, match=f"at most {side:,} pixels a side"):
        fit_to_format(Picture(np.zeros((1, side + 1), np.uint8)), format)


@pytest.mark.parametrize("lossy", [False, True])
def test_lossy_files_are_told_from_exact_ones(lossy):
    frames = {"save_all": True, "append_images": [opened(BARE)]}
    files = [
        imagecodecs.jpeg8_encode(PIXELS, lossless=not lossy),
        by_pillow(PIXELS, "WEBP", lossless=not lossy, xmp=XMP),
        by_pillow(PIXELS, "WEBP", lossless=not lossy, **frames),
        avif_bytes(PIXELS, Metadata(), 50 if lossy else None, 1, True, 1),
        imagecodecs.jpegxl_encode(PIXELS, lossless=not lossy, effort=1),
        by_pillow(PIXELS, "JPEG2000", irreversible=lossy),
        by_tifffile(PIXELS, compression="jpeg" if lossy else "zlib"),
        by_tifffile(PIXELS, compression="webp", compressionargs={"lossless": not lossy}),
    ]
    assert [is_lossy_file(bytes(data)) for data in files] == [lossy] * len(files)
    assert not any(map(is_lossy_file, (b"", by_pillow(PIXELS, "PNG"), BARE[:9])))


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
def test_narrow_range_is_expanded(format):
    narrow = Picture(np.array([[16, 235]], np.uint8), Metadata(cicp=(1, 13, 0, 0)))
    assert fit_to_format(narrow, format).pixels.tolist() == [[0, 255]]
