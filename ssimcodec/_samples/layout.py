"""The size, type and range of the channels that a mode codes: gray, RGB, or alpha."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssimcodec._format.container import SampleRange
from ssimcodec._util.arrays import Pixels


@dataclass(frozen=True)
class Layout:
    height: int
    width: int
    channels: int
    depth: int
    sample_range: SampleRange | None = None

    @classmethod
    def of(cls, pixels: Pixels, sample_range: SampleRange | None = None) -> "Layout":
        height, width, channels = pixels.shape
        return cls(height, width, channels, 8 * pixels.itemsize, sample_range)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.height, self.width, self.channels

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger[Any]]:
        return np.dtype(np.uint8 if self.depth == 8 else np.uint16)

    @property
    def peak(self) -> int:
        """The type's largest value."""
        return (1 << self.depth) - 1

    @property
    def white(self) -> int:
        """The range at which the picture is coded and scored."""
        return self.sample_range.white if self.sample_range else self.peak

    @property
    def ceiling(self) -> int:
        """The largest sample that decoding may give."""
        return self.peak if self.sample_range and self.sample_range.above_white else self.white


def colour_of(samples: Pixels) -> Pixels:
    """H×W×C samples without their alpha, contiguous."""
    return np.ascontiguousarray(samples[..., : 3 if samples.shape[2] > 2 else 1])
