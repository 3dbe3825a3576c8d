"""What a study asks of a codec: a curve of files, or the best file within a budget."""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from PIL import Image

import ssimcodec
from ssimcodec._optimiser import Knob, search, size_margin
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.codec import Codec
from ssimcodec.study._codecs.content import could_fit_losslessly
from ssimcodec.study._codecs.peers import Peer, decode_with_pillow
from ssimcodec.study._plugins.plugin import Plugin, PluginError, described, pixel_count
from ssimcodec.study._rows import as_text, name_of_function

OURS, LOSSLESS = "ssimcodec", "lossless"
_QUALITIES = (5, 10, 20, 35, 55, 75, 88, 95)  # JPEG's, whose scale ours follows
# Real codecs' sizes wobble from one setting to the next; a fall below this is another order.
_LEAST_RISE = 0.8
_LOG_SIZE_SPAN = 3.0  # about how much a codec's files grow from its first setting to its last


@dataclass(frozen=True)
class Encoded:
    """A real file, the setting that made it, and the time that one encode took."""

    data: bytes
    setting: str
    seconds: float


@dataclass(frozen=True)
class GuardedStrategy:
    """A user's allocation strategy as a plug-in."""

    name: str
    plugin: Plugin

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, subject: Any) -> Any:
        pixels = pixel_count(subject) if isinstance(subject, np.ndarray) else 0
        return self.plugin.call("the strategy", pixels, subject).value


def guarded(strategy: Any, mode: str, timeout: float | None) -> Any:
    """A DCT strategy may search for long, so it is a plug-in only if it is given a limit."""
    if not callable(strategy) or (mode == "dct" and timeout is None):
        return strategy
    return GuardedStrategy(name_of_function(strategy), Plugin({"the strategy": strategy}, timeout))


@dataclass(frozen=True)
class OwnCodec:
    """ssimcodec with some options; its setting is the rate, or if `by_quality` the quality."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    by_quality: bool = False
    peer = None

    @property
    def suffix(self) -> str:
        return ".jpg" if self.options.get("format") == "jpeg" else ".ssc"

    @property
    def described(self) -> str:
        """The name, with the options that it does not already tell."""
        options = describe_options(self.options).items() if self.name == OURS else ()
        listed = ", ".join(f"{name} {value}" for name, value in options)
        return as_text(f"{self.name} ({listed})" if listed else self.name)

    @property
    def runs_users_code(self) -> bool:
        return callable(self.options.get("allocation"))

    def sweep(self, rates: Sequence[float]) -> Sequence[Any]:
        return _QUALITIES if self.by_quality else rates

    def encode(self, pixels: Pixels, setting: float) -> Encoded:
        target = "quality" if self.by_quality else "bpp"
        return self._encode(pixels, f"{target} {setting:g}", **{target: setting})

    def lossless(self, pixels: Pixels, budget: int) -> Encoded | None:
        """None, since `encode` turns to lossless coding by itself."""
        return None

    def fit(self, pixels: Pixels, budget: int) -> Encoded:
        return self._encode(pixels, f"size {budget}", size=budget)

    def decode(self, data: bytes, like: Pixels) -> tuple[Pixels, float]:
        if self.suffix == ".jpg":
            return _timed(decode_with_pillow, data)
        return _timed(decoded_like, data, like)

    def warm_up(self) -> None:
        """Load what a first call loads, so that it is not timed; wrong options fail here."""
        codec = self
        if self.runs_users_code:  # which need not cope with so small an image
            stand_in = "mse" if self.options.get("mode") == "dct" else "uniform"
            codec = replace(self, options={**self.options, "allocation": stand_in})
        pixels = np.arange(256, dtype=np.uint8).reshape(16, 16)
        codec.decode(codec.fit(pixels, 256 if self.suffix == ".ssc" else 1024).data, pixels)

    def _encode(self, pixels: Pixels, setting: str, **target: Any) -> Encoded:
        start = time.perf_counter()
        data = ssimcodec.encode(pixels, threads=1, max_pixels=pixels.size, **target, **self.options)
        return Encoded(data, setting, time.perf_counter() - start)


@dataclass(frozen=True)
class OtherCodec:
    """A `Codec`: a peer, called directly, or the user's, called as a plug-in.

    Its settings are places in `labels`, where those of the curve come first. The user's own objects
    stay inside the plug-in, so a worker needs none of their classes.
    """

    name: str
    suffix: str
    labels: tuple[str, ...]
    curve_points: int
    backend: Peer | Plugin

    @classmethod
    def of(cls, codec: Codec, timeout: float | None) -> "OtherCodec":
        settings, encode = (*codec.settings, *codec.fine_settings), codec.encode
        labels = (*_labels(codec, codec.settings), *_labels(codec, codec.fine_settings))
        functions: dict[str, Callable[..., Any]] = {
            "encode": lambda pixels, place: encode(pixels, settings[place]),
            "decode": codec.decode,
        }
        backend = codec if isinstance(codec, Peer) else Plugin(functions, timeout)
        return cls(as_text(codec.name), codec.suffix, labels, len(codec.settings), backend)

    @property
    def described(self) -> str:
        return self.name

    @property
    def peer(self) -> Peer | None:
        return self.backend if isinstance(self.backend, Peer) else None

    @property
    def runs_users_code(self) -> bool:
        return self.peer is None

    def sweep(self, rates: Sequence[float]) -> Sequence[Any]:
        return range(self.curve_points)

    def encode(self, pixels: Pixels, setting: int) -> Encoded:
        if isinstance(self.backend, Plugin):
            data, seconds, _ = self.backend.call("encode", pixel_count(pixels), pixels, setting)
        else:
            settings = (*self.backend.settings, *self.backend.fine_settings)
            data, seconds = _timed(self.backend.encode, pixels, settings[setting])
        if not isinstance(data, bytes):
            raise PluginError(f"encode returned {described(data)}, not bytes")
        if not data:
            raise PluginError("encode returned no bytes")
        return Encoded(data, self.labels[setting], seconds)

    def lossless(self, pixels: Pixels, budget: int) -> Encoded | None:
        """A peer's lossless file, if it has one within `budget`."""
        if self.peer and self.peer.lossless and could_fit_losslessly(pixels, budget):
            data, seconds = _timed(self.peer.lossless, pixels)
            if len(data) <= budget:
                return Encoded(data, LOSSLESS, seconds)
        return None

    def fit(self, pixels: Pixels, budget: int) -> Encoded:
        """The highest setting that the search finds within `budget`, or else the lowest of all."""
        if exact := self.lossless(pixels, budget):
            return exact
        ladder = range(self.curve_points, len(self.labels)) or range(self.curve_points)
        tried: dict[int, Encoded] = {}

        def attempt(place: float) -> tuple[float, Encoded]:
            tried[int(place)] = encoded = self.encode(pixels, int(place))
            return size_margin(len(encoded.data), budget), encoded

        knob = Knob(ladder[0], ladder[-1], -_LOG_SIZE_SPAN / len(ladder))
        found = search(attempt, knob, ladder[(len(ladder) - 1) // 2], tolerance=0)
        sizes = [len(tried[place].data) for place in sorted(tried)]
        if self.runs_users_code and any(b < _LEAST_RISE * a for a, b in pairwise(sizes)):
            raise PluginError(
                "its files shrink as its settings go on; list them from small files to large"
            )
        return found.result

    def decode(self, data: bytes, like: Pixels) -> tuple[Pixels, float]:
        if isinstance(self.backend, Plugin):
            decoded, seconds, _ = self.backend.call("decode", pixel_count(like), data)
        else:
            decoded, seconds = _timed(self.backend.decode, data)
        return _as_picture(decoded, like.shape), seconds

    def warm_up(self) -> None:
        if self.peer:
            pixels = np.zeros((32, 32), np.uint8)
            self.decode(self.encode(pixels, self.curve_points - 1).data, pixels)


Adapter: TypeAlias = OwnCodec | OtherCodec


def decoded_like(data: bytes, like: Pixels) -> Pixels:
    return ssimcodec.decode(data, threads=1, max_pixels=like.size)


def describe_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options as JSON can hold them."""
    return {
        name: name_of_function(value) if callable(value) else value
        for name, value in (options or {}).items()
    }


def _labels(codec: Codec, settings: Sequence[Any]) -> list[str]:
    """Means are taken by label, so settings that print alike are numbered."""
    texts = [f"{float(each):g}" if isinstance(each, Real) else str(each) for each in settings]
    uses = Counter(texts)
    return [
        as_text(f"{codec.setting_name} {text}" + f" (no. {place})" * (uses[text] > 1))
        for place, text in enumerate(texts, 1)
    ]


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def _as_picture(decoded: Any, shape: tuple[int, ...]) -> Pixels:
    """A gray picture may come back with a channel axis, or as RGB from a format without gray."""
    shapes = [shape] if len(shape) == 3 else [shape, (*shape, 1), (*shape, 3)]
    if not isinstance(decoded, np.ndarray) or decoded.shape not in shapes:
        raise PluginError(f"decode returned {described(decoded)}, not pixels of shape {shape}")
    if decoded.dtype.kind not in "ui" or decoded.min() < 0 or decoded.max() > 255:
        raise PluginError(
            f"decode returned {decoded.dtype} samples, not whole numbers from 0 to 255"
        )
    pixels = decoded.astype(np.uint8, copy=False)
    if pixels.size > math.prod(shape):
        return np.asarray(Image.fromarray(pixels).convert("L"))
    return pixels.reshape(shape)
