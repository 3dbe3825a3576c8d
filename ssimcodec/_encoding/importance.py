"""How much error matters at each pixel: the user's weights, and how the picture is seen."""

import math
from typing import Any

import numpy as np

from ssimcodec import _metrics
from ssimcodec._optimiser import Scorer
from ssimcodec._samples import colour_of, to_plane
from ssimcodec._util.arrays import Floats

_LEAST = 1 / 1024  # of the largest weight; a step map cannot span much more
_TOE, _TOE_SLOPE, _CURVE_SLOPE, _GAMMA = 0.0031308, 12.92, 1.055 / 2.4, 2.4  # of sRGB's curve


def checked_importance(importance: Any, shape: tuple[int, ...]) -> Floats:
    """The user's weights, scaled to a largest value of one."""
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


def loss_weights(given: Floats | None, scorer: Scorer) -> Floats | None:
    """The factor on the loss at each pixel. The user's only move bits, so their mean is 1."""
    weights = None
    if given is not None:
        weights = np.maximum(given, np.float32(_LEAST))
        weights /= weights.mean(dtype=np.float64)
    if scorer.linear:
        gain = _display_gain(scorer)
        weights = gain if weights is None else weights * gain
    return weights


def _display_gain(scorer: Scorer) -> Floats:
    """How much more SSIM makes of an error in linear light, once the display's curve is applied."""
    luma = to_plane(colour_of(scorer.source), scorer.white, 0, scorer.threads)
    variance = _metrics.window_variances(luma, data_range=255, threads=scorer.threads)[0]
    margins = [(n // 2, n - n // 2) for n in np.subtract(luma.shape, variance.shape)]
    variance = 2 * np.pad(np.maximum(variance, 0), margins, "edge")
    light = np.maximum((luma + 128) / 255, _TOE)
    squared_slope = np.minimum(_CURVE_SLOPE * light ** (1 / _GAMMA - 1), _TOE_SLOPE) ** 2
    gain = squared_slope * (variance + _metrics.C2) / (squared_slope * variance + _metrics.C2)
    return np.asarray(gain, np.float32)
