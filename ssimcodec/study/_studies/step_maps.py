"""The wavelet mode's step maps: where in the picture each strategy puts the bits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ssimcodec
from ssimcodec._format import container
from ssimcodec._modes.wavelet.lossy.meter import Metered, meter
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import bpp_of


@dataclass(frozen=True)
class StepMapPoint:
    """One real wavelet-mode file, coded with one strategy's step map.

    Attributes
    ----------
    image, bytes, bpp, ssim, min_ssim, ms_ssim, dss, psnr, ssimulacra2
        As in `Point`.
    allocation, target_bpp
        The strategy's name, and the budget that it was given.
    map_bytes
        What the frame header, which holds the step map, takes of `bytes`.
    """

    image: str
    allocation: str
    target_bpp: float
    bytes: int
    bpp: float
    map_bytes: int
    ssim: float
    min_ssim: float
    ms_ssim: float | None
    dss: float | None
    psnr: float
    ssimulacra2: float | None


def coded_with(pixels: Pixels, strategy: Any, rate: float, effort: int | None) -> bytes:
    options: dict[str, Any] = {"effort": effort, "threads": 1, "max_pixels": pixels.size}
    return ssimcodec.encode(pixels, bpp=rate, allocation=strategy, content="photo", **options)


def metered(data: bytes) -> Metered | None:
    """None for a lossless file, which has no steps."""
    envelope = container.read_envelope(data)
    header = envelope.header
    if header.coding != "wavelet":
        return None
    payload = data[envelope.payload_start :]
    return meter(payload, header.height, header.width, header.channels, header.model)


def measure_step_map(
    pixels: Pixels,
    log: Log,
    name: str,
    strategy: Any,
    rates: Sequence[float],
    effort: int | None,
    scoring: Scoring,
) -> list[StepMapPoint]:
    # One map serves every rate, and the user's function may be slow.
    steps = strategy(pixels) if callable(strategy) else None
    chosen = (lambda _: steps) if callable(strategy) else strategy
    rows = []
    for rate in rates:
        try:
            data = coded_with(pixels, chosen, rate, effort)
        except TargetError as error:
            log.notes.append(f"{name} has no point at {rate:g} bpp: {error}")
            continue
        if (spent := metered(data)) is None:
            log.notes.append(f"{name} has no point at {rate:g} bpp, where lossless coding fits")
            continue
        decoded = ssimcodec.decode(data, max_pixels=pixels.size, threads=1)
        rows.append(
            scoring.row_type(StepMapPoint)(
                image="",
                allocation=name,
                target_bpp=rate,
                bytes=len(data),
                bpp=bpp_of(len(data), pixels),
                map_bytes=spent.header_size,
                **scoring.standard_scores(pixels, decoded),
                **scoring.own_scores(pixels, decoded, log.failures),
            )
        )
    return rows
