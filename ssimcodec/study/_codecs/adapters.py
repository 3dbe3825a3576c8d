"""Codecs by name, ours and the peers, behind one interface."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import ssimcodec
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.peers import PEERS

OURS = "ssimcodec"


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


def describe_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options as JSON can hold them."""
    return {
        name: name_of_function(value) if callable(value) else value
        for name, value in (options or {}).items()
    }


def name_of_function(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))
