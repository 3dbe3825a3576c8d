"""Rate allocation in the DCT mode: strategies, and the means to compare them."""

from ssimcodec.dct._candidates import Candidate, candidates, evaluate, profiles
from ssimcodec.dct._problem import Problem, Strategy
from ssimcodec.dct._strategies import STRATEGIES

__all__ = ["STRATEGIES", "Candidate", "Problem", "Strategy", "candidates", "evaluate", "profiles"]
