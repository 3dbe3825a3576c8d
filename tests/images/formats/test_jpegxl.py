"""JPEG XL: its colour encoding, boxes and extra channels."""

import ctypes
import importlib
import io
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from ssimcodec import ImageError, Metadata
from ssimcodec._images.formats.jpegxl.codec import _profile_in
from ssimcodec.images import Picture, load

from ..files import (
    PROFILE,
    XMP,
    assert_same,
    box,
    by_pillow,
    exif_with,
    noise,
    said,
    saved,
)

# 8×8 pixels of (200, 64, 20) by cjxl 0.7, with a profile that swaps red and blue and has a
# tabulated curve. imagecodecs cannot write a profile.
DATA = Path(__file__).parent / "data"
LOSSLESS, LOSSY = ((DATA / f"profile-{name}.jxl").read_bytes() for name in ("lossless", "lossy"))
needs_libjxl = pytest.mark.skipif(not _profile_in(LOSSLESS), reason="libjxl is linked statically")


def contained(stream, *boxes):
    head = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl \0\0\0\0jxl ")
    parts = box(b"jxlp", bytes(4), stream[:5]), box(b"jxlp", b"\x80\0\0\1", stream[5:])
    return b"".join([head, parts[0], *boxes, parts[1]])


def shown(picture):
    source = ImageCms.ImageCmsProfile(io.BytesIO(picture.metadata.icc_profile))
    image = Image.fromarray(picture.pixels)
    return np.asarray(ImageCms.profileToProfile(image, source, ImageCms.createProfile("sRGB")))


@needs_libjxl
def test_a_profile_is_carried_or_applied():
    exact, lossy = load(LOSSLESS), load(LOSSY)
    assert (exact.pixels[0, 0].tolist(), exact.notices) == ([200, 64, 20], ())
    np.testing.assert_allclose(lossy.pixels, shown(exact), atol=2)
    assert lossy.metadata.icc_profile is None
    assert "sRGB" in said(lossy)


def test_a_profile_that_cannot_be_had_is_named(monkeypatch):
    monkeypatch.setattr(ctypes, "CDLL", lambda path: object())
    assert "colour profile" in said(load(LOSSLESS))
    assert "colour profile" in saved(Picture(noise((2, 2, 3)), Metadata(PROFILE)), "jxl")[1]


def test_a_recompressed_jpeg_is_turned_once(snapshot):
    jpeg = by_pillow(snapshot, "JPEG", exif=exif_with(6), xmp=XMP, quality=98, subsampling=0)
    picture = load(imagecodecs.jpegxl_encode_jpeg(jpeg, usecontainer=True))
    assert np.abs(picture.pixels - np.rot90(snapshot, -1).astype(int)).mean() < 2
    assert picture.metadata == Metadata(exif=exif_with(1)[6:], xmp=XMP)


def test_boxes_and_frames():
    frames = noise((3, 5, 6, 3))
    stream = bytes(imagecodecs.jpegxl_encode(frames, lossless=True))
    packed = box(b"brob", b"xml ", imagecodecs.brotli_encode(XMP))
    picture = load(contained(stream, packed, box(b"jhgm", bytes(9))))
    assert_same(picture.pixels, frames[0])
    assert picture.metadata.xmp == XMP
    assert "first" in said(picture)
    assert "gain map" in said(picture)
    bomb = box(b"brob", b"xml ", imagecodecs.brotli_encode(bytes(17 << 20), 1))
    with pytest.raises(ImageError, match="16 MiB"):
        load(contained(stream, bomb))


def test_other_channels_and_sample_types():
    planes = noise((3, 5, 6))
    picture = load(imagecodecs.jpegxl_encode(planes, lossless=True, planar=True))
    assert_same(picture.pixels, planes[0])
    assert "extra channel" in said(picture)
    with pytest.raises(ImageError, match="floating-point"):
        load(imagecodecs.jpegxl_encode(np.zeros((5, 6), np.float32)))


@pytest.mark.parametrize("size", [(8, 8), (24, 32), (5, 700), (600, 3)])
def test_the_size_is_known_from_the_header(size):
    data = imagecodecs.jpegxl_encode(np.zeros(size, np.uint8), effort=1)
    with pytest.raises(ImageError, match=f"{size[1]}×{size[0]} pixels are over the limit"):
        load(data, max_pixels=9)


@needs_libjxl
@pytest.mark.parametrize(
    ("cicp", "name"),
    [
        (None, "RGB_D65_SRG_Rel_SRG|sRGB"),
        ((9, 16, 0, 1), "Rec2100PQ"),
        ((9, 18, 0, 1), "Rec2100HLG"),
        ((12, 1, 0, 1), "RGB_D65_DCI_Rel_709"),
        ((1, 8, 0, 1), "RGB_D65_SRG_Rel_Lin"),
    ],
)
def test_libjxl_reads_the_codes_that_are_written(cicp, name):
    samples, metadata = (
        noise((5, 6, 3), np.uint16),
        Metadata(None, exif_with(1)[6:], XMP, cicp=cicp),
    )
    data, notices = saved(Picture(samples, metadata), "jxl")
    assert_same(imagecodecs.jpegxl_decode(data), samples)
    # libjxl names its profile after the codes, in words that vary with its version.
    profile = ImageCms.ImageCmsProfile(io.BytesIO(_profile_in(data))).profile
    assert profile.profile_description in name.split("|")
    assert (load(data).metadata, notices) == (metadata, "")


@pytest.mark.parametrize("cicp", [(5, 6, 0, 1), (1, 13, 0, 0)])
def test_codes_that_it_cannot_hold(cicp):
    assert "CICP" in saved(Picture(noise((2, 2, 3)), Metadata(cicp=cicp)), "jxl")[1]


@pytest.mark.parametrize(("transfer", "nits"), [(13, 255), (16, 10_000), (18, 1_000)])
def test_the_intensity_target_suits_the_transfer_function(transfer, nits):
    pixels, codes = noise((7, 9, 4), np.uint16), (9, transfer, 0, 1)
    data = saved(Picture(pixels, Metadata(cicp=codes)), "jxl")[0]
    picture = load(data)
    assert_same(picture.pixels, pixels)
    assert (picture.metadata.cicp, picture.notices) == (codes, ())

    library = ctypes.CDLL(importlib.import_module("imagecodecs._jpegxl").__file__)
    if not hasattr(library, "JxlDecoderCreate"):
        pytest.skip("libjxl is linked statically")
    library.JxlDecoderCreate.restype = ctypes.c_void_p
    decoder, basic_info = ctypes.c_void_p(library.JxlDecoderCreate(None)), (ctypes.c_float * 99)()
    library.JxlDecoderSubscribeEvents(decoder, 0x40)
    library.JxlDecoderSetInput(decoder, data, ctypes.c_size_t(len(data)))
    library.JxlDecoderProcessInput(decoder)
    library.JxlDecoderGetBasicInfo(decoder, basic_info)
    library.JxlDecoderDestroy(decoder)
    assert basic_info[5] == nits
