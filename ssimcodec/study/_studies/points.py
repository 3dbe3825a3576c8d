"""One file of one codec, really decoded and scored."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter, Encoded
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._plugins.plugin import pixel_count
from ssimcodec.study._rows import Column
from ssimcodec.study._runner.job import Log

SIZE_COLUMNS = (Column("bytes", "Bytes", ","), Column("bpp", "bpp", ".3f"))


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
    codec: Adapter, pixels: Pixels, encoded: Encoded, scoring: Scoring, log: Log
) -> tuple[Point, Pixels]:
    """Decode the file; return its scores (with no image name yet) and its pixels."""
    decoded, seconds = codec.decode(encoded.data, pixels)
    point = scoring.row_type(Point)(
        image="",
        codec=codec.name,
        setting=encoded.setting,
        bytes=len(encoded.data),
        bpp=bpp_of(len(encoded.data), pixels),
        encode_seconds=encoded.seconds,
        decode_seconds=seconds,
        **scoring.standard_scores(pixels, decoded),
        **scoring.own_scores(pixels, decoded, log.failures),
    )
    return point, decoded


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
