"""The loop of Wang, Li and Shang 2007: code, find the worst windows, trim less around them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.classic.search import TOLERANCE, attempt_with
from ssimcodec._modes.classic.trimming import TrimmingFunction
from ssimcodec._modes.request import Coded, Request
from ssimcodec._optimiser import Knob, Scores, search
from ssimcodec._util.arrays import Doubles, Integers, Pixels

_ROUNDS_BY_EFFORT = (8, 12, 18, 26, 36, 50, 70, 100, 150)

# The constants below come from a coarse search on eight CID22 photographs.
# The first threshold keeps this share of the coefficients that plain SPIHT codes.
_FIRST_SHARE = 0.3
# A round treats the windows within this share of the way from the worst one up to 1.
_FIRST_MARGIN, _LAST_MARGIN = 0.7, 0.1
# Weights grow in small steps when there are many rounds, since a step too far wastes bits.
_GROWTH_IN_ALL, _LAST_GROWTH = 50.0, 1.0
_PLANE_GROWTH = 3.0  # halves a threshold: the paper's one more bit plane
# When the stream ends above the plane that the worst window needs, all thresholds rise by this.
_FIRST_RISE, _LAST_RISE = 1.25, 1.05
# The paper stops when Min-SSIM "does not change for several iterations": here, by no more than this
# share of 1 − Min-SSIM over this many full streams. Stopping sooner cost Min-SSIM on CID22.
_STILL_SHARE, _STILL_ROUNDS = 0.001, 8
# A floor starts this far above the plane where plain SPIHT meets it, ...
_FLOOR_START = 12.0
# ... aims this share of (1 − floor) past it, and deepens by a whole plane this far below it.
_FLOOR_OVERSHOOT, _FLOOR_SHORTFALL = 0.1, 0.3
# At equal mean SSIM trimming takes this many times plain SPIHT's bytes. It is a fixed factor, so
# that a lower target never makes a larger file.
_MEAN_COST, _MEAN_TRIES = 1.3, 5
# Octaves on all thresholds, from none that matter to where little is left.
_STRENGTH = Knob(-8.0, 2.0, slope=-0.3, resolution=0.01, stride=1.5)

_MEAN_SLACK = 0.002  # how far above its target a mean SSIM may end

Observer = Callable[[bytes, Pixels], object]


@dataclass(frozen=True)
class Optimiser:
    """Each method starts from plain SPIHT's payload for the target and returns a trimmed one."""

    coder: Coder
    values: Integers
    request: Request

    def within_size(self, plain: bytes, size: int, observe: Observer | None = None) -> bytes:
        """The best worst window in `size` bytes. `observe` sees each try, plain SPIHT's first."""
        trimming = self._best_trimming(plain, size, observe)
        return self.coder.write(trimming.apply(self.values), size) if trimming else plain

    def above_floor(self, plain: Coded, floor: float) -> Coded:
        """The fewest bytes with every window at `floor`; plain SPIHT's if trimming saves none."""
        last_threshold = self.coder.read_values(plain.payload)[1]
        trimming = TrimmingFunction.uniform(self.coder.pyramid, _FLOOR_START * last_threshold)
        aim, full = floor + _FLOOR_OVERSHOOT * (1 - floor), floor - _FLOOR_SHORTFALL * (1 - floor)
        # This loop ends as soon as it succeeds, so it can afford more rounds.
        for _ in self._rounds(times=2):
            values = trimming.apply(self.values)
            payload = self.coder.write(values, self.coder.size_at(values, last_threshold))
            del values
            if len(payload) >= len(plain):
                break
            scores = self._try(payload)[0]
            if scores.min() >= floor:
                return Coded(payload, Scores(worst=float(scores.min())))
            if trimming.threshold_at_worst(scores) < last_threshold / 2:
                last_threshold = max(last_threshold // 2, 1)
            trimming = trimming.deepened(scores, aim, full, _PLANE_GROWTH)
        return plain

    def at_mean(self, plain: Coded) -> Coded:
        """Trim for a larger size, and as strongly as leaves the promise kept.

        A quality level promises plain SPIHT's mean. Its payload stands if no window is raised.
        """
        goal, size = self.request.goal, int(_MEAN_COST * len(plain))
        reached = self.request.scorer.mean(self.coder.read(plain.payload))
        # Where plain SPIHT was not allowed to go as low as the goal, nor is trimming.
        score = goal.ssim if goal.ssim and reached < goal.ssim + _MEAN_SLACK else reached
        request = replace(self.request, goal=replace(goal, ssim=score))
        longer = self.coder.write(self.values, size)
        trimming = self._best_trimming(longer, size) or self._first_trimming(longer)

        def attempt(shape: TrimmingFunction, octaves: float) -> tuple[float, Coded]:
            request.progress(1.0)
            trimmed = shape.scaled(2**octaves, 2**octaves).apply(self.values)
            return attempt_with(self.coder.write(trimmed, size), self.coder, request)

        least, strength = self._try(plain.payload)[0].min(), 0.0
        for _ in range(_MEAN_TRIES):
            found = search(partial(attempt, trimming), _STRENGTH, strength, TOLERANCE)
            coded, strength = found.result, found.setting
            if found.margin < 0 or (coded.scores.mean or 0) > score + _MEAN_SLACK:
                break
            if (scores := self._try(coded.payload)[0]).min() > least:
                return coded
            trimming = trimming.deepened(scores, (1 + least) / 2, least, _PLANE_GROWTH)
        return plain

    def _best_trimming(
        self, plain: bytes, size: int, observe: Observer | None = None
    ) -> TrimmingFunction | None:
        """None if no trimming that fills `size` beats plain SPIHT."""
        best, best_floor = None, self._try(plain, observe)[0].min()
        if len(plain) < size or best_floor >= 1:
            return None
        trimming = self._first_trimming(plain)
        first_growth = min(_GROWTH_IN_ALL / self._round_count, _PLANE_GROWTH)
        full_floors: list[float] = []
        for done in self._rounds():
            payload = self.coder.write(trimming.apply(self.values), size)
            scores, last_threshold = self._try(payload, observe)
            worst = float(scores.min())
            if worst > best_floor and len(payload) == size:
                best, best_floor = trimming, worst
            full_floors = [*full_floors, worst] if len(payload) == size else []
            if _has_converged(full_floors):
                break
            if trimming.threshold_at_worst(scores) < last_threshold:
                trimming = trimming.scaled(_between(_FIRST_RISE, _LAST_RISE, done))
            margin = _between(_FIRST_MARGIN, _LAST_MARGIN, done)
            growth = _between(first_growth, _LAST_GROWTH, done)
            trimming = trimming.deepened(scores, worst + margin * (1 - worst), worst, growth)
        return best

    @property
    def _round_count(self) -> int:
        return _ROUNDS_BY_EFFORT[self.request.effort - 1]

    def _rounds(self, times: int = 1) -> Iterator[float]:
        """Yield the fraction of the rounds that is done."""
        rounds = times * self._round_count
        for index in range(rounds):
            self.request.progress(index / rounds)
            yield index / rounds

    def _first_trimming(self, plain: bytes) -> TrimmingFunction:
        coded = self.coder.read_values(plain)[0][0] != 0
        magnitudes = np.abs(self.values[0][coded])
        threshold = np.quantile(magnitudes, 1 - _FIRST_SHARE) if magnitudes.size else 1
        return TrimmingFunction.uniform(self.coder.pyramid, float(threshold))

    def _try(self, payload: bytes, observe: Observer | None = None) -> tuple[Doubles, int]:
        """The SSIM map of the decoded payload, and the threshold of its last plane."""
        values, last_threshold = self.coder.read_values(payload)
        decoded = self.coder.render(values)
        del values
        if observe:
            observe(payload, decoded)
        return self.request.scorer.window_maps(decoded, chroma=False)[0], last_threshold


def _has_converged(floors: list[float]) -> bool:
    last = floors[-_STILL_ROUNDS:]
    return len(last) == _STILL_ROUNDS and max(last) - min(last) <= _STILL_SHARE * (1 - last[-1])


def _between(first: float, last: float, done: float) -> float:
    """Move from `first` to `last`, quickly at the start."""
    return last + (first - last) * (1 - done) * (1 - done)
