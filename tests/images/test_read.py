"""What `load` makes of files written by other libraries."""

import io
import struct
import warnings
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

from ssimcodec import ImageError
from ssimcodec.images import Picture, load

from .files import assert_same, by_pillow, by_pypng, by_tifffile, noise


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_shallow_gray_png_with_a_colour_key(bits):
    samples = noise((5, 9), top=2**bits - 1)
    data = by_pypng(samples, greyscale=True, bitdepth=bits, transparent=1)
    expected = np.dstack([samples * (255 // (2**bits - 1)), (samples != 1) * np.uint8(255)])
    assert_same(load(data).pixels, expected)
    assert_same(load(Image.open(io.BytesIO(data))).pixels, expected)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: by_pypng(x, greyscale=False, bitdepth=16),
        lambda x: by_tifffile(x, photometric="rgb"),
        lambda x: b"P6 9 5 65535\n" + x.astype(">u2").tobytes(),
        lambda x: imagecodecs.jpeg2k_encode(x, reversible=True),
    ],
    ids=["png", "tiff", "ppm", "jpeg2000"],
)
def test_a_freshly_opened_pillow_image_keeps_16_bit_colour(make):
    samples = noise((5, 9, 3), np.uint16)
    image = Image.open(io.BytesIO(make(samples)))
    assert_same(load(image).pixels, samples)
    assert np.asarray(image).shape == (5, 9, 3)  # and is still usable


@pytest.mark.parametrize("magic", [b"P2", b"P3", b"P5", b"P6"])
@pytest.mark.parametrize("peak", [15, 255, 1023, 65535])
def test_pnm_is_stretched_to_the_full_range(magic, peak):
    dtype, top = (np.uint8, 255) if peak < 256 else (np.uint16, 65535)
    samples = noise((3, 4) if magic in b"P2 P5" else (3, 4, 3), dtype, peak)
    if magic in b"P2 P3":
        body = " ".join(map(str, samples.flat)).encode()
    else:
        body = samples.astype(samples.dtype.newbyteorder(">")).tobytes()
    data = magic + b"\r\n# a comment\r\n4 3\n%d\n" % peak + body
    assert_same(load(data).pixels, np.rint(samples * (top / peak)).astype(dtype))


@pytest.mark.parametrize("bits", [10, 12])
def test_deep_avif_becomes_16_bits(bits):
    samples = noise((16, 16, 3), np.uint16, 2**bits - 1)
    data = imagecodecs.avif_encode(samples, 100, bitspersample=bits, speed=10)
    expected = np.rint(samples * (65535 / (2**bits - 1))).astype(np.uint16)
    assert_same(load(data).pixels, expected)


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "lzw", "predictor": True},
        {"tile": (16, 16)},
        {"bigtiff": True},
        {"bigtiff": True, "byteorder": ">"},
        {"planarconfig": "separate"},
    ],
    ids=str,
)
def test_tiff_storage_does_not_matter(options):
    samples = noise((20, 19, 3), np.uint16)
    stored = np.moveaxis(samples, 2, 0) if "planarconfig" in options else samples
    picture = load(by_tifffile(stored, photometric="rgb", software="scanner", **options))
    assert_same(picture.pixels, samples)
    assert b"scanner" in picture.metadata.exif


@pytest.mark.parametrize(
    ("mode", "compression", "shown"),
    [
        ("1", "group4", "L"),
        ("1", None, "L"),
        ("P", None, "RGB"),
        ("LA", "tiff_lzw", "LA"),
        ("YCbCr", "tiff_lzw", "RGB"),
        ("YCbCr", "jpeg", "RGB"),
        ("RGB", "jpeg", "RGB"),
    ],
)
def test_tiff_looks_as_libtiff_shows_it(snapshot, mode, compression, shown):
    data = by_pillow(Image.fromarray(snapshot).convert(mode), "TIFF", compression=compression)
    expected = np.asarray(Image.open(io.BytesIO(data)).convert(shown))
    np.testing.assert_allclose(load(data).pixels, expected, atol=compression == "jpeg")


def test_tiff_where_zero_is_white():
    samples = noise((4, 6), np.uint16)
    assert_same(load(by_tifffile(samples, photometric="miniswhite")).pixels, 65535 - samples)


def test_a_fax_where_zero_is_white():
    page = Image.fromarray(noise((8, 16), top=1).astype(bool))
    data = by_pillow(page, "TIFF", compression="group4", tiffinfo={262: 0})
    assert_same(load(data).pixels, np.asarray(page.convert("L")))


def test_premultiplied_tiff_is_straightened():
    stored = np.array([[[100, 50, 0, 102], [0, 0, 0, 0]]], np.uint8)
    picture = load(by_tifffile(stored, photometric="rgb", extrasamples=["assocalpha"]))
    assert picture.pixels.tolist() == [[[250, 125, 0, 102], [0, 0, 0, 0]]]


def test_a_tiff_thumbnail_is_not_another_page():
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(noise((8, 8)))
        writer.write(noise((2, 2)), subfiletype=1)
    assert load(stream.getvalue()).notices == ()


@pytest.mark.parametrize(
    ("mode", "shown"),
    [("1", "L"), ("P", "RGB"), ("PA", "RGBA"), ("RGBX", "RGB"), ("YCbCr", "RGB"), ("HSV", "RGB")],
)
def test_pillow_modes(snapshot, mode, shown):
    image = Image.fromarray(snapshot).convert(mode)
    assert_same(load(image).pixels, np.asarray(image.convert(shown)))


def test_32_bit_pillow_images_must_fit_in_16():
    assert load(Image.new("I", (1, 1), 65535)).pixels.tolist() == [[65535]]
    with pytest.raises(ImageError, match="do not fit"):
        load(Image.new("I", (1, 1), 65536))


def test_png_metadata_after_the_pixels_and_over_pillows_limit():
    bare = by_pillow(noise((2, 2)), "PNG")
    profile, exif = bytes(3 << 20), b"II*\0\x08\0\0\0\0\0\0\0\0\0"
    chunks = list(png.Reader(bytes=bare).chunks())
    chunks.insert(1, (b"iCCP", b"big\0\0" + zlib.compress(profile)))
    chunks.insert(-1, (b"eXIf", exif))
    stream = io.BytesIO()
    png.write_chunks(stream, chunks)
    metadata = load(stream.getvalue()).metadata
    assert (metadata.icc_profile, metadata.exif) == (profile, exif)


def test_metadata_over_the_limit_is_refused():
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", " " * (17 << 20), zip=True)
    with pytest.raises(ImageError, match="16 MiB"):
        load(by_pillow(noise((2, 2)), "PNG", pnginfo=text))


def test_lab_becomes_srgb(snapshot):
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(Image.fromarray(snapshot), *profiles, outputMode="LAB")
    picture = load(by_pillow(lab, "TIFF"))
    assert np.abs(picture.pixels - snapshot.astype(int)).mean() < 2
    assert picture.metadata.icc_profile is None


def darkness_profile():
    """A CMYK profile in which only black ink counts: L* falls from 100 to 0 with it."""
    ramp = bytes(range(256))
    identity = struct.pack(">9i", *(np.eye(3, dtype=int) << 16).flat)
    corners = bytes([255, 128, 128, 0, 128, 128]) * 8
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity + ramp * 4 + corners + ramp * 3
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(table), 2 << 24, b"prtrCMYKLab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_is_converted_through_its_profile(format):
    inks = Image.new("CMYK", (8, 8), (255, 0, 0, 128))
    picture = load(by_pillow(inks, format, icc_profile=darkness_profile()))
    np.testing.assert_allclose(picture.pixels, 119, atol=2)  # L* = 50 in sRGB
    assert picture.metadata.icc_profile is None


FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "AVIF", "BMP", "GIF", "PPM", "JPEG2000"]


@pytest.mark.parametrize("format", FORMATS)
def test_only_our_pixel_limit_applies(snapshot, format, monkeypatch):
    data = by_pillow(snapshot, format)
    expected = np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    with warnings.catch_warnings(action="error"):
        assert_same(load(data, max_pixels=64 * 48).pixels, expected)
    assert Image.MAX_IMAGE_PIXELS == 10
    with pytest.raises(ImageError, match="64×48 pixels are over the limit"):
        load(data, max_pixels=64 * 48 - 1)


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_cut_short_is_refused(snapshot, format):
    data = by_pillow(snapshot, format)
    for length in (0, 5, 20, len(data) // 2, len(data) * 9 // 10):
        with pytest.raises(ImageError):
            load(data[:length])


def test_a_gif_frame_cannot_outgrow_the_limit():
    data = bytearray(by_pillow(noise((2, 2)), "GIF"))
    frame = data.index(b",\0\0\0\0\2\0\2\0")
    struct.pack_into("<HH", data, frame + 5, 60_000, 60_000)
    with pytest.raises(ImageError, match="limit"):
        load(data)


@pytest.mark.parametrize("shape", [(3, 4), (3, 4, 1), (3, 4, 2)])
def test_an_array_keeps_its_shape(shape):
    assert_same(load(Picture(noise(shape))).pixels, noise(shape))


@pytest.mark.parametrize("shape", [(5,), (0, 4), (3, 4, 5), (3, 4, 0), (1, 3, 4, 3)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(ImageError, match="shape"):
        load(np.zeros(shape, np.uint8))


def test_what_is_not_an_image(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.png") as caught:
        load(tmp_path / "absent.png")
    assert isinstance(caught.value, ImageError)
    with pytest.raises(ImageError, match="known format"):
        load(b"BMW parts list, with enough text to fill a header")
    with pytest.raises(TypeError, match="list"):
        load([[1, 2]])


def test_a_short_seeded_run_of_the_fuzzer_finds_nothing(start_python):
    process = start_python(Path(__file__).parents[2] / "tools/fuzz.py", "--images", "--cases", 200)
    out, err = (stream.decode() for stream in process.communicate())
    assert process.returncode == 0, out + err
    assert int(out.split()[0]) > 50, "many mutations should still be read"
