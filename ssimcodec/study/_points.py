"""One file of one codec, really decoded and scored."""

import io
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from PIL import Image

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import Error
from ssimcodec.study._codecs import Codec, Encoded
from ssimcodec.study._tables import Column

METRICS = (
    Column("ssim", "SSIM", ".4f"),
    Column("min_ssim", "Min-SSIM", ".3f"),
    Column("ms_ssim", "MS-SSIM", ".4f"),
    Column("dss", "DSS", ".4f"),
    Column("psnr", "PSNR", ".2f"),
    Column("ssimulacra2", "SSIMULACRA2", ".1f"),
)
SIZE_COLUMNS = (Column("bytes", "Bytes", ","), Column("bpp", "bpp", ".3f"))
_SSIMULACRA2_LEAST_SIDE = 8


@dataclass(frozen=True)
class Point:
    """The size and scores of one real file.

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
    codec: Codec, pixels: Pixels, encoded: Encoded, ssimulacra2: bool
) -> tuple[Point, Pixels]:
    """Decode the file; return its scores (with no image name yet) and its pixels."""
    start = time.perf_counter()
    decoded = codec.decode(encoded.data, pixels)
    seconds = time.perf_counter() - start
    point = Point(
        image="",
        codec=codec.name,
        setting=encoded.setting,
        bytes=len(encoded.data),
        bpp=bpp_of(len(encoded.data), pixels),
        ssim=analysis.ssim(pixels, decoded),
        min_ssim=analysis.min_ssim(pixels, decoded),
        ms_ssim=if_defined(lambda: analysis.ms_ssim(pixels, decoded)),
        dss=if_defined(lambda: analysis.dss(pixels, decoded)),
        psnr=analysis.psnr(pixels, decoded),
        ssimulacra2=_ssimulacra2(pixels, decoded) if ssimulacra2 else None,
        encode_seconds=encoded.seconds,
        decode_seconds=seconds,
    )
    return point, decoded


def bpp_of(size: int, pixels: Pixels) -> float:
    return 8 * size / int(pixels.shape[0] * pixels.shape[1])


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


def if_defined(score: Callable[[], float]) -> float | None:
    try:
        return score()
    except ValueError:
        return None


def shown_metrics(points: Sequence[Point]) -> list[Column]:
    measured = any(point.ssimulacra2 is not None for point in points)
    return [metric for metric in METRICS if measured or metric.field != "ssimulacra2"]


def has_ssimulacra2() -> bool:
    return find_spec("ssimulacra2") is not None


def require_ssimulacra2() -> None:
    if not has_ssimulacra2():
        raise Error("SSIMULACRA2 is not installed; pip install ssimulacra2 adds it")


def _ssimulacra2(original: Pixels, decoded: Pixels) -> float | None:
    if min(original.shape[:2]) < _SSIMULACRA2_LEAST_SIDE:
        return None
    files = io.BytesIO(), io.BytesIO()  # the package takes only what Pillow can open
    for file, pixels in zip(files, (original, decoded), strict=True):
        Image.fromarray(pixels).save(file, "BMP")
    return float(import_module("ssimulacra2").compute_ssimulacra2(*files))
