"""The DCT mode's encoder: a fixed rate, or a strategy's steps with entropy coding."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssimcodec._modes.dct import entropy_coded, fixed_rate, transform
from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.problem import Strategy
from ssimcodec._modes.dct.strategies import STRATEGIES
from ssimcodec._modes.request import Coded, Request
from ssimcodec._optimiser import Goal
from ssimcodec._samples import Layout, to_planes
from ssimcodec._util.arrays import Pixels


def encode(pixels: Pixels, request: Request) -> Coded:
    allocation = resolve(request.allocation)
    layout = Layout.of(pixels, request.sample_range)
    if isinstance(allocation, tuple):
        if request.goal != Goal():
            raise ValueError("a tuple of bits per group fixes the rate, so it takes no target")
        planes = to_planes(pixels, layout.white, request.threads)
        return Coded(fixed_rate.write(map(transform.analyse, planes), allocation))
    return entropy_coded.code(Picture.of(pixels, layout, request.threads), allocation, request)


def resolve(allocation: Any) -> Strategy | tuple[int, ...]:
    """A user's `allocation`, checked: a strategy, or the bits per group of a fixed rate."""
    choices = f"{', '.join(map(repr, STRATEGIES))}, a tuple of bits per group or a callable"
    if isinstance(allocation, str):
        if allocation not in STRATEGIES:
            raise ValueError(f"allocation must be {choices}, not {allocation!r}")
        return STRATEGIES[allocation]
    if isinstance(allocation, Sequence | np.ndarray):
        return fixed_rate.checked_profile(allocation)
    if not callable(allocation):
        raise TypeError(f"allocation must be {choices}, not {type(allocation).__name__}")
    strategy: Strategy = allocation
    return strategy
