"""What a table of gaps to the SSIM-RDF has to say about them."""

from collections.abc import Sequence

from ssimcodec._entropy import SOURCES, why_negative
from ssimcodec.study._rows import count, grouped
from ssimcodec.study._studies.compare import ComparisonPoint
from ssimcodec.study._studies.rdf import RdfPoint


def entropy_caption(rows: Sequence[ComparisonPoint | RdfPoint]) -> str:
    """Where the entropy came from, and the cause of any gap that is negative."""
    known = {row.image: row for row in rows if row.entropy_source}.values()
    by_source = grouped(known, lambda row: SOURCES[str(row.entropy_source)])
    parts = [
        f"{images[0].entropy:.2f} bits a pixel, from {source}"
        if len(known) == 1
        else f"from {source} on {count(len(images))}"
        for source, images in by_source.items()
    ]
    lines = [f"Entropy: {'; '.join(parts)}."] if parts else []
    negative = [row for row in rows if (_gap_of(row) or 0) < 0]
    for source in grouped(negative, lambda row: str(row.entropy_source)):
        lines.append(f"Here {why_negative(source)}.")
    return "".join(f"\n{line}" for line in lines)


def _gap_of(row: ComparisonPoint | RdfPoint) -> float | None:
    return min(row.gap, row.mse_gap) if isinstance(row, RdfPoint) else row.rdf_gap
