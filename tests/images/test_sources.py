"""File objects, Pillow images that still have their file, and what is refused by name."""

import dataclasses
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFile

from ssimcodec import ImageError
from ssimcodec._images.reading import Reading
from ssimcodec.images import load, save

from .files import assert_same, box, by_pillow, by_tifffile, noise, opened, png_with, said

PIXELS = noise((16, 16, 3))
PQ = noise((5, 6, 3), np.uint16)
PQ_PNG = png_with(PQ, (b"cICP", b"\x09\x10\0\1"), (b"tEXt", b"Author\0Ann"))


class Trickle(io.RawIOBase):
    """An unbuffered pipe, which moves a few bytes at a time and cannot seek."""

    def __init__(self):
        self.content = bytearray()

    def write(self, data):
        self.content += data[:7]
        return len(data[:7])

    def readinto(self, buffer):
        count = min(3, len(buffer), len(self.content))
        buffer[:count], self.content = self.content[:count], self.content[count:]
        return count


def test_file_objects(tmp_path):
    pipe, stream = Trickle(), io.BytesIO(b"skipped" + PQ_PNG)
    save(PIXELS, pipe, format="tiff")
    assert_same(load(pipe).pixels, PIXELS)
    stream.seek(7)
    save(stream, tmp_path / "a.png")
    with (tmp_path / "a.png").open("rb") as file:
        assert_same(load(file).pixels, PQ)
        assert not file.closed
    with (tmp_path / "a.png").open() as file, pytest.raises(TypeError, match="text mode"):
        load(file)


def test_a_pillow_image_is_read_from_its_file_until_it_is_changed(tmp_path):
    (tmp_path / "a.png").write_bytes(PQ_PNG)
    with Image.open(tmp_path / "a.png") as image:
        image.load()
    image.info["dpi"] = (9, 9)
    del image.info["Author"]
    picture = load(image)
    assert_same(picture.pixels, PQ)
    assert (picture.metadata.cicp, picture.metadata.dpi) == ((9, 16, 0, 1), (9, 9))
    assert picture.metadata.text is None

    (tmp_path / "a.png").write_bytes(png_with(~PQ))
    assert_same(load(image).pixels, np.asarray(image))
    changed = opened(PQ_PNG)
    changed.putpixel((0, 0), (1, 2, 3))
    assert_same(load(changed).pixels, np.asarray(changed))


def test_what_pillow_overlooks_is_named_when_the_file_is_out_of_reach():
    sources = {"crop": by_pillow(PIXELS, "AVIF"), "16-bit": by_tifffile(PQ)}
    for word, data in sources.items():
        image = opened(data)
        assert load(image).notices == ()
        image.putpixel((0, 0), (1, 2, 3))
        assert word in said(load(image))


def test_a_drafted_jpeg_stays_small():
    image = opened(by_pillow(PIXELS, "JPEG"))
    image.draft("L", (8, 8))
    assert load(image).pixels.shape == (8, 8)


def test_a_cut_file_that_pillow_was_told_to_accept(monkeypatch):
    data = by_pillow(PIXELS, "PNG")[:-99]
    with pytest.raises(ImageError, match="truncated"):
        load(opened(data))
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    picture = load(opened(data))
    assert_same(picture.pixels[:8], PIXELS[:8])
    assert "cut short" in said(picture)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        *((name, name) for name in ("PDF", "EPS", "ICO", "TGA", "PCX", "SGI", "DDS", "QOI")),
        ("SVG", b'<?xml version="1.0"?>\n<!-- ' + b"x" * 300 + b' -->\n<svg width="1"/>'),
        ("SVG", b"<svg/>"),
        ("OpenEXR", b"v/1\x01\2\0\0\0"),
        ("Radiance", b"#?RADIANCE\n"),
        ("PSD", b"8BPS\0\1"),
        ("DICOM", bytes(128) + b"DICM"),
        ("JPEG-LS", b"\xff\xd8\xff\xf7\0\x0b"),
        ("camera raw", b"II*\0\x10\0\0\0CR\2\0"),
        ("camera raw", box(b"ftyp", b"crx \0\0\0\1")),
        ("camera raw", b"FUJIFILMCCD-RAW 0201"),
        ("camera raw", b"IIRO\x08\0\0\0"),
        ("video", box(b"ftyp", b"isom\0\0\0\0") + b"avif"),
        ("known format", b"<!DOCTYPE html><svg/>"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_well_known_formats_are_refused_by_name(name, data):
    with pytest.raises(ImageError, match=name) as caught:
        load(io.BytesIO(by_pillow(PIXELS, data) if isinstance(data, str) else data))
    assert "\n" not in str(caught.value)


def test_every_aspect_of_a_reading_is_documented():
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    for aspect in dataclasses.fields(Reading):
        assert f"`{aspect.name}`" in manual
