"""Find the fewest bytes with which the scores keep a goal's promise."""

import math
from dataclasses import replace

from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.request import Coded, Request
from ssimcodec._optimiser import Knob, Scores, UnreachableError, search
from ssimcodec._util.arrays import Integers, Pixels

TOLERANCE = 0.003  # of the loss, which is about as much of the size
_LOSS_PER_OCTAVE = 0.7  # the log of the loss that a payload twice as long saves, on photographs
_OCTAVES_KNOWN = 0.002  # the worst window moves in jumps, so a search also ends at this precision
_USUAL_TRIALS = 8  # for the progress report only


def _scores(decoded: Pixels, request: Request) -> Scores:
    """Those that the goal promises. The floor has the paper's meaning: the luma's worst window."""
    scores = request.scorer.scores(decoded, replace(request.goal, floor=None))
    if request.goal.floor is None:
        return scores
    return replace(scores, worst=request.scorer.worst(decoded, chroma=False))


def attempt_with(payload: bytes, coder: Coder, request: Request) -> tuple[float, Coded]:
    """A payload's margin, for the search."""
    scores = _scores(coder.read(payload), request)
    return request.goal.margin(scores), Coded(payload, scores)


def shortest_prefix(coder: Coder, values: Integers, least: int, request: Request) -> Coded:
    """Cut the payload of `values` where it keeps the promise, but not below `least` bytes."""
    written, limit, trials = b"", 0, 0

    def attempt(octaves: float) -> tuple[float, Coded]:
        nonlocal written, limit, trials
        size, trials = round(2**octaves), trials + 1
        request.progress(min(trials / _USUAL_TRIALS, 1))
        if len(written) == limit < size:
            written, limit = coder.write(values, size), size
        return attempt_with(written[:size], coder, request)

    sizes = least, 8 * values.size + 4096, values[0].size / 8  # the second is past any stream's end
    low, high, start = map(math.log2, sizes)
    knob = Knob(low, high, _LOSS_PER_OCTAVE, _OCTAVES_KNOWN, stride=1.5)
    found = search(attempt, knob, start, TOLERANCE)
    if found.margin < 0:
        raise UnreachableError(found.result.scores)
    return found.result
