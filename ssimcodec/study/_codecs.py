"""Codecs by name, ours and the peers, behind one interface."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import ssimcodec
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import Error
from ssimcodec.study._peers import PEERS

OURS = "ssimcodec"
_OWN_NAMES: dict[str, dict[str, Any]] = {
    OURS: {},
    "wavelet": {"mode": "wavelet"},
    "classic": {"mode": "classic"},
    "spiht": {"mode": "classic", "tune": "psnr"},
    "dct": {"mode": "dct"},
}
CODECS = (*PEERS, *_OWN_NAMES)
_ALIASES = {"jpg": "jpeg", "jxl": "jpegxl", "j2k": "jpeg2000", "jp2": "jpeg2000"}
_EVERY_PEER = ("jpeg", "jpegli", "webp", "avif", "avif-ssim", "jpeg2000", "jpegxl")
_OPTIONS = ("mode", "tune", "effort", "allocation", "wavelet")


@dataclass(frozen=True)
class Encoded:
    """A real file, the setting that made it, and the time that one encode took."""

    data: bytes
    setting: str
    seconds: float


@dataclass(frozen=True)
class OwnCodec:
    """ssimcodec with some options; its setting is the rate."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    suffix = ".ssc"

    @property
    def described(self) -> str:
        """The name, with the options that it does not already tell."""
        options = describe_options(self.options).items() if self.name == OURS else ()
        listed = ", ".join(f"{name} {value}" for name, value in options)
        return f"{self.name} ({listed})" if listed else self.name

    @property
    def strategy(self) -> object:
        return self.options.get("allocation")

    def why_unavailable(self) -> str | None:
        return None

    def sweep(self, rates: Sequence[float]) -> Sequence[float]:
        return rates

    def encode(self, pixels: Pixels, setting: float) -> Encoded:
        return self._encode(pixels, f"bpp {setting:g}", bpp=setting)

    def fit(self, pixels: Pixels, budget: int) -> Encoded:
        return self._encode(pixels, f"size {budget}", size=budget)

    def decode(self, data: bytes, like: Pixels) -> Pixels:
        return ssimcodec.decode(data, threads=1, max_pixels=like.size)

    def warm_up(self) -> None:
        """Load what a first call loads, so that it is not timed; wrong options fail here."""
        pixels = np.arange(256, dtype=np.uint8).reshape(16, 16)
        self.decode(self.fit(pixels, 256).data, pixels)

    def _encode(self, pixels: Pixels, setting: str, **target: Any) -> Encoded:
        start = time.perf_counter()
        data = ssimcodec.encode(pixels, threads=1, max_pixels=pixels.size, **target, **self.options)
        return Encoded(data, setting, time.perf_counter() - start)


@dataclass(frozen=True)
class PeerCodec:
    """A peer, held by its name so that it is cheap to send to a worker."""

    name: str
    strategy = None

    @property
    def suffix(self) -> str:
        return PEERS[self.name].suffix

    @property
    def described(self) -> str:
        return self.name

    def why_unavailable(self) -> str | None:
        return PEERS[self.name].why_unavailable()

    def sweep(self, rates: Sequence[float]) -> Sequence[float]:
        return PEERS[self.name].sweep

    def encode(self, pixels: Pixels, setting: float) -> Encoded:
        peer = PEERS[self.name]
        start = time.perf_counter()
        data = peer.encode(pixels, setting)
        return Encoded(data, f"{peer.knob} {setting:g}", time.perf_counter() - start)

    def fit(self, pixels: Pixels, budget: int) -> Encoded:
        """The highest setting that bisection finds within `budget`, or else the lowest of all."""
        ladder = PEERS[self.name].ladder
        best = None
        low, high = 0, len(ladder)
        while low < high:
            middle = (low + high) // 2
            tried = self.encode(pixels, ladder[middle])
            if len(tried.data) <= budget:
                best, low = tried, middle + 1
            else:
                high = middle
        return best or tried

    def decode(self, data: bytes, like: Pixels) -> Pixels:
        return PEERS[self.name].decode(data, like.ndim == 2).reshape(like.shape)

    def warm_up(self) -> None:
        pixels = np.zeros((32, 32), np.uint8)
        self.decode(self.encode(pixels, PEERS[self.name].sweep[-1]).data, pixels)


Codec = OwnCodec | PeerCodec


def find_codec(name: str, options: Mapping[str, Any] | None = None) -> Codec:
    """The codec called `name`, such as ``jpeg``, ``dct`` or ``wavelet:tune=psnr:effort=9``."""
    base, *pairs = name.strip().split(":")
    base = _ALIASES.get(base.lower(), base.lower())
    if base in PEERS:
        if pairs or options:
            raise ValueError(f"{base} takes no options: they apply to ssimcodec's own modes")
        return PeerCodec(base)
    if base not in _OWN_NAMES:
        raise ValueError(f"unknown codec {base!r}; choose from {', '.join(CODECS)}")
    chosen: dict[str, Any] = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        if not value:
            raise ValueError(f"in {name!r}, write each option as name=value")
        chosen[key] = int(value) if value.isdecimal() else value
    chosen.update(options or {})
    for key in chosen:
        if key not in _OPTIONS:
            raise ValueError(f"unknown option {key!r}; choose from {', '.join(_OPTIONS)}")
    codec = OwnCodec(":".join([base, *pairs]), _OWN_NAMES[base] | chosen)
    codec.warm_up()
    return codec


def find_rivals(names: str | Iterable[str], subject: Codec) -> tuple[list[Codec], list[str]]:
    """The installed codecs among `names`, without repeats or `subject`, and notes on the rest."""
    if isinstance(names, str):
        names = [name for name in names.split(",") if name.strip()]
    expanded = [each for name in names for each in (_EVERY_PEER if name == "all" else [name])]
    codecs = {codec.name: codec for codec in map(find_codec, expanded)}
    if codecs.pop(subject.name, subject) != subject:
        raise ValueError(f"two codecs are called {subject.name}; name one by its mode instead")
    missing = {name: codec.why_unavailable() for name, codec in codecs.items()}
    notes = [f"{name} is {reason}." for name, reason in missing.items() if reason]
    return [codec for name, codec in codecs.items() if not missing[name]], notes


def line_up(
    codec: str, against: str | Iterable[str], options: Mapping[str, Any] | None
) -> tuple[list[Codec], list[str]]:
    """The codec under study and then its rivals, with notes on those that are not installed."""
    subject = find_codec(codec, options)
    if reason := subject.why_unavailable():
        raise Error(f"{subject.name} is {reason}")
    rivals, notes = find_rivals(against, subject)
    return [subject, *rivals], notes


def describe_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options as JSON can hold them."""
    return {
        name: name_of_function(value) if callable(value) else value
        for name, value in (options or {}).items()
    }


def name_of_function(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))
