"""The codecs a user would pick instead, each at the settings that show it at its best.

All get bare pixels (no metadata) and one thread.
"""

import io
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from PIL import AvifImagePlugin, Image, features

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.codec import Codec
from ssimcodec.study._codecs.content import has_sharp_colour

_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")
_AVIF_THREADS_LOCK = threading.Lock()
_TUNES = ("psnr", "ssim", "iq")
_PACKAGES = {"_libvips": "pyvips pyvips-binary"}  # a system's libvips seldom has mozjpeg


@dataclass(frozen=True, eq=False, kw_only=True)
class Peer(Codec):
    """A built-in codec, whose settings span about 0.1 to 3 bpp on photographs.

    `options` has the values, as they are typed, that each keyword of `encode` may take.
    `lossless` takes those keywords too. `libraries` are its keys in a result's versions.
    """

    options: Mapping[str, Sequence[str]] = field(default_factory=dict)
    pillow_feature: str | None = None
    module: str | None = None
    libraries: tuple[str, ...] = ()
    lossless: Callable[..., bytes] | None = None
    chosen: Mapping[str, str] = field(default_factory=dict)

    def why_unavailable(self) -> str | None:
        if self.module and find_spec(self.module) is None:
            return f"not installed; pip install {_PACKAGES.get(self.module, self.module)} adds it"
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
        lossless = self.lossless and partial(self.lossless, **texts)
        encode = partial(self.encode, **texts)
        return replace(self, name=name, encode=encode, lossless=lossless, chosen=texts)

    def remark_on(self, pixels: Pixels) -> str | None:
        if self.suffix == ".avif" and "subsampling" not in self.chosen and has_sharp_colour(pixels):
            return f"{self.name} uses 4:4:4, as this is a graphic"
        return None


@cache
def default_avif_tune() -> str:
    """libavif's releases differ in it, and none says which it took."""
    # Where contrast is even, the tunes for PSNR and SSIM give the same file.
    noise = np.random.default_rng(0).integers(0, 256, (64, 64, 3))
    sample = (noise * np.linspace(0, 1, 64)[:, None, None] ** 2).astype(np.uint8)
    plain, *tuned = (_encode_avif(sample, 50, "6", tune) for tune in (None, *_TUNES))
    return _TUNES[tuned.index(plain)] if tuned.count(plain) == 1 else "unknown"


def _save(pixels: Pixels, image_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, image_format, **options)
    return buffer.getvalue()


def decode_with_pillow(data: bytes) -> Pixels:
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
    pixels: Pixels,
    quality: float,
    subsampling: str = "420",
    progressive: str = "no",
    optimize: str = "yes",
) -> bytes:
    options = {"subsampling": ":".join(subsampling)} if pixels.ndim == 3 else {}
    return _save(
        pixels,
        "JPEG",
        quality=int(quality),
        optimize=optimize in _YES,
        progressive=progressive in _YES,
        **options,
    )


def _encode_mozjpeg(pixels: Pixels, quality: float, subsampling: str = "420") -> bytes:
    """With what sharp's ``mozjpeg: true`` asks of libvips."""
    image = import_module("pyvips").Image.new_from_array(pixels)
    return bytes(
        image.jpegsave_buffer(
            Q=int(quality),
            subsample_mode="on" if subsampling == "420" else "off",
            optimize_coding=True,
            interlace=True,
            trellis_quant=True,
            overshoot_deringing=True,
            optimize_scans=True,
            quant_table=3,
            keep="none",
        )
    )


def _lossless_webp(pixels: Pixels, **_: str) -> bytes:
    # `quality` is effort here. Method 6 takes ten times as long as these two, for little.
    files = (_save(pixels, "WEBP", lossless=True, quality=100, method=method) for method in (4, 5))
    return min(files, key=len)


def _lossless_jpegxl(pixels: Pixels, effort: str = "7") -> bytes:
    encode = import_module("imagecodecs").jpegxl_encode
    return bytes(encode(pixels, lossless=True, effort=int(effort), numthreads=1))


def _lossless_jpeg2000(pixels: Pixels) -> bytes:
    return _save(pixels, "JPEG2000", no_jp2=True, mct=int(pixels.ndim == 3))


def _encode_webp(pixels: Pixels, quality: float, method: str = "6") -> bytes:
    return _save(pixels, "WEBP", quality=quality, method=int(method))


def _encode_avif(
    pixels: Pixels, quality: float, speed: str, tune: str | None, subsampling: str = ""
) -> bytes:
    subsampling = subsampling or ("444" if has_sharp_colour(pixels) else "420")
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
        decode_with_pillow,
        (15, 28, 40, 52, 64, 76, 86, 93),
        fine_settings=_QUALITIES,
        setting_name="quality",
        suffix=".avif",
        options={
            "subsampling": _SUBSAMPLINGS,
            "speed": _numbers(0, 10),
            "tune": _TUNES,
        },
        pillow_feature="avif",
        libraries=("libavif", "av1", *["avif-default-tune"] * (tune is None)),
    )


_QUALITIES = tuple(range(101))
_DISTANCES = _geometric(25, 0.1, 511)  # the whole lossy range, in steps of about 1%
_SUBSAMPLINGS = ("420", "422", "444")

_PEERS = (
    Peer(
        "jpeg",
        _encode_jpeg,
        decode_with_pillow,
        (5, 10, 20, 35, 55, 75, 88, 95),
        fine_settings=_QUALITIES[1:],
        setting_name="quality",
        suffix=".jpg",
        options={"subsampling": _SUBSAMPLINGS, "progressive": _YES + _NO, "optimize": _YES + _NO},
        pillow_feature="jpg",
        libraries=("libjpeg-turbo",),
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
        libraries=("ajpegli",),
    ),
    Peer(
        "webp",
        _encode_webp,
        decode_with_pillow,
        (0, 5, 20, 45, 72, 84, 91, 96),
        fine_settings=_QUALITIES,
        setting_name="quality",
        suffix=".webp",
        options={"method": _numbers(0, 6)},
        pillow_feature="webp",
        libraries=("libwebp",),
        lossless=_lossless_webp,
    ),
    _avif("avif", "6", None),
    _avif("avif-ssim", "6", "ssim"),
    _avif("avif-ssim-slow", "2", "ssim"),
    Peer(
        "jpeg2000",
        _encode_jpeg2000,
        decode_with_pillow,
        (0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2, 3),
        fine_settings=_geometric(0.005, 24, 1023),
        setting_name="bpp",
        suffix=".j2k",
        pillow_feature="jpg_2000",
        libraries=("openjpeg",),
        lossless=_lossless_jpeg2000,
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
        libraries=("imagecodecs", "libjxl"),
        lossless=_lossless_jpegxl,
    ),
    Peer(
        "mozjpeg",
        _encode_mozjpeg,
        decode_with_pillow,
        (5, 10, 20, 35, 55, 75, 88, 95),
        fine_settings=_QUALITIES[1:],
        setting_name="quality",
        suffix=".jpg",
        options={"subsampling": ("420", "444")},
        module="_libvips",
        libraries=("pyvips-binary", "libjpeg-turbo"),
    ),
)
PEERS = {peer.name: peer for peer in _PEERS}
