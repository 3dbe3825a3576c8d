"""Rate allocation in the DCT mode: strategies, and the means to compare them."""

from ssimcodec._modes.dct.problem import Problem, Strategy
from ssimcodec._modes.dct.strategies import STRATEGIES
from ssimcodec.dct._candidates import Candidate, candidates, evaluate, profiles

__all__ = ["STRATEGIES", "Candidate", "Problem", "Strategy", "candidates", "evaluate", "profiles"]
