"""ssimcodec against other codecs on one image, at equal size."""

from dataclasses import dataclass

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._metrics import if_defined
from ssimcodec.study._studies.equal_rate import Entry
from ssimcodec.study._studies.points import Point, measure


@dataclass(frozen=True)
class ComparisonPoint(Point):
    """A `Point` of an equal-rate comparison.

    Attributes
    ----------
    file
        The key of this row's file in `Result.files`.
    against
        On ssimcodec's rows, the rival whose size this file was held to.
    within_budget
        False for a rival whose smallest file is over the budget.
    rdf_gap
        Bits per pixel above the SSIM-RDF of the luma; None for a very small or exact image.
    high_rate
        Whether the file and the SSIM-RDF are both at 0.5 bpp or more. If not, the gap is rough.
    entropy, entropy_source
        As in `RdfPoint`; None for a very small image.
    """

    file: str
    against: str | None
    within_budget: bool
    rdf_gap: float | None
    high_rate: bool
    entropy: float | None = None
    entropy_source: str | None = None


def score_entry(
    entry: Entry,
    pixels: Pixels,
    budget: int,
    rdf: tuple[analysis.SsimRdf, str] | None,
    ssimulacra2: bool,
) -> ComparisonPoint:
    point, decoded = measure(entry.codec, pixels, entry.file, ssimulacra2)
    gap = None if rdf is None else if_defined(lambda: rdf[0].gap(pixels, decoded, point.bpp))
    return ComparisonPoint(
        **vars(point),
        file=entry.file_name,
        against=entry.against,
        within_budget=point.bytes <= budget,
        rdf_gap=gap,
        high_rate=gap is not None and point.bpp - max(gap, 0) >= analysis.HIGH_RATE_BPP,
        entropy=rdf and rdf[0].entropy,
        entropy_source=rdf and rdf[1],
    )
