"""The Pillow plugin, and imageio through it."""

import io

import imageio.v3 as imageio
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

import ssimcodec
from ssimcodec.images import Picture, load, save
from ssimcodec.pillow import SscImageFile


@pytest.fixture(scope="module")
def data(snapshot):
    return ssimcodec.encode(snapshot[:45, :61], bpp=4)


def saved(image, **options):
    stream = io.BytesIO()
    image.save(stream, "SSC", **options)
    return stream.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "I;16"])
def test_modes_round_trip(tmp_path, mode):
    size = len(Image.new(mode, (9, 7)).tobytes())
    image = Image.frombytes(mode, (9, 7), np.random.default_rng(4).bytes(size))
    image.save(tmp_path / "a.ssc", lossless=True)
    with Image.open(tmp_path / "a.ssc") as back:
        assert (back.format, back.mode, back.tobytes()) == ("SSC", mode, image.tobytes())


def test_save_takes_the_keywords_of_encode(snapshot):
    options = {"ssim": 0.9, "mode": "classic", "tune": "psnr"}
    assert saved(Image.fromarray(snapshot), **options) == ssimcodec.encode(snapshot, **options)


def test_16_bit_colour_is_rounded_for_pillow_alone(snapshot):
    deep = snapshot[:8, :8] * np.uint16(256)
    data = ssimcodec.encode(deep, lossless=True)
    np.testing.assert_array_equal(opened(data), np.rint(deep / 257))
    np.testing.assert_array_equal(load(opened(data)).pixels, deep, strict=True)


def test_opening_reads_only_the_header(data):
    stream = io.BytesIO(data)
    assert Image.open(stream).size == (61, 45)
    assert stream.tell() < 64


def test_info_is_taken_filled_and_carried(snapshot):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "Pinhole"
    given = {"icc_profile": b"profile", "exif": exif.tobytes(), "xmp": b"<x/>", "dpi": (72, 96)}
    first = opened(saved(Image.fromarray(snapshot[:8, :8]), **given | {"exif": exif}))
    assert first.info == given
    assert first.getexif()[ExifTags.Base.Make] == "Pinhole"
    assert opened(saved(first)).info == given
    assert set(opened(saved(first, exif=b"", icc_profile=None)).info) == {"xmp", "dpi"}


def test_saving_keeps_what_pillow_overlooks_in_the_file():
    deep = np.random.default_rng(4).integers(0, 65535, (5, 6, 3), np.uint16)
    metadata = ssimcodec.Metadata(cicp=(9, 16, 0, 1), iptc=b"\x1c", text={"Seed": "7"})
    source = io.BytesIO()
    save(Picture(deep, metadata), source)
    data = saved(Image.open(source), lossless=True)
    np.testing.assert_array_equal(ssimcodec.decode(data), deep, strict=True)
    assert ssimcodec.info(data).metadata == metadata
    assert ssimcodec.info(saved(opened(data).crop((0, 0, 2, 2)))).metadata == metadata


def test_saving_warns_of_what_is_left_out():
    source = io.BytesIO()
    tifffile.imwrite(source, np.zeros((5, 6, 4), np.uint8), extrasamples=["unspecified"])
    with pytest.warns(ssimcodec.ImageWarning, match="band 4"):
        assert opened(saved(Image.open(source))).mode == "RGB"


def test_foreign_files(data):
    with pytest.raises(SyntaxError):
        SscImageFile(io.BytesIO(b"GIF89a" + data))
    with pytest.raises(UnidentifiedImageError):
        opened(b"other" + data)


def test_cut_and_damaged_files(data, monkeypatch):
    with pytest.raises(OSError, match="cut short"):
        opened(data[:9])
    with pytest.raises(OSError, match="truncated"):
        opened(data[:400]).load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    np.testing.assert_array_equal(opened(data[:400]), ssimcodec.decode(data[:400], partial=True))
    with pytest.raises(OSError, match="damaged"):
        opened(data[:-1] + bytes([data[-1] ^ 1])).load()


@pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
@pytest.mark.parametrize(("wanted", "halvings"), [((61, 45), 0), ((15, 11), 2), ((1, 1), 5)])
def test_draft_decodes_reduced(snapshot, mode, wanted, halvings):
    data = ssimcodec.encode(snapshot[:45, :61], bpp=4, mode=mode)
    image = opened(data)
    image.draft(None, wanted)
    np.testing.assert_array_equal(image, ssimcodec.decode(data, reduce=halvings), strict=True)


def test_thumbnail_and_reduce_work_as_for_any_image(data):
    thumbnail, expected = opened(data), Image.fromarray(ssimcodec.decode(data))
    assert opened(data).reduce(2).tobytes() == expected.reduce(2).tobytes()
    thumbnail.thumbnail((12, 12))
    expected.thumbnail((12, 12))
    assert np.abs(np.asarray(thumbnail, int) - expected).mean() < 10


def test_imageio(tmp_path, snapshot):
    imageio.imwrite(tmp_path / "a.ssc", snapshot, lossless=True)
    assert ssimcodec.info((tmp_path / "a.ssc").read_bytes()).lossless
    np.testing.assert_array_equal(imageio.imread(tmp_path / "a.ssc"), snapshot)
