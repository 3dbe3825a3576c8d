"""Text, IPTC, gain maps, resolution and pixel shape, in and out."""

import io
import struct
import tracemalloc
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import IptcImagePlugin

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load

from ..files import (
    IPTC,
    PROFILE,
    assert_same,
    by_pillow,
    by_tifffile,
    jpeg_with,
    noise,
    opened,
    png_with,
    said,
    saved,
)

PIXELS = noise((8, 8, 3))
JPEG = by_pillow(PIXELS, "JPEG")
RESOURCES = b"8BIM\4\x25\1a\0\0\0\1x\0" + b"8BIM\4\4\0\0" + len(IPTC).to_bytes(4) + IPTC
ULTRA_HDR = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="r"><rdf:Description
 xmlns:dc="d" xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0" dc:rights="Ann"
 xmlns:Container="http://ns.google.com/photos/1.0/container/"
 xmlns:Item="http://ns.google.com/photos/1.0/container/item/"><Container:Directory><rdf:Seq>
 <rdf:li><Container:Item Item:Semantic="GainMap" Item:Length="9"/></rdf:li></rdf:Seq>
 </Container:Directory></rdf:Description></rdf:RDF></x:xmpmeta>"""


def test_png_text_of_every_kind():
    data = png_with(
        PIXELS,
        (b"tEXt", b"Copyright\0\xa9 Ann"),
        (b"zTXt", b"Comment\0\0" + zlib.compress(b"one")),
        (b"tEXt", b"Comment\0two"),
        (b"iTXt", b"prompt\0\1\0ja\0\0" + zlib.compress("写真".encode())),
    )
    expected = {"Copyright": "© Ann", "Comment": "one\ntwo", "prompt": "写真"}
    assert load(data).metadata.text == expected
    file, notices = saved(data, "png")
    assert (opened(file).text, notices) == (expected, "")
    assert load(opened(file).resize((2, 2))).metadata.text.keys() == {"Copyright", "Comment"}
    assert "'Copyright', 'prompt'" in saved(data, "jpeg")[1]
    assert "text" in saved(Picture(PIXELS, Metadata(text={"写": ""})), "png")[1]


@pytest.mark.parametrize("format", ["JPEG", "GIF"])
def test_comments(format):
    picture = load(by_pillow(PIXELS, format, comment="é".encode()))
    assert picture.metadata.text == {"Comment": "é"}
    assert opened(saved(picture, format)[0]).info["comment"] == "é".encode()


@pytest.mark.parametrize(
    "data",
    [
        jpeg_with(JPEG, 0xED, b"Photoshop 3.0\0" + RESOURCES),
        by_tifffile(PIXELS, extratags=[(33723, 7, len(IPTC), IPTC)]),
        by_tifffile(PIXELS, extratags=[(33723, "I", 3, struct.unpack("<3I", IPTC))]),
        by_tifffile(PIXELS, extratags=[(34377, "B", len(RESOURCES), RESOURCES)]),
        png_with(PIXELS, (b"tEXt", b"Raw profile type iptc\0\niptc\n 12\n" + IPTC.hex().encode())),
    ],
    ids=["jpeg", "tiff", "tiff as long", "tiff by photoshop", "png"],
)
def test_iptc_is_read(data):
    edited = opened(data)
    edited.putpixel((0, 0), (1, 2, 3))
    assert load(data).metadata.iptc == load(edited).metadata.iptc == IPTC


def test_iptc_is_written():
    picture = Picture(PIXELS, Metadata(iptc=IPTC))
    assert IptcImagePlugin.getiptcinfo(opened(saved(picture, "jpeg")[0])) == {(2, 116): b"(c) Ann"}
    tags = tifffile.TiffFile(io.BytesIO(saved(picture, "tiff")[0])).pages.first.tags
    assert tags[33723].value == IPTC
    assert IPTC.hex() in opened(saved(picture, "png")[0]).text["Raw profile type iptc"]
    assert "IPTC" in saved(picture, "webp")[1]
    long = Picture(PIXELS, Metadata(iptc=IPTC * 9000))
    for format in ("jpeg", "png"):
        assert load(saved(long, format)[0]).metadata == long.metadata


@pytest.mark.parametrize("format", ["JPEG", "WEBP", "AVIF"])
def test_a_gain_map_is_named_and_nothing_points_to_it(format):
    data = by_pillow(PIXELS, format, xmp=ULTRA_HDR)
    for picture in (load(data), load(opened(data).copy())):
        assert picture.notices == ("the HDR gain map was left out; only the base picture is kept",)
        (description,) = ElementTree.fromstring(picture.metadata.xmp).iter("{r}Description")
        assert (description.attrib, len(description)) == ({"{d}rights": "Ann"}, 0)
        assert b"gain" not in picture.metadata.xmp.lower()


def test_gain_maps_that_xmp_does_not_announce():
    first = opened(JPEG)
    apple = by_pillow(first, "MPO", save_all=True, append_images=[first]) + b"HDRGainMapVersion"
    iso = jpeg_with(JPEG, 0xE2, b"urn:iso:std:iso:ts:21496:-1\0" + bytes(4))
    for data in (apple, iso, png_with(PIXELS, (b"gmAP", bytes(4)))):
        assert "gain map" in said(load(data))


def test_other_links_in_xmp():
    xmp = b'<a GCamera:MotionPhoto="1" b="c" xmpNote:HasExtendedXMP="F00D"/>'
    picture = load(by_pillow(PIXELS, "JPEG", xmp=xmp))
    assert picture.metadata.xmp == b'<a b="c"/>'
    assert "video; extended XMP" in said(picture)
    unclosed = load(by_pillow(PIXELS, "JPEG", xmp=ULTRA_HDR[:-70]))
    assert unclosed.metadata.xmp is None
    assert "malformed XMP" in said(unclosed)


@pytest.mark.parametrize("kind", [b"tEXt", b"gAMA", b"tRNS"])
def test_an_optional_chunk_with_a_bad_checksum_is_left_out(kind):
    data = png_with(PIXELS, (kind, b"a\0bcde")).replace(b"a\0bcde", b"a\0bcdf")
    picture = load(data)
    assert_same(picture.pixels, PIXELS)
    assert picture.metadata == Metadata()
    assert f"{kind.decode()} chunk fails its checksum" in said(picture)


@pytest.mark.parametrize("head", [b"Comment", b"XML:com.adobe.xmp", b"Raw profile type x"])
def test_many_deflated_chunks_share_one_limit(head):
    data = png_with(PIXELS, *[(b"zTXt", head + b"\0\0" + zlib.compress(bytes(3 << 20), 1))] * 40)
    tracemalloc.start()
    try:
        outcome = said(load(data))
    except ImageError as error:
        outcome = str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert "the limit of" in outcome
    assert peak < 26 << 20


@pytest.mark.parametrize(
    ("format", "most", "too_many"),
    [("jpeg", 65_535, 100_000), ("bmp", 5e7, 2e8), ("png", 5e7, 2e8), ("tiff", 4e9, 1e10)],
)
def test_a_resolution_that_does_not_fit_is_dropped(format, most, too_many):
    file, notices = saved(Picture(PIXELS, Metadata(dpi=(most, 72))), format)
    assert tuple(map(float, opened(file).info["dpi"])) == pytest.approx((most, 72), rel=1e-3)
    assert "resolution" not in notices
    for dpi in (too_many, 1e-9, -1):
        file, notices = saved(Picture(PIXELS, Metadata(dpi=(72, dpi))), format)
        assert "resolution" in notices
        assert file == saved(PIXELS, format)[0]


def with_bytes(data, offset, new):
    return data[:offset] + new + data[offset + len(new) :]


@pytest.mark.parametrize(
    "data",
    [
        png_with(PIXELS, (b"pHYs", struct.pack(">IIB", 1, 2, 0))),
        with_bytes(JPEG, 13, struct.pack(">BHH", 0, 1, 2)),
        with_bytes(by_pillow(PIXELS, "GIF"), 12, bytes([113])),
        by_tifffile(PIXELS, resolution=(1, 2), resolutionunit="none"),
    ],
    ids=["png", "jpeg", "gif", "tiff"],
)
def test_pixels_that_are_not_square(data):
    assert "aspect ratio of 2 " in said(load(data))


def bmp_v5(space, endpoints=bytes(48), profile=b""):
    size = struct.pack("<IiiHH", 124, 1, 1, 1, 24).ljust(56, b"\0")
    header = size + space[::-1] + endpoints + struct.pack("<4I", 0, 128, len(profile), 0)
    return b"BM" + struct.pack("<III", 142 + len(profile), 0, 138) + header + b"\3\2\1\0" + profile


def test_bmp_colour_spaces():
    picture = load(bmp_v5(b"MBED", profile=PROFILE))
    assert_same(picture.pixels, np.array([[[1, 2, 3]]], np.uint8))
    assert picture.metadata.icc_profile == PROFILE
    assert load(bmp_v5(b"sRGB")).notices == ()
    assert "link" in said(load(bmp_v5(b"LINK")))
    assert "primaries" in said(load(bmp_v5(bytes(4), b"\1" * 48)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["jpeg", "avif", "webp", "png"])
def test_damaged_exif_is_carried_without_a_word(format):
    exif = b"II*\0\x08\0\0\0\x09\0cut short"
    data = saved(Picture(noise((8, 8, 3)), Metadata(exif=exif)), format)[0]
    assert load(data).metadata.exif == exif
