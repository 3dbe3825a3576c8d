"""One file of one codec, really decoded and scored."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Adapter, Encoded
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._plugins.plugin import pixel_count
from ssimcodec.study._rows import is_exact
from ssimcodec.study._runner.job import Log


@dataclass(frozen=True)
class Point:
    """The size and scores of one real file. Each of your `metrics` adds a field of its name.

    Attributes
    ----------
    image, codec, setting
        What was coded, by what, and how: for instance ``"quality 40"`` or ``"lossless"``.
    bytes, bpp
        The size of the whole file.
    ssim, min_ssim, ms_ssim, dss, psnr
        As in `ssimcodec.analysis`; None where the image is too small for one. An exact file
        has an infinite `psnr`, and is kept out of means, curves and BD-rates.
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


def encodings(
    pixels: Pixels, codec: Adapter, settings: Sequence[Any], log: Log, lossless: bool = False
) -> list[tuple[Any, Encoded]]:
    """The files along a codec's curve; a rate that is out of reach becomes a note.

    If `lossless`, a peer's lossless file takes the place of those that are no smaller.
    """
    prepare(codec, pixels, log)
    files = []
    for setting in settings:
        try:
            files.append((setting, codec.encode(pixels, setting)))
        except TargetError as error:
            log.notes.append(f"{codec.name} has no point at {setting:g} bpp: {error}")
    largest = max((len(file.data) for _, file in files), default=0)
    if lossless and (exact := codec.lossless(pixels, largest)):
        return [*(each for each in files if len(each[1].data) < len(exact.data)), (None, exact)]
    return files


def prepare(codec: Adapter, pixels: Pixels, log: Log) -> None:
    codec.warm_up()
    if codec.peer and (remark := codec.peer.remark_on(pixels)):
        log.notes.append(remark)


def measure_curve(
    pixels: Pixels,
    log: Log,
    codec: Adapter,
    settings: Sequence[Any],
    scoring: Scoring,
    lossless: bool = True,
) -> list[Point]:
    files = encodings(pixels, codec, settings, log, lossless)
    rows = [measure(codec, pixels, file, scoring, log)[0] for _, file in files]
    if exact := [row for row in rows if is_exact(row)]:
        rate = min(row.bpp for row in exact)
        log.notes.append(f"{codec.name} is exact at {rate:.3f} bpp, where its curve ends")
    return rows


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
