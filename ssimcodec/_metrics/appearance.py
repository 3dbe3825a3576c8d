"""How samples look on a screen: over a ground, and through the display's curve."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssimcodec._util.arrays import Doubles

_Sample = TypeVar("_Sample", bound=np.number[Any])


def has_alpha(pixels: NDArray[Any]) -> bool:
    return pixels.ndim == 3 and pixels.shape[2] in (2, 4)


def opaque_in(images: Iterable[NDArray[Any]], data_range: float) -> float:
    """Alpha ends at the colours' range, or at its type's if it goes further, as beside counts."""
    for pixels in images:
        if pixels.dtype.kind == "u" and has_alpha(pixels) and pixels[:, :, -1].max() > data_range:
            return float(np.iinfo(pixels.dtype).max)
    return data_range


def over(
    pixels: NDArray[_Sample], ground: ArrayLike, data_range: float, opaque: float | None = None
) -> NDArray[_Sample]:
    """Composite over a ground, as browsers do: on the samples as they are, not in linear light.

    `ground` is one sample value, or one for each colour channel; white is `data_range`. The
    result has the same type and no alpha channel. Pixels without alpha are returned as they are.
    """
    if not has_alpha(pixels):
        return pixels
    real = np.result_type(pixels.dtype, np.float32)
    opaque = opaque or opaque_in([pixels], data_range)
    opacity = np.clip(pixels[:, :, -1:].astype(real) / opaque, 0, 1)
    mixed = pixels[:, :, :-1] * opacity
    mixed += np.asarray(ground, real) * (1 - opacity)
    if pixels.dtype.kind != "f":
        np.rint(mixed, out=mixed)
    composite: NDArray[_Sample] = mixed.astype(pixels.dtype, copy=False)
    return composite


def displayed(pixels: NDArray[Any], data_range: float) -> NDArray[np.uint16]:
    """Put linear light through the sRGB curve. White becomes 65535; alpha is only scaled to it."""
    shown: NDArray[np.uint16]
    if pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2:
        levels = np.arange(1 << 8 * pixels.dtype.itemsize) / data_range
        shown = _to_uint16(_srgb_curve(levels))[pixels]
    else:
        shown = _to_uint16(_srgb_curve(pixels / data_range))
    if has_alpha(pixels):
        shown[:, :, -1] = _to_uint16(pixels[:, :, -1] / opaque_in([pixels], data_range))
    return shown


def _srgb_curve(light: Doubles) -> Doubles:
    """IEC 61966-2-1."""
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055)


def _to_uint16(shares: Doubles) -> NDArray[np.uint16]:
    return np.rint(np.clip(shares, 0, 1) * 65535).astype(np.uint16)
