"""The files that people really have, through the API and through the command line."""

import io
import os
import struct
import threading
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from PIL import ExifTags, Image, ImageCms, ImageOps, PngImagePlugin

import ssimcodec
from ssimcodec.images import Picture, save

ORIENTATION = ExifTags.Base.Orientation
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><a tiff:Orientation="%d"/></x:xmpmeta>'


class RefusedError(Exception):
    """The message, from either front end."""


@dataclass(frozen=True)
class Trip:
    """The .ssc file, the file decoded from it, and what encoding said."""

    coded: bytes
    path: Path
    notices: str

    @property
    def image(self):
        return Image.open(io.BytesIO(self.path.read_bytes()))

    @property
    def pixels(self):
        width, height, rows, layout = png.Reader(bytes=self.path.read_bytes()).read()
        samples = np.array(list(rows), f"uint{layout['bitdepth']}").reshape(height, width, -1)
        return samples[..., 0] if layout["planes"] == 1 else samples


@pytest.fixture(params=["api", "command"])
def trip(request, cli, monkeypatch):
    """Encode a file, losslessly unless told otherwise, and decode it to another."""
    monkeypatch.setattr("os.fsync", lambda descriptor: None)  # slow, and test_atomic.py checks it

    def by_api(source, output, options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                coded = ssimcodec.encode(source, **options)
            except ssimcodec.Error as error:
                raise RefusedError(error) from error
        assert all(warning.category is ssimcodec.ImageWarning for warning in caught)
        save(Picture(ssimcodec.decode(coded), ssimcodec.info(coded).metadata), output)
        return Trip(coded, Path(output), " ".join(str(warning.message) for warning in caught))

    def by_command(source, output, options):
        flags = [f"--{name}={value}".removesuffix("=True") for name, value in options.items()]
        encoded = cli("encode", source, "-o", "trip.ssc", "--force", *flags)
        if encoded.status:
            assert encoded.failed_with(str(source))
            raise RefusedError(encoded.err)
        assert cli("decode", "trip.ssc", "-o", output, "--force").status == 0
        return Trip(Path("trip.ssc").read_bytes(), Path(output), encoded.err)

    def run(source, output="trip.png", **options):
        route = by_api if request.param == "api" else by_command
        return route(source, output, options or {"lossless": True})

    return run


def noise(shape, dtype=np.uint8, top=None):
    top = np.iinfo(dtype).max if top is None else top
    return np.random.default_rng(3).integers(0, top, shape, dtype, endpoint=True)


def write_png(name, samples, **options):
    height, width = samples.shape[:2]
    with Path(name).open("wb") as file:
        png.Writer(width, height, **options).write(file, samples.reshape(height, -1).tolist())


def exif_with(orientation):
    exif = Image.Exif()
    exif.update({ORIENTATION: orientation, ExifTags.Base.Make: "Pinhole"})
    return exif


def assert_same(pixels, expected):
    np.testing.assert_array_equal(pixels, expected, strict=True)


@pytest.mark.parametrize("shape", [(9, 13), (9, 13, 3)])
@pytest.mark.parametrize("kind", ["png", "tiff<", "tiff>", "pnm"])
def test_16_bits_are_kept_in_and_out(trip, kind, shape):
    samples, gray = noise(shape, np.uint16), len(shape) == 2
    pnm = b"P%d\n13 9\n65535\n" % (5 if gray else 6) + samples.astype(">u2").tobytes()
    if kind == "png":
        write_png("in", samples, greyscale=gray, bitdepth=16)
        assert_same(trip("in").pixels, samples)
    elif kind == "pnm":
        Path("in").write_bytes(pnm)
        assert trip("in", "out.pnm").path.read_bytes() == pnm
    else:
        tifffile.imwrite("in", samples, byteorder=kind[-1])
        assert_same(tifffile.imread(trip("in", "out.tif").path), samples)


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_shallow_palette_and_interlaced_png(trip, bits):
    indices, palette = noise((9, 13), top=2**bits - 1), noise((2**bits, 3))
    write_png("gray.png", indices, greyscale=True, bitdepth=bits, interlace=True)
    assert_same(trip("gray.png").pixels, indices * (255 // (2**bits - 1)))
    write_png("palette.png", indices, palette=list(map(tuple, palette.tolist())), bitdepth=bits)
    result = trip("palette.png")
    assert_same(result.pixels, palette[indices])
    assert result.notices == ""


@pytest.mark.parametrize("name", ["a.png", "a.gif"])
def test_palette_index_0_becomes_alpha(trip, name):
    indices, palette = noise((9, 13), top=3), noise((4, 3))
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    image.save(name, transparency=0)
    assert_same(trip(name).pixels, np.dstack([palette[indices], (indices > 0) * np.uint8(255)]))


def test_a_colour_key_becomes_alpha(trip):
    colors = noise((9, 13, 3), top=1)
    write_png("a.png", colors, greyscale=False, transparent=(0, 0, 0))
    assert_same(trip("a.png").pixels, np.dstack([colors, colors.any(axis=2) * np.uint8(255)]))


def test_alpha_is_exact_and_hidden_colour_makes_no_fringe(trip):
    rows, columns = np.ogrid[-24:24, -24:24]
    inside = np.hypot(rows, columns) < 15
    pixels = np.where(inside[..., None], [200, 40, 40, 255], [0, 255, 0, 0]).astype(np.uint8)
    Image.fromarray(pixels).save("disc.png")
    assert_same(trip("disc.png").pixels, pixels)
    lossy = trip("disc.png", quality=75).pixels
    assert_same(lossy[..., 3], pixels[..., 3])
    assert np.abs(lossy[inside] - pixels[inside].astype(int)).max() <= 8


@pytest.mark.parametrize(
    ("name", "orientation"),
    [
        *(("a.jpg", n) for n in range(2, 9)),
        ("a.png", 6),
        ("a.tif", 8),
        ("a.webp", 5),
        ("a.avif", 6),
    ],
)
def test_orientation_is_applied_once(trip, snapshot, name, orientation):
    Image.fromarray(snapshot[:16, :24]).save(name, exif=exif_with(orientation))
    with Image.open(name) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    with Image.open(name) as image:
        assert_same(ssimcodec.decode(ssimcodec.encode(image, lossless=True)), expected)
    second = trip(trip(name, "first.png").path)
    assert_same(second.pixels, expected)
    assert second.image.getexif().get(ORIENTATION, 1) == 1
    assert second.image.getexif()[ExifTags.Base.Make] == "Pinhole"


def test_orientation_is_reset_in_xmp_too_and_applied_before_stripping(trip, snapshot):
    Image.fromarray(snapshot[:16, :24]).save("a.jpg", exif=exif_with(6), xmp=XMP % 6, dpi=(9, 5))
    image = trip("a.jpg").image
    assert image.info["xmp"] == XMP % 1
    assert image.info["dpi"] == pytest.approx((5, 9), abs=0.02)
    assert trip("a.jpg", strip=True).image.size == (16, 24)


@pytest.mark.parametrize("name", ["cmyk.jpg", "ycck.jpg", "cmyk.tif"])
def test_cmyk_becomes_rgb_without_its_profile(trip, snapshot, name):
    inks = Image.fromarray(snapshot).convert("CMYK")
    if name == "ycck.jpg":  # Adobe's files store the inks inverted
        options = {"colorspace": "cmyk", "outcolorspace": "ycck", "subsampling": "444"}
        Path(name).write_bytes(imagecodecs.jpeg8_encode(~np.asarray(inks), 98, **options))
    else:
        inks.save(
            name, icc_profile=b"a printer's profile", **{"quality": 98} if "jpg" in name else {}
        )
    result = trip(name)
    assert np.abs(result.pixels - snapshot.astype(int)).mean() < 5
    assert "CMYK" in result.notices
    assert "icc_profile" not in result.image.info


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_metadata_is_carried_and_strip_keeps_the_colours(trip, snapshot, mode):
    options = {"icc_profile": PROFILE, "exif": exif_with(1), "xmp": XMP % 1, "dpi": (300, 150)}
    Image.fromarray(snapshot[:16, :16]).convert(mode).save("a.jpg", **options)
    image = trip("a.jpg").image
    assert (image.mode, image.info["icc_profile"], image.info["xmp"]) == (mode, PROFILE, XMP % 1)
    assert image.info["exif"] == exif_with(1).tobytes()
    assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02)
    assert set(trip("a.jpg", strip=True).image.info) == {"icc_profile", "dpi"}


def test_png_colour_chunks_and_text_are_carried(trip):
    chunks = {
        b"cICP": bytes([9, 16, 0, 1]),
        b"tEXt": b"Copyright\0Ann",
        b"gAMA": struct.pack(">I", 45455),
        b"cHRM": struct.pack(">8I", 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000),
        b"sRGB": b"\0",
    }
    extra = PngImagePlugin.PngInfo()
    for kind, body in chunks.items():
        extra.add(kind, body)
    Image.fromarray(noise((4, 4))).save("a.png", pnginfo=extra)
    assert chunks.items() <= set(png.Reader(bytes=trip("a.png").path.read_bytes()).chunks())
    stripped = dict(png.Reader(bytes=trip("a.png", strip=True).path.read_bytes()).chunks())
    assert chunks.keys() - stripped.keys() == {b"tEXt"}


@pytest.mark.parametrize("name", ["a.jxl", "a.jp2", "a.pam"])
def test_further_formats_in_and_out(trip, name):
    samples = noise((9, 13, 4), np.uint16)
    write_png("a.png", samples, greyscale=False, alpha=True, bitdepth=16)
    assert_same(trip(trip("a.png", name).path).pixels, samples)


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp", "a.avif", "a.tif", "a.mpo"])
def test_the_first_frame_with_a_warning_unless_it_is_a_camera_still(trip, name):
    first, second = (Image.new("RGB", (16, 16), color) for color in ("red", "blue"))
    first.save(name, save_all=True, append_images=[second])
    result = trip(name)
    np.testing.assert_allclose(result.pixels[..., :3], first, atol=4)
    assert ("first" in result.notices) == (name != "a.mpo")


def test_floats_are_refused_with_advice(trip):
    samples = np.zeros((4, 4), np.float32)
    tifffile.imwrite("a.tif", samples)
    with pytest.raises(RefusedError, match="astype"):
        trip("a.tif")
    for image in (samples, Image.fromarray(samples)):
        with pytest.raises(ssimcodec.ImageError, match="astype"):
            ssimcodec.encode(image)


AWKWARD = {
    "1x1": noise((1, 1, 3)),
    "1xN": noise((1, 37)),
    "Nx1": noise((37, 1, 3)),
    "1658x7": (np.add.outer(np.arange(7), np.arange(1658)) // 7).astype(np.uint8),
    "flat": np.full((17, 23, 3), 77, np.uint8),
    "noise": noise((19, 21, 3)),
    "line art": (np.add.outer(np.arange(25), np.arange(31)) % 9 > 1) * np.uint8(255),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_pictures_in_every_mode(trip, name):
    pixels = AWKWARD[name]
    Image.fromarray(pixels).save("a.png")
    assert_same(trip("a.png").pixels, pixels)
    for mode in ("wavelet", "classic", "dct"):
        decoded = trip("a.png", mode=mode, ssim=0.9).pixels
        assert decoded.shape == pixels.shape
        assert ssimcodec.analysis.ssim(pixels, decoded) >= 0.9


def test_memory_layout_does_not_change_the_bytes(snapshot):
    plain = snapshot[:24, :32] * np.uint16(251)
    read_only = plain.copy()
    read_only.flags.writeable = False
    strided = np.repeat(plain[::-1], 2, axis=1)[::-1, ::2]
    variants = (read_only, strided, np.asfortranarray(plain), plain.astype(">u2"))
    assert {ssimcodec.encode(x, bpp=2) for x in variants} == {ssimcodec.encode(plain, bpp=2)}


@pytest.mark.parametrize("name", ["really a png.JPG", "żółć 写真", "a.ssc"])
def test_the_format_is_found_by_content(trip, name):
    Image.fromarray(noise((5, 6))).save(name, "PNG")
    assert_same(trip(name).pixels, noise((5, 6)))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs FIFOs")
def test_a_fifo(trip):
    tifffile.imwrite("a.tif", noise((5, 6)))  # the format that seeks most
    os.mkfifo("fifo")
    data = Path("a.tif").read_bytes()
    threading.Thread(target=Path("fifo").write_bytes, args=[data], daemon=True).start()
    assert_same(trip("fifo").pixels, noise((5, 6)))


def test_a_budget_below_the_profile_names_it_and_the_header(trip, snapshot):
    Image.fromarray(snapshot).save("a.png", icc_profile=noise(2000).tobytes())
    with pytest.raises(
        RefusedError, match=r"header takes \d+ bytes and .*colour profile is 2\d{3}"
    ):
        trip("a.png", size=500)


def huge_png():
    header = struct.pack(">IIBBBBB", 60_000, 60_000, 8, 2, 0, 0, 0)
    stream = io.BytesIO()
    png.write_chunks(stream, [(b"IHDR", header), (b"IDAT", zlib.compress(b"")), (b"IEND", b"")])
    return stream.getvalue()


def huge(format, size, layout):
    """A 291×7 file, with the field that holds its size set to 60,000×60,000."""
    stream = io.BytesIO()
    Image.new("L", (291, 7)).save(stream, format)
    return stream.getvalue().replace(
        struct.pack(layout, *size), struct.pack(layout, 60_000, 60_000)
    )


def huge_tiff():
    stream = io.BytesIO()
    tifffile.imwrite(stream, noise((7, 9)))
    stream.seek(0)
    with tifffile.TiffFile(stream) as file:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages.first.tags[name].overwrite(60_000)
    return stream.getvalue()


HUGE = {
    "png": huge_png,
    "tiff": huge_tiff,
    "jpeg": lambda: huge("JPEG", (7, 291), ">HH"),
    "bmp": lambda: huge("BMP", (291, 7), "<II"),
    "gif": lambda: huge("GIF", (291, 7), "<HH"),
    "pnm": lambda: b"P6 60000 60000 255\n",
    "webp": lambda: b"RIFF\x16\0\0\0WEBPVP8X\x0a\0\0\0" + bytes(4) + b"\x5f\xea\0" * 2,
}


@pytest.mark.parametrize("format", HUGE)
def test_a_huge_header_is_refused(trip, format):
    Path("huge").write_bytes(HUGE[format]())
    with pytest.raises(RefusedError, match=r"60000×60000 .* 256,000,000.*max.pixels"):
        trip("huge")


def test_threads_calling_at_once_get_the_serial_bytes(snapshot):
    def encode(options):
        return ssimcodec.encode(snapshot, **options)

    requests = [{"lossless": True}, {"bpp": 1}, {"mode": "classic", "bpp": 1}, {"mode": "dct"}]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(encode, requests * 2)) == list(map(encode, requests)) * 2
