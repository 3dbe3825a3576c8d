"""The metrics read files and Pillow images as `encode` does."""

import io
import pickle

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

import ssimcodec
from ssimcodec import ImageWarning, Metadata, analysis
from ssimcodec.images import Picture

pytestmark = pytest.mark.filterwarnings("error::ssimcodec.ImageWarning")
ADOBE_RGB = imagecodecs.cms_profile("adobergb")


def png(pixels, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", compress_level=0, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "name", ["ssim", "ssim_map", "min_ssim", "ms_ssim", "psnr", "dss", "block_ssim"]
)
def test_every_metric_takes_paths_open_files_and_bytes(pair, tmp_path, name):
    metric, path = getattr(analysis, name), tmp_path / "x.png"
    path.write_bytes(png(pair[0]))
    expected = metric(*pair)
    np.testing.assert_array_equal(metric(path, io.BytesIO(png(pair[1]))), expected)
    np.testing.assert_array_equal(metric(y=png(pair[1]), x=str(path)), expected)
    assert pickle.loads(pickle.dumps(metric)) is metric


def test_the_rate_distortion_function_takes_files(pair):
    x, y = (image[:96, :128] for image in pair)
    curve = analysis.ssim_rdf(io.BytesIO(png(x)))
    assert curve == analysis.ssim_rdf(x)
    with pytest.warns(analysis.ReliabilityWarning):
        gap = analysis.rdf_gap(io.BytesIO(png(x)), io.BytesIO(png(y)), 0.4)
    assert gap == curve.gap(png(x), Image.fromarray(y), 0.4) == curve.gap(x, y, 0.4)


@pytest.mark.filterwarnings("ignore::ssimcodec.analysis.ReliabilityWarning")
def test_the_curve_is_the_originals_whatever_the_other_image_needs(pair):
    x, y = (image[:96, :128] // 32 * 32 for image in pair)
    other = png(y, icc_profile=ADOBE_RGB)
    with pytest.warns(ImageWarning, match="converted"):
        assert analysis.rdf_gap(png(x), other, 6) == analysis.ssim_rdf(x).gap(png(x), other, 6)


def test_a_turned_image_with_a_profile_equals_its_lossless_copy(snapshot):
    exif = Image.Exif()
    exif[0x0112] = 6
    image = Image.open(io.BytesIO(png(snapshot, exif=exif, icc_profile=ADOBE_RGB)))
    data = ssimcodec.encode(image, lossless=True, effort=1)
    decoded = ssimcodec.decode(data)
    for copy in (data, decoded, Image.fromarray(decoded)):
        assert analysis.ssim(image, copy) == analysis.ssim(copy, image) == 1


def test_a_file_of_counts_has_their_range_and_an_array_its_types(grays):
    x, y = (image * np.uint16(16) for image in grays)
    with pytest.warns(ImageWarning, match="4095 is taken as white") as caught:
        assert analysis.ssim(png(x), y) == analysis.ssim(x, y, data_range=4095)
    assert caught[0].filename == __file__
    assert analysis.ssim(png(x), png(y), data_range=65535) == analysis.ssim(x, y)


def test_alpha_beside_counts_fills_its_type(grays):
    counts = grays[0] * np.uint16(16)
    faded = np.dstack([counts, np.full_like(counts, 39321)])
    grounds = (analysis.ssim(counts, 0.6 * counts + 0.4 * g, data_range=4095) for g in (0, 4095))
    assert analysis.ssim(counts, faded, data_range=4095) == pytest.approx(min(grounds))
    rendering = Picture(np.dstack([grays[0], np.full_like(grays[0], 153)]))
    assert analysis.psnr(Picture(faded), rendering, data_range=4080) > 100


def test_other_numbers_are_compared_as_they_are(grays):
    x, y = grays
    expected = pytest.approx(analysis.ssim(x, y))
    assert analysis.ssim(png(x), y * 1.0, data_range=255) == expected
    wide = (Image.fromarray(each.astype(np.int32) << 12) for each in grays)
    assert analysis.ssim(*wide, data_range=255 << 12) == expected


def test_the_second_image_is_converted_to_the_firsts_space(snapshot):
    profiles = ImageCms.createProfile("sRGB"), io.BytesIO(ADOBE_RGB)
    alike = np.asarray(ImageCms.profileToProfile(Image.fromarray(snapshot), *profiles))
    with pytest.warns(ImageWarning, match="converted to the first's colour space"):
        assert analysis.psnr(png(alike, icc_profile=ADOBE_RGB), png(snapshot)) > 55
    with pytest.warns(ImageWarning, match="converted"):
        assert analysis.psnr(png(snapshot, icc_profile=ADOBE_RGB), png(snapshot)) < 40


@pytest.mark.parametrize(
    "linear",
    [
        Metadata(gamma=1.0),
        Metadata(cicp=(1, 8, 0, 1)),
        Metadata(icc_profile=imagecodecs.cms_profile("gray", gamma=1.0)),
    ],
)
def test_every_way_of_naming_a_curve_is_understood(linear):
    shown = np.arange(256, dtype=np.uint8).reshape(16, 16)
    light = np.where(shown <= 10, shown / 255 / 12.92, ((shown / 255 + 0.055) / 1.055) ** 2.4)
    with pytest.warns(ImageWarning, match="converted"):
        score = analysis.psnr(png(shown), Picture(np.rint(light * 65535).astype("u2"), linear))
    assert score > 65


@pytest.mark.parametrize(
    "srgb",
    [
        Metadata(icc_profile=imagecodecs.cms_profile("srgb")),
        Metadata(gamma=0.45455, chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)),
        Metadata(srgb_intent=0, gamma=1.0),
        Metadata(cicp=(1, 13, 0, 1)),
    ],
)
def test_names_for_srgb_change_nothing(snapshot, srgb):
    assert analysis.ssim(png(snapshot), Picture(snapshot, srgb)) == 1


@pytest.mark.parametrize(
    "unknown",
    [
        Metadata(cicp=(9, 16, 0, 1)),
        Metadata(icc_profile=b"junk"),
        Metadata(chromaticities=(0,) * 8),
    ],
)
def test_a_space_that_cannot_be_converted_is_named(snapshot, unknown):
    with pytest.warns(ImageWarning, match="compared as they are"):
        assert analysis.ssim(png(snapshot), Picture(snapshot, unknown)) == 1
    assert analysis.ssim(Picture(snapshot, unknown), Picture(snapshot, unknown)) == 1
