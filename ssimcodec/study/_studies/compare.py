"""ssimcodec against other codecs at equal size."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from ssimcodec import analysis
from ssimcodec._entropy import estimate_rdf
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import SSIMULACRA2, Score, Scoring, if_defined
from ssimcodec.study._plugins.plugin import PluginError, pixel_count
from ssimcodec.study._rows import grouped, images_of, in_all, is_exact, mean_of, unused_name
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.equal_rate import equal_rate_files
from ssimcodec.study._studies.points import Point, budget_of, measure

# The package takes seconds for each megapixel of each file, and much memory.
_SSIMULACRA2_PIXELS = 2_500_000
_ENCODING_SHARE = 0.7  # of the progress bar; scoring takes the rest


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


@dataclass(frozen=True)
class HeadToHead:
    """One codec against a rival in one metric, over the images that all pairs have it for.

    Attributes
    ----------
    mean, rival_mean
        Without the images on which any file is exact; None if that leaves none.
    wins, ties, losses
        Images on which `codec` is ahead, level or behind, to the digits that the tables show.
    """

    codec: str
    rival: str
    metric: str
    mean: float | None
    rival_mean: float | None
    wins: int
    ties: int
    losses: int


@dataclass(frozen=True)
class Contest:
    """What `compare` was asked for. `codecs` starts with the one under study."""

    codecs: Sequence[Adapter]
    bpp: float
    size: int | None
    scoring: Scoring
    any_size: bool  # whether SSIMULACRA2 was asked for, however large the image
    entropy: str
    keep_files: bool

    def budget(self, pixels: Pixels) -> int:
        return budget_of(self.bpp, pixels) if self.size is None else self.size


def compare_image(
    pixels: Pixels, log: Log, contest: Contest, progress: Progress = ignore_progress
) -> list[ComparisonPoint]:
    scoring, budget = contest.scoring, contest.budget(pixels)
    too_large = not contest.any_size and pixel_count(pixels) > _SSIMULACRA2_PIXELS
    if too_large and SSIMULACRA2 in scoring.scores:
        scoring = scoring.without(SSIMULACRA2)
        log.notes.append(
            "SSIMULACRA2 is n/a, as it is slow on an image this large; --ssimulacra2 asks for it."
        )
    subject, *rivals = contest.codecs
    entries = equal_rate_files(
        pixels, budget, subject, rivals, log, lambda done: progress(_ENCODING_SHARE * done)
    )
    curve = source = None
    with suppress(ValueError):  # too small an image
        curve, source = estimate_rdf(pixels, contest.entropy)
    rows: list[ComparisonPoint] = []
    for done, entry in enumerate(entries, 1):
        try:
            point, decoded = measure(entry.codec, pixels, entry.file, scoring, log)
        except PluginError as error:
            log.failures[entry.codec.name] = str(error)
            continue
        gap = if_defined(partial(curve.gap, pixels, decoded, point.bpp)) if curve else None
        row = replace(
            point,
            file=unused_name(entry.file_name, (row.file for row in rows)),
            against=entry.against,
            within_budget=point.bytes <= budget,
            rdf_gap=gap,
            high_rate=gap is not None and point.bpp - max(gap, 0) >= analysis.HIGH_RATE_BPP,
            entropy=curve.entropy if curve else None,
            entropy_source=source,
        )
        rows.append(row)
        if contest.keep_files:
            log.files[row.file] = entry.file.data
        progress(_ENCODING_SHARE + (1 - _ENCODING_SHARE) * done / len(entries))
    return rows


def pairs_of(rows: Sequence[ComparisonPoint]) -> list[list[ComparisonPoint]]:
    """Each rival's row after ours of its size; a row whose partner is missing stands alone."""
    return list(grouped(rows, lambda row: (row.image, row.against or row.codec)).values())


def pairs_by_rival(rows: Sequence[ComparisonPoint]) -> dict[str, list[list[ComparisonPoint]]]:
    return grouped((pair for pair in pairs_of(rows) if len(pair) == 2), lambda pair: pair[1].codec)


def counted_images(rows: Sequence[ComparisonPoint], field: str) -> tuple[set[str], set[str]]:
    """The images that every rival's wins are counted over, and those that its means are over."""
    rivals = pairs_by_rival(rows).values()
    judged = in_all(
        {pair[0].image for pair in pairs if None not in (getattr(row, field) for row in pair)}
        for pairs in rivals
    )
    return judged, judged - images_of(filter(is_exact, rows))


def head_to_head(rows: Sequence[ComparisonPoint], rival: str, score: Score) -> HeadToHead:
    pairs = pairs_by_rival(rows)[rival]
    judged, averaged = counted_images(rows, score.field)
    mean, rival_mean = (
        mean_of((pair[side] for pair in pairs if pair[0].image in averaged), score.field)
        for side in (0, 1)
    )
    leads = [score.lead(*pair) for pair in pairs if pair[0].image in judged]
    ours = pairs[0][0].codec
    return HeadToHead(ours, rival, score.field, mean, rival_mean, *map(leads.count, (1, 0, -1)))
