"""A picture's components together: their sampling, RDOQ on the decoded picture, and the file."""

import math

import numpy as np

from ssimcodec._modes.jpeg import bitstream
from ssimcodec._modes.jpeg.component import Component
from ssimcodec._modes.jpeg.tuning import TUNINGS
from ssimcodec._modes.request import Progress, Request
from ssimcodec._optimiser import Objective
from ssimcodec._samples import Layout, to_plane
from ssimcodec._util.arrays import Floats, Pixels

# Every block moves at once, so each takes only a part of its Newton step: this much at first, and
# less as the aims come to be an average. Moving a random half of them all the way cost 1% more.
_PACE, _SLOWING = 0.85, 0.4


class Quantiser:
    """Holds the picture as it is coded so far. It starts at 4:2:0, and without values.

    Attributes
    ----------
    span
        The pixels that a chroma sample covers each way: 2 for 4:2:0, and 1 for 4:4:4 or gray.
    price
        The loss that a bit is worth.
    """

    def __init__(self, pixels: Pixels, request: Request) -> None:
        self._layout, self._threads = Layout.of(pixels), request.threads
        self.tuning = TUNINGS[request.tune]
        losses = self.tuning.losses[: self._layout.channels]
        self.objective = Objective(
            pixels,
            self._layout,
            losses,
            request.importance,
            request.threads,
            clipped=True,
            sparse=True,
        )
        self.price, self._coarsest, self.span = math.nan, math.inf, 1
        self.components: list[Component] = []

    def restart(self, span: int) -> None:
        """Forget all that was chosen and weighed, and take this sampling if there is chroma."""
        self.components.clear()
        self.components.append(self._component(0, 1))
        self._sample_chroma(span if self._layout.channels > 1 else 1)

    def start(self, level: float, coarsest: float = math.inf) -> None:
        """Make tables for a level, with no step over `coarsest`, and choose values without RDOQ."""
        if not self.components:
            self.restart(span=2)
        self.price, self._coarsest = 4**level, coarsest
        self.components[0].start(self.price, coarsest)
        self._start_chroma()

    def try_full_chroma(self) -> bool:
        """After `start`: change to 4:4:4 if that lowers loss + price × bits, and say if it did."""
        if self.span == 1:
            return False
        halved, cost = self.components[1:], self._cost()
        self._sample_chroma(1)
        self._start_chroma()
        if self._cost() >= cost:
            self._sample_chroma(2, halved)
        return self.span == 1

    def optimise(self, iterations: int, progress: Progress) -> None:
        """RDOQ: move the aims down the loss of the decoded picture, and choose values again."""
        for index in range(iterations):
            decoded = self.decoded()
            # Chroma settles sooner, and rests in every other iteration.
            for component in self.components[: 1 if index % 2 else None]:
                plane = self.plane(decoded, component)
                if index == 0:
                    component.weigh(plane)
                component.move_aims(plane, _PACE / (1 + _SLOWING * index))
                component.learn_bits()
                component.choose(self.price)
            progress((index + 1) / iterations)

    def reprice(self, level: float) -> None:
        """Choose the values for another level's price, with the same tables and aims."""
        self.price = 4**level
        for component in self.components:
            component.choose(self.price)

    def baseline_file(self) -> bytes:
        steps = [component.steps for component in self.components]
        values = [component.values for component in self.components]
        height, width, _ = self._layout.shape
        return bitstream.baseline_file(bitstream.Frame(height, width, self.span, steps, values))

    def decoded(self) -> Pixels:
        return bitstream.decode(self.baseline_file())

    def plane(self, decoded: Pixels, component: Component) -> Floats:
        return to_plane(decoded, self._layout.white, component.channel, self._threads)

    def _sample_chroma(self, span: int, chroma: list[Component] | None = None) -> None:
        self.span = span
        del self.components[1:]
        self.components[0].interleave(span)
        channels = range(1, self._layout.channels)
        self.components += chroma or [self._component(channel, span) for channel in channels]

    def _start_chroma(self) -> None:
        chroma = self.components[1:]
        for component in chroma:
            component.start(self.price, self._coarsest)
        if chroma:  # a table each is not worth its 65 bytes
            shared = np.sqrt(chroma[0].steps * chroma[1].steps)
            for component in chroma:
                component.set_steps(shared)
                component.choose(self.price)

    def _component(self, channel: int, span: int) -> Component:
        return Component(self.objective, channel, span, self.tuning.seams[channel], self._threads)

    def _cost(self) -> float:
        file = self.baseline_file()
        decoded = bitstream.decode(file)
        return self.price * 8 * len(file) + sum(
            self.objective.loss(component.channel, self.plane(decoded, component), 0)
            for component in self.components
        )
