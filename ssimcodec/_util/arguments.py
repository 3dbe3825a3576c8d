"""Check single arguments of the public functions."""

import math
from numbers import Integral, Real

import numpy as np

from ssimcodec._util.executors import available_cores

_MOST_THREADS = 1024


def integer(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least or (most is not None and int(value) > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return int(value)


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def thread_count(threads: object) -> int:
    wanted = available_cores() if threads is None else integer("threads", threads, 1)
    return min(wanted, _MOST_THREADS)


def box(width: object, height: object) -> tuple[int | None, int | None]:
    """The sides that a picture must fit inside, where they are given."""
    return (
        None if width is None else integer("width", width, 1),
        None if height is None else integer("height", height, 1),
    )
