"""Check the arguments of the public functions."""

import math
import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._util.arrays import Floats
from ssimcodec.errors import TargetError

MODES = ("wavelet", "classic", "dct")
DEFAULT_QUALITY = 75
DEFAULT_EFFORT = 5

# The first is the default.
_TUNES = {"wavelet": ("ssim", "min-ssim", "psnr"), "classic": ("min-ssim", "psnr")}
_MODES_OF = {
    "min_ssim": ("wavelet", "classic"),
    "lossless": ("wavelet",),
    "tune": ("wavelet", "classic"),
    "effort": ("wavelet", "classic"),
    "allocation": ("dct",),
    "importance": ("wavelet",),
    "wavelet": ("classic",),
}


class _ScoreTooHighError(TargetError, ValueError):
    """Both a wrong argument and a target that nothing can reach."""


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


def single_target(**targets: object) -> tuple[str, Any] | None:
    """The one target given, with its value checked."""
    given = {name: value for name, value in targets.items() if value is not None}
    if len(given) > 1:
        raise ValueError(f"give one target at most, not {' and '.join(given)}")
    if not given:
        return None
    name, value = given.popitem()
    if name == "lossless":
        return name, True
    if name == "size":
        return name, integer(name, value, 1)
    amount = number(name, value)
    if name == "quality" and not 0 <= amount <= 100:
        raise ValueError(f"quality must be from 0 to 100, not {value}")
    if name == "bpp" and amount <= 0:
        raise ValueError(f"bpp must be above 0, not {value}")
    if name in ("ssim", "min_ssim") and not 0 < amount <= 1:
        error = _ScoreTooHighError if amount > 1 else ValueError
        raise error(f"{name} must be above 0 and at most 1, an exact copy's score, not {value}")
    return name, amount


def check_applicable(mode: object, options: Mapping[str, object]) -> None:
    if mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    for name, value in options.items():
        if value is not None and mode not in _MODES_OF[name]:
            modes = " and ".join(_MODES_OF[name])
            raise ValueError(f"{name} does not apply to the {mode} mode, only to {modes}")
    for name in ("tune", "importance"):
        if options["lossless"] and options[name] is not None:
            raise ValueError(f"{name} does not apply to lossless coding")


def tune_for(mode: str, tune: str | None) -> str:
    tunes = _TUNES.get(mode, ("ssim",))
    if tune is not None and tune not in tunes:
        raise ValueError(f"tune must be one of {', '.join(tunes)} in {mode} mode, not {tune!r}")
    return tune or tunes[0]


def thread_count(threads: object) -> int:
    if threads is not None:
        return min(integer("threads", threads, 1), 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def importance_map(importance: Any, shape: tuple[int, ...]) -> Floats | None:
    """Weights scaled to a largest value of one."""
    if importance is None:
        return None
    weights = np.asarray(importance)
    if weights.dtype.kind not in "buif":
        raise TypeError(f"importance must be an array of numbers, not of {weights.dtype}")
    if weights.shape != shape:
        raise ValueError(f"importance must have the image's shape {shape}, not {weights.shape}")
    least, most = float(weights.min()), float(weights.max())
    if not (least >= 0 and 0 < most < math.inf):
        raise ValueError("importance must be finite, nowhere negative and somewhere above 0")
    scaled = np.empty(shape, np.float32)
    np.divide(weights, np.float64(most), out=scaled, casting="unsafe")
    return scaled


def steady_progress(callback: object) -> Progress:
    """Wrap a user's callback so that its fractions never fall and stay within 0 to 1."""
    if callback is None:
        return ignore_progress
    if not callable(callback):
        raise TypeError(f"progress must be callable, not {callback!r}")
    reached = 0.0

    def report(fraction: float) -> None:
        nonlocal reached
        reached = min(max(reached, float(fraction)), 1.0)
        callback(reached)

    return report
