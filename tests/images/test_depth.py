"""Samples that do not fill their type: stretched with a maxval, or left as counts."""

import io

import imagecodecs
import numpy as np
import pillow_heif
import png
import pytest
import tifffile

from ssimcodec import ImageError, Metadata
from ssimcodec.images import Picture, load

from .files import assert_same, by_tifffile, counts, opened, png_with, said, saved, stretched

SHAPES = [(7, 9), (7, 9, 2), (7, 9, 3), (7, 9, 4)]
TUPLE_TYPES = [b"GRAYSCALE", b"GRAYSCALE_ALPHA", b"RGB", b"RGB_ALPHA"]


def pam(samples, maxval, tuple_type=None):
    height, width, depth = np.atleast_3d(samples).shape
    fields = width, height, depth, maxval, tuple_type or TUPLE_TYPES[depth - 1]
    header = b"P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\nTUPLTYPE %s\nENDHDR\n" % fields
    return header + samples.astype(">u2" if maxval > 255 else "u1").tobytes()


WRITERS = {
    "pam": lambda x, bits: pam(x, 2**bits - 1),
    "jxl": lambda x, bits: imagecodecs.jpegxl_encode(x, lossless=True, bitspersample=bits),
    "jp2": lambda x, bits: imagecodecs.jpeg2k_encode(
        x, reversible=True, bitspersample=bits, planar=False
    ),
}


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("bits", [1, 4, 8, 12, 16])
@pytest.mark.parametrize("format", WRITERS)
def test_white_is_white_at_any_depth(format, bits, shape):
    samples, maxval = counts(shape, bits), 2**bits - 1
    picture = load(WRITERS[format](samples, bits))
    assert_same(picture.pixels, stretched(samples, maxval))
    assert (picture.maxval, picture.data_range) == (None if bits % 8 == 0 else maxval, None)


@pytest.mark.parametrize("maxval", [15, 1000, 4095])
@pytest.mark.parametrize(("magic", "shape"), [(b"P5", (7, 9)), (b"P6", (7, 9, 3))])
def test_pnm_comes_back_with_its_maxval_and_numbers(magic, shape, maxval):
    samples = np.minimum(counts(shape, maxval.bit_length()), maxval)
    body = samples.astype(">u2" if maxval > 255 else "u1").tobytes()
    data = magic + b"\n# by a camera\n9 7\n%d\n" % maxval + body
    assert saved(data, "pnm") == (data, "")


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("bits", [8, 10, 16])
def test_writers_restore_the_depth(shape, bits):
    samples = counts(shape, bits)
    data = pam(samples, 2**bits - 1)
    assert saved(data, "pam") == (data, "")
    for format, decode in {
        "jxl": imagecodecs.jpegxl_decode,
        "jp2": lambda file: imagecodecs.jpeg2k_decode(file, planar=False),
        "png": lambda file: np.array(list(png.Reader(bytes=file).asDirect()[2]), samples.dtype),
    }.items():
        file, notices = saved(data, format)
        assert_same(decode(file).reshape(shape), samples)  # PyPNG undoes sBIT
        assert_same(load(file).pixels, load(data).pixels)
        assert (load(file).maxval, load(file).notices, notices) == (load(data).maxval, (), "")


def test_12_bit_jpeg(snapshot):
    samples = snapshot.astype(np.uint16) * 16
    data = imagecodecs.jpeg8_encode(samples, 100, bitspersample=12, subsampling="444")
    picture = load(data)
    assert picture.maxval == 4095
    assert np.abs(picture.pixels / 65535 * 4095 - samples).max() < 8
    with pytest.raises(ImageError, match="cut short"):
        load(data[: len(data) // 2])


@pytest.mark.parametrize(("mode", "shape"), [("RGB;16", (16, 16, 3)), ("I;16", (16, 16))])
def test_10_bit_heic(mode, shape):
    samples, stream = counts(shape, 10), io.BytesIO()
    file = pillow_heif.from_bytes(mode, (16, 16), (samples << 6).tobytes())
    file.save(stream, quality=-1, chroma=444, matrix_coefficients=0 if len(shape) > 2 else 6)
    picture = load(stream.getvalue())
    assert_same(picture.pixels, stretched(samples, 1023))
    assert picture.maxval == 1023


@pytest.mark.parametrize(
    ("scale", "maxval", "data_range"),
    [
        (lambda x: stretched(x, 4095), 4095, None),
        (lambda x: x, None, 4095),
        (lambda x: x << 4, None, 65535),
        (lambda x: x >> 4 << 4, None, 65535),
    ],
    ids=["stretched", "counts", "shifted", "shifted and dark"],
)
def test_png_with_significant_bits(scale, maxval, data_range):
    stored = scale(counts((7, 9, 3), 12))
    picture = load(png_with(stored, (b"sBIT", bytes([12] * 3))))
    assert_same(picture.pixels, stored)
    assert (picture.maxval, picture.data_range) == (maxval, data_range)


@pytest.mark.parametrize(
    ("stated", "expected"), [(16383, 16383), (25500, 65535), (65535, None), (300, None)]
)
def test_tiff_that_says_what_white_is(stated, expected):
    samples = counts((7, 9), 12)
    picture = load(by_tifffile(samples, extratags=[(281, "H", 1, stated)]))
    assert_same(picture.pixels, samples)
    assert picture.data_range == expected


def test_turning_keeps_the_scale():
    picture = load(
        by_tifffile(counts((7, 9), 12), extratags=[(274, "H", 1, 6), (281, "H", 1, 4095)])
    )
    assert (picture.pixels.shape, picture.data_range) == ((9, 7), 4095)


@pytest.mark.parametrize("data_range", [4095, None])
def test_counts_are_kept_in_16_bits_and_scaled_into_fewer(data_range):
    samples = counts((7, 9, 4), 12)
    samples[..., 3] = 65535
    picture = Picture(samples, data_range=data_range)
    file, notices = saved(picture, "tiff")
    assert_same(tifffile.imread(io.BytesIO(file)), samples)
    assert (load(file).data_range, notices) == (data_range, "")
    for format in ("bmp", "webp"):
        file, notices = saved(picture, format)
        np.testing.assert_array_equal(opened(file), np.rint(samples[..., :3] / 4095 * 255))
        assert "4095 is white" in notices
    assert_same(
        imagecodecs.avif_decode(saved(Picture(samples[..., 0]), "avif")[0]), samples[..., 0]
    )


@pytest.mark.parametrize(
    "picture",
    [
        Picture(counts((7, 9), 14)),
        Picture(counts((7, 9), 15), data_range=32767),
        Picture(counts((7, 9), 12), data_range=65535),
        Picture(counts((7, 9), 12), Metadata(cicp=(1, 8, 0, 1)), data_range=4095),
    ],
)
def test_a_dark_picture_stays_dark(picture):
    np.testing.assert_array_equal(opened(saved(picture, "bmp")[0]), np.rint(picture.pixels / 257))


def test_pam_and_pnm_oddities():
    inks = np.array([[[0, 255, 255, 0]]], np.uint8)
    assert load(pam(inks, 255, b"CMYK")).pixels.tolist() == [[[255, 0, 0]]]
    assert "band 4" in said(load(pam(inks, 255, b"RGB")))
    assert "unknown" in said(load(pam(inks[..., :3], 255, b"XYZ")))
    assert "first" in said(load(pam(inks, 255) * 2))
    assert "clipped" in said(load(b"P2 1 1 15 16"))
    for data in (b"P1 3 1 101", b"P4 3 1 \xa0"):
        assert load(data).pixels.tolist() == [[0, 255, 0]]
    for data in (b"P2 1 1 0 0", b"P2 1 1 9 x", b"P2 2 1 9 1", b"P7\nWIDTH 1\n", b"PF 1 1 -1.0\n"):
        with pytest.raises(ImageError):
            load(data)
