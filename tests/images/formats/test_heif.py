"""AVIF and HEIC: crops, turns, colour codes and the items beside the picture."""

import io
import struct
import sys

import imagecodecs
import numpy as np
import pillow_heif
import png
import pytest
from PIL import Image

from ssimcodec import ImageError, Metadata
from ssimcodec._images.formats.heif.avif_writer import _meta
from ssimcodec._images.formats.heif.container import Container, Item
from ssimcodec.images import Picture, load

from ..files import (
    PROFILE,
    XMP,
    assert_same,
    box,
    by_pillow,
    counts,
    exif_with,
    noise,
    opened,
    png_with,
    said,
    saved,
    stretched,
)


def avif(samples, bits=8, **options):
    return bytes(imagecodecs.avif_encode(samples, 100, bitspersample=bits, speed=10, **options))


def edited(data, *properties, item=None):
    """The file with more properties on its picture, or another item. libavif must accept it."""
    container = Container(data)
    container.primary.properties += properties
    if item:
        item.extents = container.primary.extents
        item.properties = container.primary.properties[:4] + item.properties
        container.items[9] = item
    bodies = [b"".join(item.extents) for item in container.items.values()]
    head = data[: int.from_bytes(data[:4])]
    start = len(head) + len(_meta(container, bodies, 0)) + 8
    return head + _meta(container, bodies, start) + box(b"mdat", *bodies)


def aperture(width, height, right, lower):
    return b"clap", struct.pack(">8i", width, 1, height, 1, right, 1, lower, 1)


def heic(samples, **options):
    stream = io.BytesIO()
    lossless = {"quality": -1, "chroma": 444, "matrix_coefficients": 0}
    pillow_heif.from_pillow(Image.fromarray(samples)).save(stream, **lossless | options)
    return stream.getvalue()


@pytest.mark.parametrize("shape", [(16, 24), (16, 24, 4)])
@pytest.mark.parametrize("bits", [8, 10])
def test_the_crop_comes_before_the_turn_and_the_mirror(bits, shape):
    samples = counts(shape, bits)
    shown = stretched(samples, 2**bits - 1)[2:10, 9:19]
    data = edited(avif(samples, bits), aperture(10, 8, 2, -2))
    assert_same(load(data).pixels, shown)
    assert_same(load(opened(data)).pixels, shown)
    if len(shape) == 2:
        turned = load(edited(data, (b"irot", b"\1"), (b"imir", b"\1")))
        assert_same(turned.pixels, np.rot90(shown)[:, ::-1])
        assert turned.notices == ()


@pytest.mark.parametrize(
    ("properties", "item", "word"),
    [
        ([aperture(30, 8, 0, 0)], None, "crop"),
        ([(b"pasp", struct.pack(">II", 4, 3))], None, "aspect ratio of 1.333"),
        ([(b"clli", bytes(4))], None, "light levels"),
        ([], Item(b"av01"), "first"),
        ([], Item(b"tmap"), "gain map"),
        ([], Item(b"av01", properties=[(b"auxC", b"\0\0\0\0urn:x:depth\0")]), "depth map"),
    ],
)
def test_what_is_not_applied_is_named(properties, item, word):
    samples = noise((16, 24, 3))
    picture = load(edited(avif(samples), *properties, item=item))
    assert_same(picture.pixels, samples)
    assert word in said(picture)


def test_a_thumbnail_is_not_another_picture():
    thumbnail = Item(b"av01", references={b"thmb": [1]})
    assert load(edited(avif(noise((16, 24, 3))), item=thumbnail)).notices == ()


def test_the_first_frame_of_a_deep_animation():
    frames = counts((5, 16, 16, 3), 10)
    picture = load(avif(frames, 10))
    assert_same(picture.pixels, stretched(frames[0], 1023))
    assert "first" in said(picture)


@pytest.mark.parametrize(("bits", "codes"), [(8, (12, 13)), (10, (9, 16)), (12, (1, 8))])
def test_codes_and_depth_travel_between_avif_and_png(snapshot, bits, codes):
    samples = np.rint(snapshot[:16, :16] * ((2**bits - 1) / 255)).astype("u2" if bits > 8 else "u1")
    data = avif(samples, bits, primaries=codes[0], transfer=codes[1])
    in_bitstream_only = data.replace(b"colrnclx", b"freenclx")
    for picture in (load(data), load(in_bitstream_only)):
        assert (picture.metadata.cicp, picture.notices) == ((*codes, 0, 1), ())
    as_png, notices = saved(data, "png")
    assert (b"cICP", bytes([*codes, 0, 1])) in png.Reader(bytes=as_png).chunks()
    assert notices == ""
    # Without its maxval, the samples themselves show how many bits they need.
    back, notices = saved(Picture(load(as_png).pixels, load(as_png).metadata), "avif")
    assert b"colrnclx" + struct.pack(">HH", *codes) in back
    assert np.abs(imagecodecs.avif_decode(back) - samples.astype(int)).mean() < 2**bits / 150
    assert "rounded" not in notices
    for format in ("jpeg", "tiff", "webp", "jp2"):
        assert "CICP" in saved(data, format)[1]


def test_plain_srgb_needs_no_codes_and_no_notice():
    assert load(by_pillow(noise((16, 16, 3)), "AVIF")).metadata.cicp is None
    assert saved(png_with(noise((2, 2, 3)), (b"cICP", b"\1\x0d\0\1")), "tiff")[1] == ""


def test_narrow_range_is_carried_to_png_and_expanded_for_avif():
    data = png_with(np.array([[16, 235, 126]], np.uint8), (b"cICP", b"\1\x0d\0\0"))
    assert load(saved(data, "png")[0]).metadata.cicp == (1, 13, 0, 0)
    file, notices = saved(data, "avif")
    assert imagecodecs.avif_decode(file).tolist() == [[0, 255, 128]]
    assert "expanded" in notices


def test_deep_avif_is_written_with_its_metadata():
    samples = noise((16, 16, 4), np.uint16)
    data, notices = saved(Picture(samples, Metadata(PROFILE, exif_with(1)[6:], XMP)), "avif")
    image = opened(data)
    assert (image.info["icc_profile"], image.info["xmp"]) == (PROFILE, XMP)
    assert image.getexif()[0x010F] == "Pinhole"
    np.testing.assert_array_equal(
        imagecodecs.avif_decode(data)[..., 3], np.rint(samples[..., 3] / 65535 * 4095)
    )
    assert "12 bits" in notices


def test_heic_is_turned_once_and_keeps_its_metadata():
    samples = noise((64, 96, 4))
    picture = load(heic(samples, exif=exif_with(6), xmp=XMP, icc_profile=PROFILE))
    assert_same(picture.pixels, np.rot90(samples, -1))
    assert picture.metadata == Metadata(PROFILE, exif_with(1)[6:], XMP)
    assert picture.notices == ()


def test_heic_with_codes_and_a_crop():
    samples = noise((11, 13, 3))  # HEVC codes it larger
    picture = load(heic(samples, color_primaries=9, transfer_characteristics=18))
    assert_same(picture.pixels, samples)
    assert picture.metadata.cicp == (9, 18, 0, 1)
    with pytest.raises(ImageError, match="13×11 pixels are over the limit"):
        load(heic(samples), max_pixels=100)


def test_narrow_range_gray_heic_is_expanded():
    samples = np.array([[16, 235, 126]], np.uint8).repeat(32, 1).repeat(64, 0)
    picture = load(heic(samples, matrix_coefficients=6, full_range_flag=0))
    assert picture.pixels[0, ::32].tolist() == [0, 255, 128]


def test_an_exif_orientation_that_the_boxes_do_not_repeat():
    samples = noise((64, 96, 3))
    picture = load(heic(samples, exif=exif_with(1)).replace(exif_with(1)[6:], exif_with(6)[6:]))
    assert_same(picture.pixels, samples)
    assert "orientation was not applied" in said(picture)


def test_heic_without_the_extra(monkeypatch):
    data = heic(noise((8, 8, 3)))
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(ImageError, match=r"HEIC.*ssimcodec\[heif\]"):
        load(data)
