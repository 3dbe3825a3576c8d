"""One file of one codec, really decoded and scored."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter, Encoded
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._plugins.plugin import pixel_count
from ssimcodec.study._runner.job import Log


@dataclass(frozen=True)
class Point:
    """The size and scores of one real file. Each of your `metrics` adds a field of its name.

    Attributes
    ----------
    image, codec, setting
        What was coded, by what, and how: for instance ``"quality 40"`` or ``"bpp 0.5"``.
    bytes, bpp
        The size of the whole file.
    ssim, min_ssim, ms_ssim, dss, psnr
        As in `ssimcodec.analysis`; None where the image is too small for one.
    ssimulacra2
        None unless it was measured.
    encode_seconds, decode_seconds
        One run on one thread. A peer's search for its setting is not counted; ssimcodec's is.
    """

    image: str
    codec: str
    setting: str
    bytes: int
    bpp: float
    ssim: float
    min_ssim: float
    ms_ssim: float | None
    dss: float | None
    psnr: float
    ssimulacra2: float | None
    encode_seconds: float
    decode_seconds: float


def measure(
    codec: Adapter, pixels: Pixels, file: Encoded, scoring: Scoring, log: Log
) -> tuple[Any, Pixels]:
    """Decode the file; return its `Point` and its pixels."""
    decoded, seconds = codec.decode(file.data, pixels)
    made = {"codec": codec.name, "setting": file.setting, **size_of(file.data, pixels)}
    times = {"encode_seconds": file.seconds, "decode_seconds": seconds}
    return scoring.row(pixels, decoded, log.failures, **made, **times), decoded


def size_of(data: bytes, pixels: Pixels) -> dict[str, Any]:
    return {"bytes": len(data), "bpp": bpp_of(len(data), pixels)}


def bpp_of(size: int, pixels: Pixels) -> float:
    return 8 * size / pixel_count(pixels)


def budget_of(bpp: float, pixels: Pixels) -> int:
    return int(bpp * pixels.shape[0] * pixels.shape[1] / 8)


def checked_rates(rates: float | Iterable[float]) -> tuple[float, ...]:
    """Distinct rates, ascending."""
    values = [float(rate) for rate in (rates if isinstance(rates, Iterable) else [rates])]
    if not values:
        raise ValueError("bpp needs at least one rate")
    for rate in values:
        if not 0 < rate < math.inf:
            raise ValueError(f"bpp must be a positive number, not {rate:g}")
    return tuple(sorted(set(values)))
