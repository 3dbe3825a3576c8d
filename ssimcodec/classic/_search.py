"""Find the least amount, of bytes or of coefficients, with which a score reaches its goal."""

import math
from collections.abc import Callable

# The search ends when the amount is known this closely and the score is at most this far above
# its goal: a quarter of the 0.002 that an SSIM target allows.
_AMOUNT_TOLERANCE = 0.004
SCORE_TOLERANCE = 0.0005


def least_amount(
    score_of: Callable[[int], float], goal: float, enough: int, score: float
) -> int:
    """Bisect below `enough`, whose `score` reaches the goal.

    Scores need not rise steadily: the amount returned is always one that was seen to reach it.
    """
    short = -1
    while enough - short > 1:
        if enough - short <= _AMOUNT_TOLERANCE * enough and score <= goal + SCORE_TOLERANCE:
            break
        middle = max(math.isqrt((short + 1) * enough), enough // 4, short + 1)
        middle = min(middle, enough - 1)
        if (reached := score_of(middle)) >= goal:
            enough, score = middle, reached
        else:
            short = middle
    return enough
