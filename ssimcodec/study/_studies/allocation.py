"""The DCT mode's allocations, as predicted by the bounds and as measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ssimcodec import dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Adapter, decoded_like
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import encodings, size_of


@dataclass(frozen=True)
class AllocationPoint:
    """One real DCT-mode file, with what the bounds predicted for it.

    Attributes
    ----------
    image, bytes, bpp
        As in `Point`.
    allocation
        A strategy's name, or a fixed-rate profile such as ``"5,1,1,1"``.
    target_bpp
        The budget that a strategy was given; None for a profile.
    lower, upper, estimate
        The bounds on `block_ssim`, and the prediction halfway between them.
    block_ssim, ssim
        Measured on the decoded file: over the luma's 8×8 blocks, and over sliding windows.
    bits_per_group
        The luma's bits per coefficient in each frequency group, lowest first.

    Rows also have the other scores of a `Point`. An anchor codec's have its name as `allocation`,
    and None for the budget and for what only the DCT mode has.
    """

    image: str
    allocation: str
    target_bpp: float | None
    bytes: int
    bpp: float
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    ssim: float
    bits_per_group: tuple[float, ...]


def measure_allocation(
    pixels: Pixels,
    log: Log,
    name: str,
    chosen: Any,
    rates: Sequence[float | None],
    source: str,
    p: float,
    scoring: Scoring,
) -> list[AllocationPoint]:
    rows = []
    for rate in rates:
        try:
            file = dct.evaluate(pixels, chosen, bpp=rate, source=source, p=p)
        except TargetError as error:
            log.notes.append(f"{name} has no point at {rate:g} bpp: {error}")
            continue
        made = {"allocation": name, "target_bpp": rate, **size_of(file.data, pixels)}
        made |= {key: getattr(file, key) for key in ("lower", "upper", "estimate", "block_ssim")}
        made["bits_per_group"] = tuple(map(float, file.bits_per_group))
        rows.append(scoring.row(pixels, decoded_like(file.data, pixels), log.failures, **made))
    return rows


def measure_anchor(
    pixels: Pixels, log: Log, codec: Adapter, rates: Sequence[float], scoring: Scoring
) -> list[Any]:
    """Another codec's curve, in the rows of either mode's study."""
    rows = []
    for _, file in encodings(pixels, codec, codec.sweep(rates), log, lossless=True):
        made = {"allocation": codec.name, **size_of(file.data, pixels)}
        rows.append(scoring.row(pixels, codec.decode(file.data, pixels)[0], log.failures, **made))
    return rows
