"""What the public API asks of a coding mode, once the arguments are checked.

An encoder sees neither alpha nor the container. Its pixels are C-contiguous uint8 or uint16,
H×W×1 or H×W×3.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from ssimcodec._format.container import SampleRange
from ssimcodec._format.models import CURRENT_MODEL
from ssimcodec._util.arrays import Floats, Pixels


@dataclass(frozen=True)
class Budget:
    """The payload takes at most `size` bytes, and at least `least` unless it is exact sooner."""

    size: int
    least: int


@dataclass(frozen=True)
class Quality:
    level: float


@dataclass(frozen=True)
class MeanSsim:
    score: float


@dataclass(frozen=True)
class MinSsim:
    floor: float


@dataclass(frozen=True)
class Lossless:
    pass


Target: TypeAlias = Budget | Quality | MeanSsim | MinSsim | Lossless
Progress: TypeAlias = Callable[[float], object]


class BudgetTooSmallError(Exception):
    """A mode needs `needed` payload bytes; the API adds the overhead and raises TargetError."""

    def __init__(self, needed: int) -> None:
        super().__init__(needed)
        self.needed = needed


class ExactSoonerError(Exception):
    """The wavelet mode found that lossless coding serves the target better than it can."""


def ignore_progress(fraction: float) -> None:
    """Stand in for the callback of a caller who gave none."""


def progress_between(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a stage that takes this part of the work."""
    return lambda fraction: progress(start + fraction * (end - start))


@dataclass(frozen=True)
class Request:
    """A target and options. `target` is None only for a fixed-rate DCT allocation."""

    target: Target | None
    model: int = CURRENT_MODEL
    sample_range: SampleRange | None = None
    tune: str = "ssim"
    effort: int = 5
    allocation: Any = "bounds"
    importance: Floats | None = None
    step_octaves: Floats | None = None  # H×W; in place of the wavelet mode's own step map
    wavelet: str | None = None
    threads: int = 1
    progress: Progress = ignore_progress


Encoder: TypeAlias = Callable[[Pixels, Request], bytes]
