"""JPEG 2000's boxes, put together by hand around OpenJPEG's codestreams."""

import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load

from ..files import (
    IPTC,
    PROFILE,
    XMP,
    assert_same,
    box,
    by_pillow,
    counts,
    exif_with,
    noise,
    opened,
    said,
    saved,
)


def space(number):
    return box(b"colr", struct.pack(">B2xI", 1, number))


def roles(*pairs):
    entries = (struct.pack(">3H", index, *pair) for index, pair in enumerate(pairs))
    return box(b"cdef", len(pairs).to_bytes(2), *entries)


def jp2(samples, *header, bits=None, others=b""):
    height, width, channels = np.atleast_3d(samples).shape
    bits = bits or 8 * samples.itemsize
    options = {"codecformat": "j2k", "reversible": True, "planar": False, "mct": False}
    size = box(b"ihdr", struct.pack(">IIHBB2x", height, width, channels, bits - 1, 7))
    return (
        box(b"jP  ", b"\r\n\x87\n")
        + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
        + box(b"jp2h", size, *header)
        + others
        + box(b"jp2c", imagecodecs.jpeg2k_encode(samples, bitspersample=bits, **options))
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_profile_is_carried_and_not_applied(dtype):
    swapped = PROFILE.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    samples = noise((5, 6, 3), dtype)
    data = jp2(samples, box(b"colr", b"\2\0\0", swapped))
    for picture in (load(data), load(opened(data))):
        assert_same(picture.pixels, samples)
        assert (picture.metadata.icc_profile, picture.notices) == (swapped, ())


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_cmyk_becomes_rgb(bits):
    inks = noise((5, 6, 4))
    deep = np.rint(inks * ((2**bits - 1) / 255)).astype(np.uint16 if bits > 8 else np.uint8)
    picture = load(jp2(deep, space(12), bits=bits))
    expected = Image.frombytes("CMYK", (6, 5), inks.tobytes()).convert("RGB")
    assert_same(picture.pixels, np.asarray(expected))
    assert "CMYK" in said(picture)


def test_ycc_becomes_rgb(snapshot):
    stored = np.asarray(Image.fromarray(snapshot).convert("YCbCr"))
    np.testing.assert_allclose(load(jp2(stored, space(18))).pixels, snapshot, atol=3)


def test_channels_take_the_roles_that_the_file_gives():
    samples = noise((5, 6, 4))
    reordered = jp2(samples, space(16), roles((1, 0), (0, 3), (0, 2), (0, 1)))
    assert_same(load(reordered).pixels, samples[..., ::-1])
    infrared = load(jp2(samples, space(16), roles((0, 1), (0, 2), (0, 3), (65535, 65535))))
    assert_same(infrared.pixels, samples[..., :3])
    assert "band 4" in said(infrared)
    assert "taken as alpha" in said(load(jp2(samples, space(16))))
    premultiplied = jp2(np.array([[[100, 102]]], np.uint8), space(17), roles((0, 1), (2, 0)))
    assert load(premultiplied).pixels.tolist() == [[[250, 102]]]


def test_a_palette_with_columns_of_different_depths():
    indices = counts((5, 6), 2)
    table = np.array([[0, 9, 0], [255, 80, 1], [7, 255, 1], [99, 0, 0]], np.uint8)
    palette = box(b"pclr", struct.pack(">HB3B", 4, 3, 7, 7, 0), table.tobytes())
    columns = box(b"cmap", *(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    picture = load(jp2(indices, space(16), palette, columns, bits=2))
    assert_same(picture.pixels, (table * np.uint8([1, 1, 255]))[indices])


def test_other_colour_spaces():
    bits, rgb = counts((5, 6), 1), noise((5, 6, 3))
    assert_same(load(jp2(bits, space(0), bits=1)).pixels, 255 - 255 * bits)
    assert "ROMM-RGB" in said(load(jp2(rgb, space(21))))
    codes = box(b"colr", struct.pack(">B2x3HB", 5, 9, 16, 0, 0x80))
    assert load(jp2(rgb, codes)).metadata.cicp == (9, 16, 0, 1)
    with pytest.raises(ImageError, match="CIELab"):
        load(jp2(rgb, space(14)))
    with pytest.raises(ImageError, match="unsigned"):
        load(imagecodecs.jpeg2k_encode(rgb.astype(np.int16)))


def test_annotations_and_georeferencing():
    samples = noise((5, 6))
    geo = box(b"uuid", bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"))
    picture = load(
        jp2(samples, space(17), others=box(b"uuid", b"JpgTiffExif->JP2", exif_with(8)) + geo)
    )
    assert_same(picture.pixels, np.rot90(samples))
    assert "GeoJP2" in said(picture)
    assert load(by_pillow(samples, "JPEG2000", comment="Ann's")).metadata.text == {
        "Comment": "Ann's"
    }


def test_writing():
    samples = noise((5, 6, 4))
    metadata = Metadata(PROFILE, exif_with(1)[6:], XMP, (300, 72), iptc=IPTC)
    data, notices = saved(Picture(samples, metadata), "jp2")
    assert_same(np.asarray(opened(data)), samples)
    assert box(b"colr", b"\2\0\0", PROFILE) in data
    back = load(data).metadata
    assert (back.exif, back.xmp, back.iptc, notices) == (metadata.exif, XMP, IPTC, "")
    assert back.dpi == pytest.approx((300, 72))
    assert_same(np.asarray(opened(saved(samples[..., :3], "j2k")[0])), samples[..., :3])
