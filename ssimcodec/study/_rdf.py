"""Codecs' curves over the SSIM rate-distortion function (Østergaard et al. 2011, figures 1-3)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError
from ssimcodec.study._codecs import OURS, Codec, describe_options, line_up
from ssimcodec.study._curves import RATE_LABEL, encodings, mean_curve
from ssimcodec.study._equal_rate import equal_rate_scenes
from ssimcodec.study._inputs import Images
from ssimcodec.study._plots import COLOURS, Plot, Series
from ssimcodec.study._points import bpp_of, checked_rates
from ssimcodec.study._result import Result, result_of
from ssimcodec.study._runner import Job, Outcome, RunOptions, run
from ssimcodec.study._scenes import ILLUSTRATED_IMAGES, Scene
from ssimcodec.study._tables import Column, Table, grouped, table_of, table_of_means
from ssimcodec.study._versions import library_versions
from ssimcodec.study._view import View

_DISTORTIONS = np.geomspace(0.002, 0.27, 60)  # the range of the paper's figure 1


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


def rdf(
    images: Images,
    *,
    codec: str = OURS,
    against: str | Iterable[str] = "jpeg",
    bpp: Iterable[float] = (0.5, 1, 1.5, 2, 3),
    options: Mapping[str, Any] | None = None,
    block: int = 8,
    **running: Unpack[RunOptions],
) -> Result[RdfPoint]:
    """Set each codec's curve beside the SSIM-RDF and the MSE-RDF, coding the luma alone.

    Both are high-rate estimates, not hard limits: a good codec can come in under them.

    Parameters
    ----------
    images, codec, against, bpp, options, **running
        As for `rd`.
    block
        The side of the non-overlapping blocks that SSIM and the entropy are taken over.
    """
    rates = checked_rates(bpp)
    if block < 2:
        raise ValueError(f"block must be at least 2, not {block}")
    codecs, notes = line_up(codec, against, options)
    subject, *others = names = [each.name for each in codecs]
    versions = library_versions(names)
    jobs = [
        Job(_measure, (each, each.sweep(rates), block), each.name, each.strategy) for each in codecs
    ]
    outcome = run(images, True, jobs, RdfPoint, versions, running)
    settings = {
        "codec": subject,
        "against": others,
        "bpp": rates,
        "options": describe_options(options),
        "block": block,
    }
    view = _RdfView(outcome, codecs, rates)
    return result_of("rdf", outcome, (), settings, versions, notes, view)


def _measure(
    pixels: Pixels, codec: Codec, rates: Sequence[float], block: int
) -> tuple[list[RdfPoint], list[str]]:
    try:
        curve = analysis.ssim_rdf(pixels, block)
    except ValueError as error:
        raise ImageError(str(error)) from error
    rows: list[RdfPoint] = []
    notes: list[str] = []
    for file in encodings(pixels, codec, rates, notes):
        decoded = codec.decode(file.data, pixels)
        score = analysis.block_ssim(pixels, decoded, block)
        if score >= 1:
            notes.append(f"{codec.name} is exact at {file.setting}, where the RDF is infinite")
            continue
        mse = float(np.square(pixels - decoded.astype(np.float64)).mean())
        bpp, floor, mse_floor = (
            bpp_of(len(file.data), pixels),
            curve.rate(score),
            curve.mse_rate(mse),
        )
        rows.append(
            RdfPoint(
                image="",
                codec=codec.name,
                setting=file.setting,
                bytes=len(file.data),
                bpp=bpp,
                block_ssim=score,
                mse=mse,
                rdf_bpp=floor,
                gap=bpp - floor,
                mse_rdf_bpp=mse_floor,
                mse_gap=bpp - mse_floor,
                high_rate=min(bpp, floor) >= analysis.HIGH_RATE_BPP,
                entropy=curve.entropy,
                sensitivity=curve.sensitivity,
            )
        )
    return rows, notes


@dataclass(frozen=True, eq=False)
class _RdfView(View):
    outcome: Outcome[RdfPoint]
    codecs: Sequence[Codec]
    rates: Sequence[float]

    def title(self) -> str:
        return f"Distance from the SSIM-RDF on {self.outcome.described}"

    def findings(self) -> list[str]:
        findings = []
        for name, rows in grouped(self.outcome.rows, lambda row: row.codec).items():
            if high := [row for row in rows if row.high_rate]:
                gaps, rates = [row.gap for row in high], [row.bpp for row in high]
                findings.append(
                    f"{name} lies {min(gaps):+.2f} to {max(gaps):+.2f} bpp from the SSIM-RDF, "
                    f"at rates of {min(rates):.2f} to {max(rates):.2f} bpp."
                )
            else:
                findings.append(f"{name} has no point at a rate high enough for the SSIM-RDF.")
        return findings

    def tables(self) -> list[Table]:
        labels = [Column("codec", "Codec"), Column("setting", "Setting")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            Column("block_ssim", "Block SSIM", ".4f"),
            Column("rdf_bpp", "SSIM-RDF", ".2f"),
            Column("gap", "Gap", "+.2f"),
            Column("mse_gap", "MSE gap", "+.2f"),
            Column("high_rate", "High rate", ".0%"),
        ]
        caption = (
            "The RDFs are estimates for high rates, not hard limits. High rate: the share of "
            f"images with both the file and the SSIM-RDF at {analysis.HIGH_RATE_BPP} bpp or more."
        )
        terms = [
            Column("image", "Image"),
            Column("entropy", "Entropy", ".2f"),
            Column("sensitivity", "Sensitivity", ".2f"),
        ]
        firsts = [rows[0] for rows in self._by_image().values()]
        return [
            table_of_means("Mean at each setting", labels, figures, self.outcome.rows, caption),
            table_of("Terms of the SSIM-RDF, in bits per pixel", terms, [firsts], detail=True),
        ]

    def plots(self) -> list[Plot]:
        images = list(self._by_image().items())
        functions = [
            Series(
                name, list(1 - _DISTORTIONS), self._ssim_rdf(rows[0], 1 - _DISTORTIONS), "line", i
            )
            for i, (name, rows) in enumerate(images[: len(COLOURS)])
        ]
        gaps = [
            Series(name, *mean_curve(rows, lambda row: row.setting, "bpp", "gap"), colour=colour)
            for colour, name, rows in self._by_codec(self.outcome.rows)
        ]
        return [
            *(
                plot
                for name, rows in images[:ILLUSTRATED_IMAGES]
                for plot in self._pair(name, rows)
            ),
            Plot("The SSIM-RDF of each image", "Block SSIM", RATE_LABEL, functions),
            Plot("Mean gap to the SSIM-RDF", RATE_LABEL, "Gap (bpp)", gaps),
        ]

    def scenes(self) -> list[Scene]:
        return equal_rate_scenes(self.outcome.inputs, self.codecs, self.rates[0])

    def _by_image(self) -> dict[str, list[RdfPoint]]:
        return grouped(self.outcome.rows, lambda row: row.image)

    def _by_codec(self, rows: Sequence[RdfPoint]) -> list[tuple[int, str, list[RdfPoint]]]:
        curves = grouped(rows, lambda row: row.codec)
        names = enumerate(codec.name for codec in self.codecs)
        return [(colour, name, curves[name]) for colour, name in names if name in curves]

    def _ssim_rdf(self, row: RdfPoint, scores: Any) -> list[float]:
        # The curve falls half a bit for each doubling of 1 − SSIM, so one point on it fixes it.
        return list(row.rdf_bpp - np.log2((1 - scores) / (1 - row.block_ssim)) / 2)

    def _pair(self, name: str, rows: Sequence[RdfPoint]) -> list[Plot]:
        """An image's codecs over each function, on scales that make the function a line."""

        def series(label: str, distortion: str, floor: str) -> list[Series]:
            curves = [
                Series(codec, *mean_curve(points, id, distortion, "bpp"), colour=colour)
                for colour, codec, points in self._by_codec(rows)
            ]
            return [
                *curves,
                Series(label, *mean_curve(rows, id, distortion, floor), "theory", None),
            ]

        over_ssim = series("SSIM-RDF", "block_ssim", "rdf_bpp")
        over_mse = series("MSE-RDF", "mse", "mse_rdf_bpp")
        return [
            Plot(f"{name}: SSIM", "Block SSIM", RATE_LABEL, over_ssim, "ssim"),
            Plot(f"{name}: MSE", "Mean squared error", RATE_LABEL, over_mse, "log"),
        ]
