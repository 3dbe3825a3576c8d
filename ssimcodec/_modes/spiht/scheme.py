"""All that the two ends of an embedded stream must agree on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ssimcodec._modes.spiht.pyramid import Band, Pyramid
from ssimcodec._native import core

MAX_PLANES = 30


@dataclass(frozen=True)
class Scheme:
    """A pyramid of integer bands, and how its bits are coded.

    Attributes
    ----------
    model
        Predicts each decision for the arithmetic coder; without one, bits are raw.
    shift
        Gives, for a channel and band, the plane that holds its lowest bit.
    steps
        What the values count, for the model to see; none if they are reversible.
    """

    pyramid: Pyramid
    channels: int
    model: core.ProbabilityModel | None = None
    shift: Callable[[int, Band], int] | None = None
    steps: core.StepMap | None = None

    @cached_property
    def native(self) -> core.Scheme:
        pyramid, shifts = self.pyramid, []
        if self.shift:
            shifts = [self.shift(at, band) for at in range(self.channels) for band in pyramid.bands]
        shape = pyramid.height, pyramid.width, pyramid.levels, self.channels
        return core.Scheme(*shape, self.model, shifts, self.steps)
