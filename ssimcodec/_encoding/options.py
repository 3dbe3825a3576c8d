"""Check the options of encoding, alone and against each other."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ssimcodec._encoding.step_maps import check_step_map
from ssimcodec._modes.request import Progress, ignore_progress
from ssimcodec._util.arguments import integer, number
from ssimcodec._util.arrays import Floats
from ssimcodec.errors import TargetError

MODES = ("wavelet", "classic", "dct")
CONTENTS = ("auto", "photo", "screen")
DEFAULT_QUALITY = 75
DEFAULT_EFFORT = 5

# The first is the default.
_TUNES = {"wavelet": ("ssim", "min-ssim", "ms-ssim", "psnr"), "classic": ("min-ssim", "psnr")}
_MODES_OF = {
    "min_ssim": ("wavelet", "classic"),
    "lossless": ("wavelet",),
    "tune": ("wavelet", "classic"),
    "effort": ("wavelet", "classic"),
    "allocation": ("wavelet", "dct"),
    "importance": ("wavelet",),
    "wavelet": ("classic",),
    "alpha_quality": MODES,
}


class _ScoreTooHighError(TargetError, ValueError):
    """Both a wrong argument and a target that nothing can reach."""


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
    if name == "quality":
        return name, quality_level(name, value)
    amount = number(name, value)
    if name == "bpp" and amount <= 0:
        raise ValueError(f"bpp must be above 0, not {value}")
    if name in ("ssim", "min_ssim") and not 0 < amount <= 1:
        error = _ScoreTooHighError if amount > 1 else ValueError
        raise error(f"{name} must be above 0 and at most 1, an exact copy's score, not {value}")
    return name, amount


def quality_level(name: str, value: object) -> float:
    if not 0 <= (level := number(name, value)) <= 100:
        raise ValueError(f"{name} must be from 0 to 100, not {value}")
    return level


def check_applicable(mode: object, options: Mapping[str, object]) -> None:
    if mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    for name, value in options.items():
        if value is not None and mode not in _MODES_OF[name]:
            modes = " and ".join(_MODES_OF[name])
            raise ValueError(f"{name} does not apply to the {mode} mode, only to {modes}")
    if mode == "wavelet" and options["allocation"] is not None:
        check_step_map(options["allocation"], options)
    for name in ("tune", "importance", "alpha_quality"):
        if options["lossless"] and options[name] is not None:
            raise ValueError(f"{name} does not apply to lossless coding")


def content_for(mode: str, content: object, allocation: object) -> str:
    """Only the wavelet mode has a screen layer, and that layer has no steps to allocate."""
    if content not in CONTENTS:
        raise ValueError(f"content must be one of {', '.join(CONTENTS)}, not {content!r}")
    if content == "screen" and mode != "wavelet":
        raise ValueError(f"content='screen' does not apply to the {mode} mode, only to wavelet")
    if content == "screen" and allocation is not None:
        raise ValueError("allocation does not apply to content='screen', which has no step map")
    return str(content) if mode == "wavelet" and allocation is None else "photo"


def tune_for(mode: str, tune: str | None) -> str:
    tunes = _TUNES.get(mode, ("ssim",))
    if tune is not None and tune not in tunes:
        raise ValueError(f"tune must be one of {', '.join(tunes)} in {mode} mode, not {tune!r}")
    return tune or tunes[0]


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
