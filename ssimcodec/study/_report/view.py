"""What each kind of result supplies for its tables, plots and report."""

from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic

from rich.console import RenderResult

from ssimcodec._util.arrays import Pixels
from ssimcodec._util.executors import available_cores
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene
from ssimcodec.study._report.tables import Table, for_terminal, unbroken
from ssimcodec.study._rows import grouped
from ssimcodec.study._runner.inputs import Input
from ssimcodec.study._runner.tasks import Outcome, Row

# The papers whose figures the studies redraw.
MIN_SSIM = (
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
# Each adds a few megabytes to a report, and is encoded again for it.
_ILLUSTRATED_IMAGES = 3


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
    def scenes_of(self, name: str, pixels: Pixels, rows: list[Row]) -> list[Scene]: ...

    @cached_property
    def by_image(self) -> dict[str, list[Row]]:
        return grouped(self.outcome.rows, lambda row: vars(row)["image"])

    @property
    def illustrated(self) -> list[Input]:
        return self.outcome.inputs[:_ILLUSTRATED_IMAGES]

    @cached_property
    def scenes(self) -> list[Scene]:
        def made(image: Input) -> list[Scene]:
            return self.scenes_of(image.name, image.read()[0], self.by_image[image.name])

        with ThreadPoolExecutor(available_cores()) as threads:
            return [x for scenes in threads.map(made, self.illustrated) for x in scenes if x.shots]

    def sheets(self) -> list[Scene]:
        """The scenes whose maps are also to be figures, beside the pictures."""
        return []

    def for_terminal(self, width: int) -> RenderResult:
        yield unbroken(self.title(), "bold")
        yield unbroken(self.redraws + "\n" * bool(self.redraws), "dim")
        for table in self.tables():
            yield from () if table.detail else for_terminal(table, width)
        yield from map(unbroken, self.findings())
