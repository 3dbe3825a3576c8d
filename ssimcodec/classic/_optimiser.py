"""The loop of Wang, Li and Shang 2007: code, find the worst windows, trim less around them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssimcodec import analysis
from ssimcodec._arrays import Doubles, Integers, Pixels
from ssimcodec._request import Progress
from ssimcodec.classic._coder import Coder
from ssimcodec.classic._search import Goal, least_amount
from ssimcodec.classic._trimming import TrimmingFunction

_ROUNDS_BY_EFFORT = (8, 12, 18, 26, 36, 50, 70, 100, 150)

# The constants below come from a coarse search on eight CID22 photographs at 0.5 bpp.
# The first threshold keeps this share of the coefficients that plain SPIHT codes.
_FIRST_SHARE = 0.45
# A round treats the windows within this share of the way from the worst one up to 1.
_FIRST_MARGIN, _LAST_MARGIN = 0.7, 0.15
# When the stream ends above the plane that the worst window needs, all thresholds rise by this.
_FIRST_RISE, _LAST_RISE = 1.25, 1.05
# A floor starts this far above the plane where plain SPIHT meets it, ...
_FLOOR_START = 6.0
# ... aims this share of (1 − floor) past it, and deepens by a whole plane this far below it.
_FLOOR_OVERSHOOT, _FLOOR_SHORTFALL = 0.08, 0.3

Observer = Callable[[bytes, Pixels], object]


@dataclass(frozen=True)
class Optimiser:
    """Each method starts from plain SPIHT's payload for the target and returns a trimmed one."""

    original: Pixels
    coder: Coder
    values: Integers
    effort: int
    progress: Progress

    def within_size(self, plain: bytes, size: int, observe: Observer | None = None) -> bytes:
        """The best worst window in `size` bytes. `observe` sees each try, plain SPIHT's first."""
        scores, last_threshold = self._try(plain, observe)
        best, best_floor = plain, scores.min()
        if len(plain) < size or best_floor >= 1:
            return plain
        trimming = self._first_trimming(plain)
        for done in self._rounds():
            payload = self.coder.write(trimming.apply(), size)
            scores, last_threshold = self._try(payload, observe)
            if scores.min() > best_floor and len(payload) == size:
                best, best_floor = payload, scores.min()
            if trimming.threshold_at_worst(scores) < last_threshold:
                trimming.threshold *= _between(_FIRST_RISE, _LAST_RISE, done)
            _deepen_worst(trimming, scores, done)
        return best

    def above_floor(self, plain: bytes, floor: float) -> bytes:
        """The fewest bytes with every window at `floor`; plain SPIHT's if trimming saves none."""
        last_threshold = self.coder.read_values(plain)[1]
        trimming = TrimmingFunction(self.values, self.coder.pyramid, _FLOOR_START * last_threshold)
        aim, full = floor + _FLOOR_OVERSHOOT * (1 - floor), floor - _FLOOR_SHORTFALL * (1 - floor)
        for _ in self._rounds():
            payload = self._write_down_to(trimming, last_threshold)
            if len(payload) >= len(plain):
                break
            scores = self._try(payload)[0]
            if scores.min() >= floor:
                return payload
            if trimming.threshold_at_worst(scores) < last_threshold / _FLOOR_START:
                last_threshold = max(last_threshold // 2, 1)
            trimming.deepen(scores, aim, full)
        return plain

    def at_mean(self, plain: bytes, goal: Goal) -> bytes:
        """Raise the worst windows until the mean SSIM is just met, whatever bytes that takes."""
        last_threshold = max(self.coder.read_values(plain)[1] // 2, 1)
        trimming = self._first_trimming(plain)
        for done in self._rounds():
            decoded = self.coder.read(self._write_down_to(trimming, last_threshold))
            if goal.surplus(decoded) >= 0:
                break
            _deepen_worst(trimming, self._scores(decoded), done)
        thresholds = trimming.thresholds()

        def payload_of(kept: int) -> bytes:
            trimming.threshold = float(thresholds[kept]) if kept < len(thresholds) else 0.0
            return self._write_down_to(trimming, last_threshold)

        def surplus_of(kept: int) -> float:
            self.progress(1.0)
            return goal.surplus(self.coder.read(payload_of(kept)))

        kept = int(np.count_nonzero(thresholds >= trimming.threshold))
        short = -1
        while (surplus := surplus_of(kept)) < 0 and kept < len(thresholds):
            short, kept = kept, min(kept + kept // 2 + 1, len(thresholds))
        if surplus < 0:
            return plain
        payload = payload_of(least_amount(surplus_of, short, kept, surplus, goal.tolerance))
        decoded = self.coder.read(payload)
        raised = self._scores(decoded).min() > self._try(plain)[0].min()
        return payload if raised and goal.surplus(decoded) <= 2 * goal.tolerance else plain

    def _rounds(self) -> Iterator[float]:
        """Yield the fraction of the rounds that is done."""
        rounds = _ROUNDS_BY_EFFORT[self.effort - 1]
        for index in range(rounds):
            self.progress(index / rounds)
            yield index / rounds

    def _first_trimming(self, plain: bytes) -> TrimmingFunction:
        coded = self.coder.read_values(plain)[0][0] != 0
        magnitudes = np.abs(self.values[0][coded])
        threshold = np.quantile(magnitudes, 1 - _FIRST_SHARE) if magnitudes.size else 1
        return TrimmingFunction(self.values, self.coder.pyramid, float(threshold))

    def _write_down_to(self, trimming: TrimmingFunction, last_threshold: int) -> bytes:
        values = trimming.apply()
        return self.coder.write(values, self.coder.size_at(values, last_threshold))

    def _try(self, payload: bytes, observe: Observer | None = None) -> tuple[Doubles, int]:
        """The SSIM map of the decoded payload, and the threshold of its last plane."""
        values, last_threshold = self.coder.read_values(payload)
        decoded = self.coder.render(values)
        del values
        if observe:
            observe(payload, decoded)
        return self._scores(decoded), last_threshold

    def _scores(self, decoded: Pixels) -> Doubles:
        return analysis.ssim_map(self.original, decoded, threads=self.coder.threads)


def _deepen_worst(trimming: TrimmingFunction, scores: Doubles, done: float) -> None:
    worst = float(scores.min())
    trimming.deepen(
        scores, worst + _between(_FIRST_MARGIN, _LAST_MARGIN, done) * (1 - worst), worst
    )


def _between(first: float, last: float, done: float) -> float:
    """Move from `first` to `last`, quickly at the start."""
    return last + (first - last) * (1 - done) * (1 - done)
