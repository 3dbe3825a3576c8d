"""What a file must achieve, and what it did."""

import math
from dataclasses import dataclass

from ssimcodec._optimiser.rate_search import score_margin


@dataclass(frozen=True)
class Budget:
    """At most `size` bytes, and at least `least` unless the picture is exact sooner."""

    size: int
    least: int

    def resized(self, size: int) -> "Budget":
        """The budget for a part that may take `size` bytes, with the same slack."""
        return Budget(size, max(size - (self.size - self.least), 0))


@dataclass(frozen=True)
class Scores:
    """The scorer's mean and worst window of a decoded picture, where they were taken."""

    mean: float | None = None
    worst: float | None = None


@dataclass(frozen=True)
class Goal:
    """At most one look (`quality`, `ssim` or `lossless`), a `floor` for every window, and a `cap`.

    A coder is given a cap only alone, as a size to fill. The pipeline settles the other cases.
    """

    quality: float | None = None
    ssim: float | None = None
    lossless: bool = False
    floor: float | None = None
    cap: Budget | None = None

    @property
    def needs_exact_copy(self) -> bool:
        return self.lossless or 1 in (self.ssim, self.floor)

    @property
    def promises_score(self) -> bool:
        return self.ssim is not None or self.floor is not None

    def margin(self, scores: Scores) -> float:
        """The least `score_margin` of the promises. One whose score was not taken is not kept."""
        pairs = (scores.mean, self.ssim), (scores.worst, self.floor)
        margins = (
            -math.inf if a is None else score_margin(a, b) for a, b in pairs if b is not None
        )
        return min(margins, default=0.0)

    def is_kept_by(self, scores: Scores) -> bool:
        return self.margin(scores) >= 0


class UnreachableError(Exception):
    """A coder cannot keep a goal's promise; `best` is the most that it reached."""

    def __init__(self, best: Scores) -> None:
        super().__init__(best)
        self.best = best


class BudgetTooSmallError(Exception):
    """A coder needs `needed` bytes; the pipeline adds the overhead and raises TargetError."""

    def __init__(self, needed: int) -> None:
        super().__init__(needed)
        self.needed = needed
