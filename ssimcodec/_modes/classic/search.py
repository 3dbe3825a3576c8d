"""Find the fewest bytes with which the scores keep a goal's promise."""

import math
from collections.abc import Callable
from dataclasses import replace

from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.request import Coded, Request
from ssimcodec._optimiser import Knob, Scores, UnreachableError, score_margin, search
from ssimcodec._util.arrays import Integers, Pixels

MEAN_SLACK = 0.002  # how far above its target a mean SSIM may end
_TOLERANCE = 0.003  # of the loss, which is about as much of the size
_LOSS_PER_OCTAVE = 0.7  # the log of the loss that a payload twice as long saves, on photographs
_OCTAVES_KNOWN = 0.002  # the worst window moves in jumps, so a search also ends at this precision
_USUAL_TRIALS = 8  # for the progress report only


def scores_of(decoded: Pixels, request: Request) -> Scores:
    """Those that the goal promises. The floor has the paper's meaning: the luma's worst window."""
    scores = request.scorer.scores(decoded, replace(request.goal, floor=None))
    if request.goal.floor is None:
        return scores
    return replace(scores, worst=request.scorer.worst(decoded, chroma=False))


def least_size(
    payload_of: Callable[[int], bytes], sizes: range, start: int, coder: Coder, request: Request
) -> Coded:
    """The shortest payload that keeps the promise, or else that of the largest size."""
    goal, trials = request.goal, 0

    def attempt(octaves: float) -> tuple[float, Coded]:
        nonlocal trials
        trials += 1
        request.progress(min(trials / _USUAL_TRIALS, 1))
        payload = payload_of(round(2**octaves))
        scores = scores_of(coder.read(payload), request)
        pairs = (scores.mean, goal.ssim), (scores.worst, goal.floor)
        margin = min(score_margin(a, b) for a, b in pairs if a is not None and b is not None)
        return margin, Coded(payload, scores)

    low, high, first = (math.log2(max(size, 1)) for size in (sizes.start, sizes.stop, start))
    knob = Knob(low, high, _LOSS_PER_OCTAVE, _OCTAVES_KNOWN, stride=1.5)
    return search(attempt, knob, first, _TOLERANCE).result


def shortest_prefix(coder: Coder, values: Integers, request: Request) -> Coded:
    """Cut the payload of `values` where it keeps the promise."""
    written, limit = b"", 0

    def prefix(size: int) -> bytes:
        nonlocal written, limit
        if len(written) == limit < size:
            written, limit = coder.write(values, size), size
        return written[:size]

    sizes = range(1, 8 * values.size + 4096)  # more than the whole stream
    coded = least_size(prefix, sizes, values[0].size // 8 + 1, coder, request)
    if not request.goal.is_kept_by(coded.scores):
        raise UnreachableError(coded.scores)
    return coded
