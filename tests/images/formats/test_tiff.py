"""TIFF's pages, extra bands, YCbCr and strips."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load

from ..files import (
    IPTC,
    PROFILE,
    assert_same,
    by_pillow,
    by_tifffile,
    camera_exif,
    noise,
    opened,
    said,
    saved,
    tags_of,
)

FULL = noise((12, 16, 3), np.uint16)
GEO_TAGS = [(33550, "d", 3, (1, 1, 0)), (34735, "H", 4, (1, 1, 0, 0))]


def with_strip(data, strip, **tags):
    stream = io.BytesIO(data + strip)
    with tifffile.TiffFile(stream) as file:
        for name, value in (
            tags | {"StripOffsets": len(data), "StripByteCounts": len(strip)}
        ).items():
            file.pages.first.tags[name].overwrite(value)
    return stream.getvalue()


def after_a_preview(samples, below, preview=None, **options):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        first = {"subfiletype": 1, "subifds": int(below)} | (preview or {})
        writer.write(noise((3, 4, 3)), metadata=None, **first)
        writer.write(samples, metadata=None, **options)
    return stream.getvalue()


@pytest.mark.parametrize(("below", "marked"), [(False, 1), (True, 1), (True, 0)])
def test_the_full_page_is_taken_with_the_first_pages_description(below, marked):
    preview = {"subfiletype": marked, "iccprofile": PROFILE, "extratags": [(274, "H", 1, 3)]}
    data = after_a_preview(FULL, below, preview, subfiletype=0)
    for source in (data, opened(data)):
        picture = load(source)
        assert_same(picture.pixels, FULL[::-1, ::-1])
        assert (picture.metadata.icc_profile, picture.notices) == (PROFILE, ())


@pytest.mark.parametrize("below", [False, True])
@pytest.mark.parametrize(("photometric", "samples"), [("cfa", FULL[..., 0]), ("linear_raw", FULL)])
def test_raw_data_is_refused_by_name(below, photometric, samples):
    data = after_a_preview(samples, below, photometric=photometric, planarconfig="contig")
    loaded = opened(data)
    loaded.load()
    for source in (data, opened(data), loaded):
        with pytest.raises(ImageError, match=r"camera's .*raw.*develop it"):
            load(source)


def test_a_lone_preview_a_mask_and_a_volume_are_named():
    assert "preview" in said(load(by_tifffile(FULL, subfiletype=1)))
    assert "first" in said(load(by_tifffile(noise((5, 16, 16)), volumetric=True, tile=(16, 16))))
    assert "first" in said(load(by_tifffile(noise((5, 6, 7)), imagej=True, truncate=True)))
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(FULL)
        writer.write(FULL[..., 0] > 99, subfiletype=4, photometric="mask")
    (notice,) = load(stream.getvalue()).notices
    assert "mask" in notice


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("photometric", "extras", "kept", "band"),
    [
        ("rgb", [0], [0, 1, 2], 4),
        ("minisblack", [0], 0, 2),
        ("minisblack", [0, 0, 0], 0, 4),
        ("rgb", [0, 2], [0, 1, 2, 4], 4),
        ("rgb", [2, 0], [0, 1, 2, 3], 5),
    ],
)
def test_a_band_that_is_not_alpha_is_named_and_dropped(dtype, photometric, extras, kept, band):
    samples = noise((5, 6, len(extras) + (3 if photometric == "rgb" else 1)), dtype)
    options = {"photometric": photometric, "extrasamples": extras, "planarconfig": "contig"}
    picture = load(by_tifffile(samples, extratags=GEO_TAGS, **options))
    assert_same(picture.pixels, samples[..., kept])
    assert f"band {band}" in said(picture)
    assert "GeoTIFF tags ModelPixelScale, GeoKeyDirectory" in said(picture)


def test_an_edited_pillow_image_still_names_what_its_tiff_had():
    image = opened(by_tifffile(noise((5, 6, 4)), extrasamples=[0], extratags=GEO_TAGS))
    image.putpixel((0, 0), (1, 2, 3))
    picture = load(image)
    assert picture.pixels[0, 0].tolist() == [1, 2, 3]
    assert "GeoTIFF" in said(picture)
    assert "extra bands" in said(picture)


@pytest.mark.parametrize("compression", [None, "lzw", "jpeg"])
@pytest.mark.parametrize("planarconfig", ["contig", "separate"])
def test_ycbcr_in_any_storage(snapshot, planarconfig, compression):
    image = Image.fromarray(snapshot)
    stored = np.asarray(image.convert("YCbCr"))
    options = {"photometric": "ycbcr", "subsampling": (1, 1), "compression": compression}
    if compression == "jpeg":
        options["compressionargs"] = {"level": 100}
    if planarconfig == "separate":
        stored = np.moveaxis(stored, 2, 0)
    data = by_tifffile(stored, planarconfig=planarconfig, **options)
    assert np.abs(load(data).pixels - snapshot.astype(int)).mean() < 1.5


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_subsampled_ycbcr(snapshot, compression):
    stored = np.asarray(Image.fromarray(snapshot).convert("YCbCr"))
    luma = stored[..., 0].reshape(24, 2, 32, 2).swapaxes(1, 2).reshape(24, 32, 4)
    units = np.dstack([luma, stored[::2, ::2, 1:]]).tobytes()
    strip = zlib.compress(units) if compression else units
    whole = by_tifffile(stored, photometric="ycbcr", subsampling=(1, 1), compression=compression)
    picture = load(with_strip(whole, strip, YCbCrSubSampling=(2, 2)))
    coarse = np.dstack([stored[..., 0], stored[::2, ::2, 1:].repeat(2, 0).repeat(2, 1)])
    expected = Image.frombytes("YCbCr", (64, 48), coarse.tobytes()).convert("RGB")
    np.testing.assert_allclose(picture.pixels, expected, atol=2)


def test_lerc_that_is_compressed_again():
    for again in ("zstd", "deflate"):
        data = by_tifffile(FULL, compression="lerc", compressionargs={"compression": again})
        assert_same(load(data).pixels, FULL)


def test_ycbcr_levels_and_weights_are_applied():
    red = np.array([[[63, 102, 240]]], np.uint8)  # BT.709's, at video levels
    data = by_tifffile(
        red,
        photometric="ycbcr",
        subsampling=(1, 1),
        extratags=[(529, "2I", 3, (2126, 10000, 7152, 10000, 722, 10000))],
    )
    full, video = (0, 255, 128, 255, 128, 255), (16, 235, 128, 240, 128, 240)
    packed = (struct.pack("<12I", *(n for x in xs for n in (x, 1))) for xs in (full, video))
    np.testing.assert_allclose(load(data.replace(*packed)).pixels, [[[255, 0, 0]]], atol=1)


def test_a_page_that_pillow_decodes_is_turned_once(snapshot):
    lab = Image.merge("LAB", Image.fromarray(snapshot).split())
    plain = load(by_pillow(lab, "TIFF")).pixels
    turned = load(by_pillow(lab, "TIFF", tiffinfo={274: 6}, dpi=(10, 20)))
    assert_same(turned.pixels, np.rot90(plain, -1))
    assert turned.metadata.dpi == (20, 10)


def test_colour_tags_are_carried_or_named():
    points = (0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
    fractions = [n for point in points for n in (round(point * 10_000), 10_000)]
    tags = [
        (318, "2I", 2, fractions[:4]),
        (319, "2I", 6, fractions[4:]),
        (301, "H", 256, tuple(range(256))),
    ]
    picture = load(by_tifffile(noise((2, 2, 3)), extratags=tags))
    assert picture.metadata.chromaticities == points
    assert "TransferFunction" in said(picture)
    with pytest.raises(ImageError, match="inks other than CMYK"):
        load(by_tifffile(noise((2, 2, 4)), photometric="separated", extratags=[(332, "H", 1, 2)]))


@pytest.mark.parametrize(
    "compression", ["jpeg", "png", "webp", "jpeg2000", "jpegxl", "jpegxr", "lerc"]
)
def test_a_strip_cannot_outgrow_its_page(compression):
    options = {"compression": compression, "rowsperstrip": 600}
    small = by_tifffile(np.zeros((16, 16, 3), np.uint8), **options)
    assert load(small).pixels.shape == (16, 16, 3)
    large = by_tifffile(np.zeros((600, 700, 3), np.uint8), **options)
    page = tifffile.TiffFile(io.BytesIO(large)).pages.first
    strip = large[page.dataoffsets[0] :][: page.databytecounts[0]]
    with pytest.raises(ImageError, match="claims 700×600 pixels, in place of 16×16"):
        load(with_strip(small, strip), max_pixels=1000)


@pytest.mark.parametrize("order", "<>")
def test_exif_keeps_its_bytes_and_types_both_ways(order):
    pixels, exif = noise((7, 9, 3), np.uint16), camera_exif(order)
    data = saved(Picture(pixels, Metadata(exif=exif, iptc=IPTC + b"\x1c\2\5\0\0")), "tiff")[0]
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    assert_same(page.asarray(), pixels)
    assert page.tags["Copyright"].value == "© 写真"
    assert page.tags["IPTCNAA"].dtype == tifffile.DATATYPE.LONG
    assert data.index(b"maker's note") == exif.index(b"maker's note")
    metadata = load(data).metadata
    assert metadata.iptc == IPTC + b"\x1c\2\5\0\0"
    assert tags_of(metadata.exif) == {k: v for k, v in tags_of(exif).items() if k not in (282, 283)}
    assert struct.pack(order + "HHI", 41728, 7, 1) in metadata.exif, "the file source is UNDEFINED"


def test_text_survives_a_pillow_image_that_has_left_its_file():
    image = opened(by_tifffile(noise((7, 9)), extratags=[(33432, "s", 0, "© 写真".encode())]))
    image.putpixel((0, 0), 1)
    assert "© 写真".encode() in load(image).metadata.exif


@pytest.mark.parametrize("planes", [1, 3, 70])
@pytest.mark.parametrize(
    "options",
    [
        {"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}},
        {"imagej": True, "resolution": (4, 2), "metadata": {"unit": "um"}},
    ],
    ids=["OME", "ImageJ"],
)
def test_a_stack_keeps_its_scale_and_loses_its_description(options, planes):
    picture = load(by_tifffile(noise((planes, 7, 9)), photometric="minisblack", **options))
    assert picture.metadata.dpi == pytest.approx((25_400 / 0.25, 25_400 / 0.5))
    assert (f"1 of {planes}" in said(picture)) == (planes > 1)
    file = tifffile.TiffFile(io.BytesIO(saved(picture, "tiff")[0]))
    assert file.series[0].shape == (7, 9)
    assert bool(file.pages[0].description) == (planes == 1)
    assert "unit=um" not in file.pages[0].description


def test_a_scale_in_no_unit_of_length_is_named():
    options = {"imagej": True, "resolution": (4, 4), "metadata": {"unit": "arcsec"}}
    assert "0.25 'arcsec'" in said(load(by_tifffile(noise((7, 9)), **options)))
