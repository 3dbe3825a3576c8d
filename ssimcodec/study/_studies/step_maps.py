"""The wavelet mode's step maps: where in the picture each strategy puts the bits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ssimcodec._format import container
from ssimcodec._modes.wavelet.lossy.meter import Metered, meter
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import OwnCodec, decoded_like
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import encodings, size_of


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

    An anchor codec's rows have its name as `allocation`, and None for `target_bpp` and `map_bytes`.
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


def step_map_codec(name: str, strategy: Any, effort: int | None) -> OwnCodec:
    return OwnCodec(name, {"allocation": strategy, "effort": effort, "content": "photo"})


def metered(data: bytes) -> Metered | None:
    """None for a lossless file, which has no steps."""
    envelope = container.read_envelope(data)
    header = envelope.header
    if header.coding != "wavelet":
        return None
    payload = data[envelope.payload_start :]
    return meter(payload, header.height, header.width, header.channels, header.model)


def measure_step_map(
    pixels: Pixels, log: Log, codec: OwnCodec, rates: Sequence[float], scoring: Scoring
) -> list[StepMapPoint]:
    if codec.runs_users_code:  # one map serves every rate, and the user's function may be slow
        steps = codec.options["allocation"](pixels)
        codec = replace(codec, options={**codec.options, "allocation": lambda _: steps})
    rows = []
    for rate, file in encodings(pixels, codec, rates, log):
        if (spent := metered(file.data)) is None:
            log.notes.append(
                f"{codec.name} has no point at {rate:g} bpp, where lossless coding fits"
            )
            continue
        made = {"allocation": codec.name, "target_bpp": rate, "map_bytes": spent.header_size}
        decoded = decoded_like(file.data, pixels)
        rows.append(
            scoring.row(pixels, decoded, log.failures, **made, **size_of(file.data, pixels))
        )
    return rows
