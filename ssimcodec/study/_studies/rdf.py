"""Codecs' curves over the SSIM rate-distortion function (Østergaard et al. 2011, figures 1-3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssimcodec import analysis
from ssimcodec._entropy import estimate_rdf
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import Scoring
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.points import bpp_of, encodings, size_of


@dataclass(frozen=True)
class RdfPoint:
    """One real file of an image's luma, beside the rate-distortion functions.

    Attributes
    ----------
    image, codec, setting, bytes, bpp
        As in `Point`.
    block_ssim, mse
        The distortion of the decoded file.
    rdf_bpp, gap
        The SSIM-RDF at that block SSIM, and `bpp` minus it.
    mse_rdf_bpp, mse_gap
        The same for the MSE-RDF.
    high_rate
        Whether `bpp` and `rdf_bpp` are both 0.5 or more. If not, `gap` is rough.
    entropy, sensitivity
        The image's terms of the SSIM-RDF.
    entropy_source
        ``"paper"``, ``"lossless"`` or, for a large image, lossless ``"tiles"``.
    """

    image: str
    codec: str
    setting: str
    bytes: int
    bpp: float
    block_ssim: float
    mse: float
    rdf_bpp: float
    gap: float
    mse_rdf_bpp: float
    mse_gap: float
    high_rate: bool
    entropy: float
    sensitivity: float
    entropy_source: str = "paper"


def measure_gaps(
    pixels: Pixels,
    log: Log,
    codec: Adapter,
    settings: Sequence[Any],
    terms: tuple[str, int, float, float],
    scoring: Scoring,
) -> list[RdfPoint]:
    try:
        curve, source = estimate_rdf(pixels, *terms)
    except ValueError as error:
        raise ImageError(str(error)) from error
    rows: list[RdfPoint] = []
    for _, file in encodings(pixels, codec, settings, log, lossless=True):
        decoded, _ = codec.decode(file.data, pixels)
        score = analysis.block_ssim(pixels, decoded, curve.block, c1=curve.c1, c2=curve.c2)
        if score >= 1:
            log.notes.append(f"{codec.name} is exact ({file.setting}), where the RDF is infinite")
            continue
        mse = float(np.square(pixels - decoded.astype(np.float64)).mean())
        bpp, floor = bpp_of(len(file.data), pixels), curve.rate(score)
        made = {"codec": codec.name, "setting": file.setting, **size_of(file.data, pixels)}
        made |= {"block_ssim": score, "rdf_bpp": floor, "gap": bpp - floor}
        made |= {
            "mse": mse,
            "mse_rdf_bpp": curve.mse_rate(mse),
            "mse_gap": bpp - curve.mse_rate(mse),
        }
        made |= {
            "entropy": curve.entropy,
            "sensitivity": curve.sensitivity,
            "entropy_source": source,
        }
        high_rate = min(bpp, floor) >= analysis.HIGH_RATE_BPP
        rows.append(scoring.row(pixels, decoded, log.failures, **made, high_rate=high_rate))
    return rows
