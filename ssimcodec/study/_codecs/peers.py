"""The codecs a user would pick instead, each at the settings that show it at its best.

All get bare pixels (no metadata) and one thread.
"""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from PIL import AvifImagePlugin, Image, features

from ssimcodec._util.arrays import Pixels

_AVIF_THREADS_LOCK = threading.Lock()


@dataclass(frozen=True)
class Peer:
    """Another codec, with the one setting that trades its size against its quality."""

    encode: Callable[[Pixels, float], bytes]
    decode: Callable[[bytes, bool], Pixels]  # the flag says that the image is gray
    suffix: str
    knob: str
    ladder: tuple[float, ...]  # every setting worth trying for a budget, smallest file first
    sweep: tuple[float, ...]  # the settings of a curve: about 0.1 to 3 bpp on photographs
    pillow_feature: str | None = None
    module: str | None = None

    def why_unavailable(self) -> str | None:
        if self.module and find_spec(self.module) is None:
            return f"not installed; pip install {self.module} adds it"
        if self.pillow_feature and not features.check(self.pillow_feature):
            return "not installed; this Pillow was built without it"
        return None


def _save(pixels: Pixels, image_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, image_format, **options)
    return buffer.getvalue()


def _open(data: bytes, gray: bool) -> Pixels:
    # Pillow sets the AVIF decoder's threads only through a global, which it reads on opening.
    with _AVIF_THREADS_LOCK:
        before, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, 1
        try:
            image = Image.open(io.BytesIO(data))
        finally:
            AvifImagePlugin.DEFAULT_MAX_THREADS = before
    with image:
        return np.asarray(image.convert("L" if gray else "RGB"))


def _encode_jpeg(pixels: Pixels, quality: float) -> bytes:
    return _save(pixels, "JPEG", quality=int(quality), optimize=True)


def _encode_webp(pixels: Pixels, quality: float) -> bytes:
    return _save(pixels, "WEBP", quality=quality, method=6)


def _encode_avif(pixels: Pixels, quality: float, speed: int, tune: str | None) -> bytes:
    return _save(
        pixels,
        "AVIF",
        quality=int(quality),
        speed=speed,
        max_threads=1,
        autotiling=False,
        subsampling="4:0:0" if pixels.ndim == 2 else "4:2:0",
        advanced={"tune": tune} if tune else {},
    )


def _encode_jpeg2000(pixels: Pixels, bpp: float) -> bytes:
    channels = 1 if pixels.ndim == 2 else 3
    # Pillow ignores `quality` here, and defaults to the lossless wavelet on untransformed RGB.
    return _save(
        pixels,
        "JPEG2000",
        irreversible=True,
        no_jp2=True,
        mct=int(channels == 3),
        quality_mode="rates",
        quality_layers=[8 * channels / bpp],
    )


def _encode_jpegxl(pixels: Pixels, distance: float) -> bytes:
    encode = import_module("imagecodecs").jpegxl_encode
    return bytes(encode(pixels, distance=distance, effort=7, numthreads=1))


def _decode_jpegxl(data: bytes, gray: bool) -> Pixels:
    return np.asarray(import_module("imagecodecs").jpegxl_decode(data, numthreads=1))


def _encode_jpegli(pixels: Pixels, distance: float) -> bytes:
    mode, subsampling = ("L", "gray") if pixels.ndim == 2 else ("RGB", "420")
    encode = import_module("ajpegli").encode
    return bytes(encode(pixels, distance=distance, mode=mode, subsampling=subsampling))


def _decode_jpegli(data: bytes, gray: bool) -> Pixels:
    # jpegli's own decoder dequantises more accurately than libjpeg's.
    return np.asarray(import_module("ajpegli").imdecode(data, mode="L" if gray else "RGB"))


def _geometric(first: float, last: float, count: int) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in np.geomspace(first, last, count))


def _avif(speed: int, tune: str | None) -> Peer:
    encode = partial(_encode_avif, speed=speed, tune=tune)
    sweep = (15, 28, 40, 52, 64, 76, 86, 93)
    return Peer(encode, _open, ".avif", "quality", _QUALITIES, sweep, pillow_feature="avif")


_QUALITIES = tuple(range(101))
_DISTANCES = _geometric(25, 0.1, 511)  # the whole lossy range, in steps of about 1%

PEERS: dict[str, Peer] = {
    "jpeg": Peer(
        _encode_jpeg,
        _open,
        suffix=".jpg",
        knob="quality",
        ladder=_QUALITIES[1:],
        sweep=(5, 10, 20, 35, 55, 75, 88, 95),
        pillow_feature="jpg",
    ),
    "jpegli": Peer(
        _encode_jpegli,
        _decode_jpegli,
        suffix=".jpg",
        knob="distance",
        ladder=_DISTANCES,
        sweep=(25, 16, 10, 6, 3.5, 2, 1, 0.5),
        module="ajpegli",
    ),
    "webp": Peer(
        _encode_webp,
        _open,
        suffix=".webp",
        knob="quality",
        ladder=_QUALITIES,
        sweep=(0, 5, 20, 45, 72, 84, 91, 96),
        pillow_feature="webp",
    ),
    "avif": _avif(6, None),
    "avif-ssim": _avif(6, "ssim"),
    "avif-ssim-slow": _avif(2, "ssim"),
    "jpeg2000": Peer(
        _encode_jpeg2000,
        _open,
        suffix=".j2k",
        knob="bpp",
        ladder=_geometric(0.005, 24, 1023),
        sweep=(0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2, 3),
        pillow_feature="jpg_2000",
    ),
    "jpegxl": Peer(
        _encode_jpegxl,
        _decode_jpegxl,
        suffix=".jxl",
        knob="distance",
        ladder=_DISTANCES,
        sweep=(15, 10, 6.5, 4, 2.5, 1.5, 0.9, 0.5),
        module="imagecodecs",
    ),
}
