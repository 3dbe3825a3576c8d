"""What each kind of result supplies for its tables, plots and report."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any, ClassVar, Generic

from rich.console import RenderResult

from ssimcodec._util.arrays import Pixels
from ssimcodec._util.executors import available_cores
from ssimcodec.study._metrics import Metric
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene
from ssimcodec.study._report.tables import Cell, Table, for_terminal, unbroken
from ssimcodec.study._rows import figure, grouped
from ssimcodec.study._runner.tasks import Outcome, Row
from ssimcodec.study._studies.means import Curve

# The papers whose figures the studies redraw.
MIN_SSIM_PAPER = (
    "Wang, Li and Shang 2007 (“Perceptual Image Coding Based on a Maximum of Minimal Structural "
    "Similarity Criterion”)"
)
RATE_BOUNDS = (
    "Channappayya, Bovik, Heath and Caramanis 2008 (“Rate Bounds on SSIM Index of Quantized Image "
    "DCT Coefficients”)"
)
SSIM_RDF = (
    "Østergaard, Derpich and Channappayya 2011 (“The High-Resolution Rate-Distortion Function "
    "under the Structural Similarity Index”)"
)
_RANKS = ("worst", "median", "best")  # the images that a report shows, and encodes again for it


@dataclass(frozen=True)
class Lead:
    """How one contest went on each image. `sign` is −1 if lower figures are better."""

    contest: str
    measure: str
    by_image: Mapping[str, float | None]
    template: str
    sign: int = 1
    can_lose: bool = True  # whether zero is the line between winning and losing

    @property
    def ranked(self) -> list[str]:
        """The images with a figure, worst first."""
        known = {x: self.sign * y for x, y in self.by_image.items() if y is not None}
        return sorted(known, key=known.__getitem__)

    @property
    def mean(self) -> float:
        return fmean(self.sign * y for y in self.by_image.values() if y is not None)

    def cell(self, image: str) -> Cell:
        if (value := self.by_image.get(image)) is None:
            return Cell(figure(None))
        return Cell(
            self.template.format(value), "bad" if self.can_lose and self.sign * value < 0 else ""
        )


@dataclass(frozen=True, eq=False)
class View(ABC, Generic[Row]):
    """How one kind of result is shown. Plots and scenes may encode again, so are made on demand."""

    outcome: Outcome[Row]
    redraws: ClassVar[str] = ""  # a sentence that names the paper and its figures

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def findings(self) -> list[str]: ...

    @abstractmethod
    def tables(self) -> list[Table]: ...

    @abstractmethod
    def plots(self) -> list[Plot]: ...

    @abstractmethod
    def leads(self) -> list[Lead]:
        """The first ranks the images."""

    @abstractmethod
    def scenes_of(self, name: str, pixels: Pixels, rows: list[Row]) -> list[Scene]: ...

    @property
    def summary(self) -> Sequence[Any]:
        return self.outcome.summary

    def notes(self) -> list[str]:
        return []

    def mean_curves(self, metric: str | Metric) -> dict[str, Curve]:
        raise ValueError("this result has no rate-quality curves; study.rd measures them")

    def sheets(self) -> list[Scene]:
        """The scenes whose maps are also to be figures, beside the pictures."""
        return []

    @cached_property
    def by_image(self) -> dict[str, list[Row]]:
        return grouped(self.outcome.rows, lambda row: vars(row)["image"])

    @cached_property
    def _contests(self) -> list[Lead]:
        return [lead for lead in self.leads() if len(lead.ranked) > 1]

    @cached_property
    def illustrated(self) -> dict[str, str]:
        """The images to show, each with its rank, if it has one."""
        ranked = self._contests[0].ranked if self._contests else []
        chosen: dict[str, str] = {}
        for rank, place in zip(_RANKS, (0, (len(ranked) - 1) // 2, -1), strict=True):
            if ranked:
                chosen.setdefault(ranked[place], rank)
        for image in self.outcome.inputs:
            if len(chosen) < len(_RANKS):
                chosen.setdefault(image.name, "")
        return chosen

    @cached_property
    def scenes(self) -> list[Scene]:
        inputs = {image.name: image for image in self.outcome.inputs}

        def made(name: str) -> list[Scene]:
            scenes = self.scenes_of(name, inputs[name].read()[0], self.by_image[name])
            return [replace(x, rank=self.illustrated[name]) for x in scenes if x.shots]

        with ThreadPoolExecutor(available_cores()) as threads:
            return [scene for scenes in threads.map(made, self.illustrated) for scene in scenes]

    def all_findings(self) -> list[str]:
        worst = [
            f"The worst image for {lead.contest} is {lead.ranked[0]}: "
            f"{lead.cell(lead.ranked[0]).text} ({lead.measure})."
            for lead in self._contests[:1]
        ]
        return self.findings() + worst

    def all_tables(self) -> list[Table]:
        """For the report: the summary, each image's lead, and then the rest."""
        first, *rest = sorted(self.tables(), key=lambda table: not table.summary)
        if not (leads := self._contests):
            return [first, *rest]
        images = dict.fromkeys([*leads[0].ranked, *(image.name for image in self.outcome.inputs)])
        lines = [[Cell(image), *(lead.cell(image) for lead in leads)] for image in images]
        headings = ["Image", *(lead.contest for lead in leads)]
        return [first, Table(f"Each image's lead: {leads[0].measure}", headings, [lines]), *rest]

    def for_terminal(self, width: int) -> RenderResult:
        yield unbroken(self.title(), "bold")
        yield unbroken(self.redraws + "\n" * bool(self.redraws), "dim")
        for table in self.tables():
            yield from () if table.detail else for_terminal(table, width)
        yield from map(unbroken, self.all_findings())


def closest_first(leads: Iterable[Lead]) -> list[Lead]:
    return sorted((lead for lead in leads if lead.ranked), key=lambda lead: lead.mean)
