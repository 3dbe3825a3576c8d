"""Each reader against ImageMagick, on the variants that ImageMagick writes."""

import shutil
import subprocess

import imagecodecs
import numpy as np
import pytest

from ssimcodec.images import load

from ..files import noise

MAGICK = shutil.which("magick") or shutil.which("convert")
PLAIN = "-alpha off"
VARIANTS = {
    "bmp": [
        "",
        f"{PLAIN} -colors 2",
        f"{PLAIN} -colors 99 -compress rle",
        f"{PLAIN} -define bmp:subtype=RGB565",
    ],
    "bmp2": [PLAIN, f"{PLAIN} -colors 16"],
    "gif": ["-interlace gif", f"{PLAIN} -repage 40x30+3+2"],
    "jpeg": [
        f"{PLAIN} {x}"
        for x in (
            "-sampling-factor 4x1",
            "-sampling-factor 1x2 -interlace jpeg",
            "-colorspace CMYK",
        )
    ],
    "jp2": ["", "-depth 5", f"{PLAIN} -quality 30"],
    "pam": ["", f"{PLAIN} -depth 10"],
    "pbm": ["-compress none", ""],
    "png": ["-interlace png", "-colors 9", f"{PLAIN} -colorspace gray -depth 2"],
    "tiff": [
        "-interlace plane -compress rle",
        "-depth 12 -compress none",
        "-define tiff:tile-geometry=16x16 -define tiff:endian=msb -compress lzw",
        "-define tiff:fill-order=lsb -monochrome -alpha off -compress group4",
        f"{PLAIN} -depth 8 -interlace plane -compress jpeg",
        f"{PLAIN} -colors 16 -type palette -orient RightTop",
        f"{PLAIN} -depth 8 -colorspace YCbCr",
    ],
    "webp": ["", "-define webp:lossless=true"],
}


def run(*arguments):
    done = subprocess.run([MAGICK, *map(str, arguments)], capture_output=True, check=False)
    if done.returncode:
        pytest.skip(f"this ImageMagick cannot: {done.stderr}")
    return done.stdout


def over_black(pixels):
    """RGB and alpha, from 0 to 255."""
    samples = np.atleast_3d(pixels) / np.iinfo(pixels.dtype).max
    channels = samples.shape[2]
    alpha = np.ones_like(samples[..., :1]) if channels % 2 else samples[..., -1:]
    return 255 * np.dstack([samples[..., [0, 1, 2] if channels > 2 else [0] * 3] * alpha, alpha])


@pytest.mark.skipif(not MAGICK, reason="needs ImageMagick")
@pytest.mark.parametrize(
    ("format", "options"), [(name, x) for name, variants in VARIANTS.items() for x in variants]
)
def test_imagemagick_sees_the_same(tmp_path, format, options):
    source, file = tmp_path / "source.png", tmp_path / "file"
    source.write_bytes(imagecodecs.png_encode(noise((19, 27, 4), np.uint16)))
    run(source, *options.split(), f"{format}:{file}")
    canvas = ["-background", "none", "-flatten"] * ("repage" in options)
    upright = "-auto-orient", "-colorspace", "sRGB", *canvas
    expected = imagecodecs.png_decode(run(f"{format}:{file}", *upright, "-alpha", "set", "png64:-"))
    np.testing.assert_allclose(over_black(load(file).pixels), over_black(expected), atol=1.6)
