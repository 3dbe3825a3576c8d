"""Find the fewest bytes with which a score reaches its goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ssimcodec import _metrics
from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.request import MeanSsim, MinSsim, Progress
from ssimcodec._util.arrays import Integers, Pixels
from ssimcodec.errors import TargetError

MEAN_SLACK = 0.002  # how far above its target a mean SSIM may end
# A search ends when the size is known this closely, and a mean is well within its slack.
_SIZE_TOLERANCE = 0.004
_MEAN_TOLERANCE = MEAN_SLACK / 4
_GROWTH = 3  # of the first guess, one bit per pixel, while it falls short
_USUAL_TRIALS = 11  # for the progress report only


@dataclass(frozen=True)
class Goal:
    """A score to reach, as `analysis` measures it against the original."""

    original: Pixels
    target: MeanSsim | MinSsim
    coder: Coder

    def surplus(self, decoded: Pixels) -> float:
        """How far above the goal a picture is; negative if it falls short."""
        target, coder = self.target, self.coder
        metric = _metrics.ssim if isinstance(target, MeanSsim) else _metrics.min_ssim
        score = metric(self.original, decoded, data_range=coder.layout.white, threads=coder.threads)
        return score - (target.score if isinstance(target, MeanSsim) else target.floor)

    @property
    def tolerance(self) -> float:
        return _MEAN_TOLERANCE if isinstance(self.target, MeanSsim) else math.inf

    def out_of_reach(self, surplus: float) -> TargetError:
        target = self.target
        name, goal = (
            ("ssim", target.score) if isinstance(target, MeanSsim) else ("min_ssim", target.floor)
        )
        most = math.floor((goal + surplus) * 1e9) / 1e9
        return TargetError(
            f"{name}={goal} cannot be reached in classic mode: the most is {most}; "
            "lossless=True reaches 1"
        )


def least_size(
    surplus_of: Callable[[int], float], short: int, enough: int, surplus: float, tolerance: float
) -> int:
    """Bisect between a size that falls short and one that has `surplus` to spare.

    Scores need not rise steadily: the size returned is always one that was seen to suffice.
    """
    while enough - short > 1:
        if enough - short <= _SIZE_TOLERANCE * enough and surplus <= tolerance:
            break
        # Scores follow the logarithm of the size.
        middle = max(math.isqrt((short + 1) * enough), enough // _GROWTH)
        if (reached := surplus_of(middle)) >= 0:
            enough, surplus = middle, reached
        else:
            short = middle
    return enough


def shortest_prefix(coder: Coder, values: Integers, goal: Goal, progress: Progress) -> bytes:
    """Cut the payload of `values` where it reaches the goal."""
    trials = 0

    def surplus_of(size: int) -> float:
        nonlocal trials
        trials += 1
        progress(min(trials / _USUAL_TRIALS, 1))
        return goal.surplus(coder.read(payload[:size]))

    short, limit = -1, values[0].size // 8 + 1
    payload = coder.write(values, limit)
    while (surplus := surplus_of(limit)) < 0:
        if len(payload) < limit:
            raise goal.out_of_reach(surplus)
        short, limit = limit, _GROWTH * limit
        payload = coder.write(values, limit)
    return payload[: least_size(surplus_of, short, len(payload), surplus, goal.tolerance)]
