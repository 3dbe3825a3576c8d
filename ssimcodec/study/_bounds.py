"""The SSIM bounds against simulation and real images (Channappayya et al. 2008, figure 1)."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

import ssimcodec
from ssimcodec import analysis, dct
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._curves import mean_curve
from ssimcodec.study._inputs import Images
from ssimcodec.study._plots import Plot, Series
from ssimcodec.study._result import Result, result_of
from ssimcodec.study._runner import Job, Outcome, RunOptions, run
from ssimcodec.study._scenes import ILLUSTRATED_IMAGES, Scene, Shot
from ssimcodec.study._tables import Column, Table, count, grouped, table_of, table_of_means
from ssimcodec.study._versions import library_versions
from ssimcodec.study._view import View

_SOURCES = ("gaussian", "laplacian")
_COEFFICIENTS, _VARIANCE = 64, 100.0  # the paper's experiment
_GROUPS = 4
_MOST_BITS = 8
_SEED = 0


@dataclass(frozen=True)
class BoundsPoint:
    """The bounds, and the truth, when every coefficient gets the same number of bits.

    Attributes
    ----------
    image
        None for the simulation of 64 independent sources of variance 100.
    source
        The distribution that the bounds assume; in the simulation, also the one drawn from.
    bits
        For each coefficient.
    lower, upper, estimate
        From `ssimcodec.analysis.ssim_bounds`.
    block_ssim
        Measured: on the quantised draws, or on the luma decoded from a real fixed-rate file.
    inside
        Whether that lies between the bounds.
    """

    image: str | None
    source: str
    bits: int
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    inside: bool


def bounds(
    images: Images = (),
    *,
    bits: Iterable[int] = range(1, _MOST_BITS + 1),
    p: float = 0.9,
    blocks: int = 10_000,
    **running: Unpack[RunOptions],
) -> Result[BoundsPoint]:
    """Check the Gaussian and Laplacian SSIM bounds against a simulation, and on real images.

    Parameters
    ----------
    images, **running
        As for `rd`. Without images there is just the simulation.
    bits
        The rates to try, in whole bits for each coefficient, from 1 to 8.
    p
        The probability with which each bound is to hold.
    blocks
        How many blocks to simulate. The draws are seeded.

    Examples
    --------
    >>> [row.inside for row in bounds(bits=[5]).rows]
    [True, True]
    """
    rates = tuple(sorted(set(map(operator.index, bits))))
    if not rates or rates[0] < 1 or rates[-1] > _MOST_BITS:
        raise ValueError(f"bits must be from 1 to {_MOST_BITS}, not {list(rates)}")
    if blocks < 1:
        raise ValueError(f"blocks must be at least 1, not {blocks}")
    simulated = [row for source in _SOURCES for row in _simulate(source, rates, p, blocks)]
    versions = library_versions()
    jobs = [Job(_measure, (source, rates, p), source) for source in _SOURCES]
    outcome = run(images, True, jobs, BoundsPoint, versions, running)
    outcome.rows[:0] = simulated
    settings = {"bits": rates, "p": p, "blocks": blocks}
    return result_of("bounds", outcome, (), settings, versions, (), _BoundsView(outcome, rates))


def _simulate(source: str, rates: Sequence[int], p: float, blocks: int) -> list[BoundsPoint]:
    random = np.random.default_rng(_SEED)
    sigma, shape = _VARIANCE**0.5, (blocks, _COEFFICIENTS)
    if source == "gaussian":
        draws = random.normal(0, sigma, shape)
    else:
        draws = random.laplace(0, sigma / 2**0.5, shape)
    rows = []
    for bits in rates:
        predicted = analysis.ssim_bounds(np.full(_COEFFICIENTS, _VARIANCE), bits, source, p)
        step, half = sigma * analysis.optimal_step(bits, source), 2 ** (bits - 1)
        quantised = (np.floor(draws / step).clip(-half, half - 1) + 0.5) * step
        measured = float(analysis.coefficient_ssim(draws, quantised).mean())
        rows.append(_point(source, bits, predicted, measured))
    return rows


def _measure(
    pixels: Pixels, source: str, rates: Sequence[int], p: float
) -> tuple[list[BoundsPoint], list[str]]:
    coded = {bits: dct.evaluate(pixels, (bits,) * _GROUPS, source=source, p=p) for bits in rates}
    return [_point(source, bits, each, each.block_ssim) for bits, each in coded.items()], []


def _point(
    source: str, bits: int, predicted: analysis.SsimBounds | dct.Candidate, measured: float
) -> BoundsPoint:
    lower, upper = predicted.lower, predicted.upper
    inside = lower <= measured <= upper
    return BoundsPoint(None, source, bits, lower, upper, predicted.estimate, measured, inside)


@dataclass(frozen=True, eq=False)
class _BoundsView(View):
    outcome: Outcome[BoundsPoint]
    rates: Sequence[int]

    def title(self) -> str:
        real = f" and {self.outcome.described}" if self.outcome.inputs else ""
        return f"The SSIM bounds against simulation{real}"

    def findings(self) -> list[str]:
        findings = []
        for name, rows in self._cases().items():
            below = sum(row.block_ssim < row.lower for row in rows)
            above = sum(row.block_ssim > row.upper for row in rows)
            findings.append(
                f"{name}: {len(rows) - below - above} of {count(len(rows), 'point')} inside the "
                f"bounds, {below} below, {above} above."
            )
        return findings

    def tables(self) -> list[Table]:
        labels = [Column("source", "Source"), Column("bits", "Bits")]
        figures = [
            Column("lower", "Lower", ".5f"),
            Column("block_ssim", "Measured", ".5f"),
            Column("upper", "Upper", ".5f"),
            Column("estimate", "Estimate", ".5f"),
            Column("inside", "Inside", ".0%"),
        ]
        real = [row for row in self.outcome.rows if row.image is not None]
        simulated = [row for row in self.outcome.rows if row.image is None]
        title = f"{_COEFFICIENTS} simulated sources of variance {_VARIANCE:g}"
        tables = [table_of_means(title, labels, figures, simulated)]
        if real:
            each = grouped(real, lambda row: (row.image, row.source)).values()
            columns = [Column("image", "Image"), *labels, *figures]
            tables.append(
                table_of_means(f"Mean on {self.outcome.described}", labels, figures, real)
            )
            tables.append(table_of("By image", columns, each, 3, detail=True))
        return tables

    def plots(self) -> list[Plot]:
        plots = []
        for name, rows in self._cases().items():
            (x, lower), (_, upper), estimate, measured = (
                mean_curve(rows, lambda row: row.bits, "bits", field)
                for field in ("lower", "upper", "estimate", "block_ssim")
            )
            series = [
                Series("Between the bounds", x, lower, "band", top=upper),
                Series("Estimate", *estimate, "theory"),
                Series("Measured", *measured, colour=1),
            ]
            plots.append(Plot(name, "Bits per coefficient", "Block SSIM", series, "count", "ssim"))
        return plots

    def scenes(self) -> list[Scene]:
        scenes = []
        for image in self.outcome.inputs[:ILLUSTRATED_IMAGES]:
            pixels, _ = image.read()
            shots = []
            for bits in self.rates:
                data = dct.evaluate(pixels, (bits,) * _GROUPS).data
                label = f"{count(bits, 'bit')} per coefficient"
                shots.append(Shot(label, ssimcodec.decode(data), len(data)))
            scenes.append(Scene(image.name, pixels, shots, right=max(1, len(shots) // 2)))
        return scenes

    def _cases(self) -> dict[str, list[BoundsPoint]]:
        def name(row: BoundsPoint) -> str:
            if row.image is None:
                return f"Simulated {row.source.title()} sources"
            return f"{row.source.title()} bounds on {self.outcome.described}"

        return grouped(self.outcome.rows, name)
