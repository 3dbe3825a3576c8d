"""What a file must achieve, and what it did."""

from dataclasses import dataclass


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

    def is_kept_by(self, scores: Scores) -> bool:
        """A promised score that was not taken is not kept."""
        return all(
            promised is None or (reached is not None and reached >= promised)
            for promised, reached in ((self.ssim, scores.mean), (self.floor, scores.worst))
        )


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
