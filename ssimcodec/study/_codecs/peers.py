"""The codecs a user would pick instead, each at the settings that show it at its best.

All get bare pixels (no metadata) and one thread.
"""

import io
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from PIL import AvifImagePlugin, Image, features

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.codec import Codec

_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")
_AVIF_THREADS_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False, kw_only=True)
class Peer(Codec):
    """A built-in codec, whose settings span about 0.1 to 3 bpp on photographs.

    `options` has the values, as they are typed, that each keyword of `encode` may take.
    """

    options: Mapping[str, Sequence[str]] = field(default_factory=dict)
    pillow_feature: str | None = None
    module: str | None = None

    def why_unavailable(self) -> str | None:
        if self.module and find_spec(self.module) is None:
            return f"not installed; pip install {self.module} adds it"
        if self.pillow_feature and not features.check(self.pillow_feature):
            return "not installed; this Pillow was built without it"
        return None

    def with_options(self, name: str, chosen: Mapping[str, object]) -> "Peer":
        texts = {key: str(value).lower().replace(":", "") for key, value in chosen.items()}
        for key, text in texts.items():
            if key not in self.options:
                known = f" but {', '.join(self.options)}" if self.options else ""
                raise ValueError(f"{self.name} takes no options{known}, so not {key!r}")
            if text not in self.options[key]:
                allowed = ", ".join(self.options[key])
                raise ValueError(f"{self.name}'s {key} must be one of {allowed}, not {text!r}")
        return replace(self, name=name, encode=partial(self.encode, **texts))


def _save(pixels: Pixels, image_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, image_format, **options)
    return buffer.getvalue()


def _open(data: bytes) -> Pixels:
    # Pillow sets the AVIF decoder's threads only through a global, which it reads on opening.
    with _AVIF_THREADS_LOCK:
        before, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, 1
        try:
            image = Image.open(io.BytesIO(data))
        finally:
            AvifImagePlugin.DEFAULT_MAX_THREADS = before
    with image:
        return np.asarray(image if image.mode == "L" else image.convert("RGB"))


def _encode_jpeg(
    pixels: Pixels, quality: float, subsampling: str = "420", progressive: str = "no"
) -> bytes:
    options = {"subsampling": ":".join(subsampling)} if pixels.ndim == 3 else {}
    return _save(
        pixels,
        "JPEG",
        quality=int(quality),
        optimize=True,
        progressive=progressive in _YES,
        **options,
    )


def _encode_webp(pixels: Pixels, quality: float, method: str = "6") -> bytes:
    return _save(pixels, "WEBP", quality=quality, method=int(method))


def _encode_avif(
    pixels: Pixels, quality: float, speed: str, tune: str | None, subsampling: str = "420"
) -> bytes:
    return _save(
        pixels,
        "AVIF",
        quality=int(quality),
        speed=int(speed),
        max_threads=1,
        autotiling=False,
        subsampling="4:0:0" if pixels.ndim == 2 else ":".join(subsampling),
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


def _encode_jpegxl(pixels: Pixels, distance: float, effort: str = "7") -> bytes:
    encode = import_module("imagecodecs").jpegxl_encode
    return bytes(encode(pixels, distance=distance, effort=int(effort), numthreads=1))


def _decode_jpegxl(data: bytes) -> Pixels:
    return np.asarray(import_module("imagecodecs").jpegxl_decode(data, numthreads=1))


def _encode_jpegli(pixels: Pixels, distance: float, subsampling: str = "420") -> bytes:
    mode, subsampling = ("L", "gray") if pixels.ndim == 2 else ("RGB", subsampling)
    encode = import_module("ajpegli").encode
    return bytes(encode(pixels, distance=distance, mode=mode, subsampling=subsampling))


def _decode_jpegli(data: bytes) -> Pixels:
    # jpegli's own decoder dequantises more accurately than libjpeg's.
    with Image.open(io.BytesIO(data)) as image:
        return np.asarray(import_module("ajpegli").imdecode(data, mode=image.mode))


def _geometric(first: float, last: float, count: int) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in np.geomspace(first, last, count))


def _numbers(first: int, last: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, last + 1)))


def _avif(name: str, speed: str, tune: str | None) -> Peer:
    return Peer(
        name,
        partial(_encode_avif, speed=speed, tune=tune),
        _open,
        (15, 28, 40, 52, 64, 76, 86, 93),
        fine_settings=_QUALITIES,
        setting_name="quality",
        suffix=".avif",
        options={
            "subsampling": _SUBSAMPLINGS,
            "speed": _numbers(0, 10),
            "tune": ("psnr", "ssim", "iq"),
        },
        pillow_feature="avif",
    )


_QUALITIES = tuple(range(101))
_DISTANCES = _geometric(25, 0.1, 511)  # the whole lossy range, in steps of about 1%
_SUBSAMPLINGS = ("420", "422", "444")

_PEERS = (
    Peer(
        "jpeg",
        _encode_jpeg,
        _open,
        (5, 10, 20, 35, 55, 75, 88, 95),
        fine_settings=_QUALITIES[1:],
        setting_name="quality",
        suffix=".jpg",
        options={"subsampling": _SUBSAMPLINGS, "progressive": _YES + _NO},
        pillow_feature="jpg",
    ),
    Peer(
        "jpegli",
        _encode_jpegli,
        _decode_jpegli,
        (25, 16, 10, 6, 3.5, 2, 1, 0.5),
        fine_settings=_DISTANCES,
        setting_name="distance",
        suffix=".jpg",
        options={"subsampling": _SUBSAMPLINGS},
        module="ajpegli",
    ),
    Peer(
        "webp",
        _encode_webp,
        _open,
        (0, 5, 20, 45, 72, 84, 91, 96),
        fine_settings=_QUALITIES,
        setting_name="quality",
        suffix=".webp",
        options={"method": _numbers(0, 6)},
        pillow_feature="webp",
    ),
    _avif("avif", "6", None),
    _avif("avif-ssim", "6", "ssim"),
    _avif("avif-ssim-slow", "2", "ssim"),
    Peer(
        "jpeg2000",
        _encode_jpeg2000,
        _open,
        (0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2, 3),
        fine_settings=_geometric(0.005, 24, 1023),
        setting_name="bpp",
        suffix=".j2k",
        pillow_feature="jpg_2000",
    ),
    Peer(
        "jpegxl",
        _encode_jpegxl,
        _decode_jpegxl,
        (15, 10, 6.5, 4, 2.5, 1.5, 0.9, 0.5),
        fine_settings=_DISTANCES,
        setting_name="distance",
        suffix=".jxl",
        options={"effort": _numbers(1, 9)},
        module="imagecodecs",
    ),
)
PEERS = {peer.name: peer for peer in _PEERS}
