"""What the coders share, free of any transform: goal, scorer, search, loss and floor."""

from ssimcodec._optimiser.background import Background
from ssimcodec._optimiser.cells import CELL_LEVEL, at_centres, dilate, pool_max, spread
from ssimcodec._optimiser.curvature import CONTRAST, MEAN, WHOLE, Term, curvature_terms
from ssimcodec._optimiser.goal import Budget, BudgetTooSmallError, Goal, Scores, UnreachableError
from ssimcodec._optimiser.loss import (
    BLUE_SHARE,
    RED_SHARE,
    LossWeights,
    Taps,
    halve,
    halvings,
    loss_and_gradient,
)
from ssimcodec._optimiser.mosaic import PATCH_LEVEL, Mosaic
from ssimcodec._optimiser.objective import Objective
from ssimcodec._optimiser.rate_search import Found, Knob, clip, score_margin, search, size_margin
from ssimcodec._optimiser.scorer import Scorer
from ssimcodec._optimiser.window_weights import Improvable, WindowWeights
