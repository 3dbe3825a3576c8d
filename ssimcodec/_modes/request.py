"""What the pipeline asks of a coding mode, and what it gets back.

An encoder sees neither alpha nor the container. Its pixels are C-contiguous uint8 or uint16,
H×W×1 or H×W×3.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

from ssimcodec._format.container import SampleRange
from ssimcodec._format.models import CURRENT_MODEL
from ssimcodec._optimiser import Goal, Scorer, Scores
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Floats, Pixels

Progress: TypeAlias = Callable[[float], object]


def ignore_progress(fraction: float) -> None:
    """Stand in for the callback of a caller who gave none."""


def progress_between(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a stage that takes this part of the work."""
    return lambda fraction: progress(start + fraction * (end - start))


@dataclass(frozen=True)
class Request:
    """A goal, its judge, and options. The goal is empty only for a fixed-rate DCT allocation."""

    goal: Goal
    scorer: Scorer
    model: int = CURRENT_MODEL
    sample_range: SampleRange | None = None
    tune: str = "ssim"
    effort: int = 5
    allocation: Any = "bounds"
    importance: Floats | None = None  # H×W; a factor on the loss
    step_octaves: Floats | None = None  # H×W; in place of the wavelet mode's own step map
    wavelet: str | None = None
    threads: int = 1
    progress: Progress = ignore_progress
    limit: int | None = None  # bytes; a trial may give up once it is sure to need more

    @classmethod
    def of(cls, pixels: Pixels, goal: Goal, **options: Any) -> Self:
        """A request for pixels that are judged as they are."""
        white = Layout.of(pixels, options.get("sample_range")).white
        return cls(goal, Scorer(pixels, white, options.get("threads", 1)), **options)

    def during(self, start: float, end: float) -> Self:
        """The request for a stage that takes this part of the work."""
        return replace(self, progress=progress_between(self.progress, start, end))

    def hastily(self) -> Self:
        """The request for a trial: the least effort, and no progress."""
        return replace(self, effort=1, progress=ignore_progress)


@dataclass(frozen=True)
class Coded:
    """Bytes, and the promised scores of the pixels that they decode to."""

    payload: bytes
    scores: Scores = field(default_factory=Scores)

    def __len__(self) -> int:
        return len(self.payload)

    def __bool__(self) -> bool:
        return True


class ExactSoonerError(Exception):
    """The wavelet mode found that lossless coding serves the goal better than it can."""


class OverLimitError(Exception):
    """The payload would be longer than the caller can use."""


Encoder: TypeAlias = Callable[[Pixels, Request], Coded]
