"""SSIM and its relatives over sliding windows, and PSNR."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ssimcodec._metrics.pair import C1, C2, PEAK, ImageLike, Pair, Plane
from ssimcodec._native import core
from ssimcodec._util.arrays import Doubles

_WINDOW_SIDE = 11  # with its σ, from Wang, Bovik, Sheikh and Simoncelli 2004
_WINDOW_SIGMA = 1.5
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # Wang, Simoncelli and Bovik 2003
_LEAST_MSE = 1e-10  # on the 0..255 scale; keeps the PSNR of equal images finite, at 148.13 dB
_PSNR_SAMPLES_AT_ONCE = 1 << 16


def ssim(x: ImageLike, y: ImageLike, *, data_range: float | None = None, threads: int = 1) -> float:
    """Return the mean structural similarity of two images.

    This is the index of Wang et al. 2004, over every full 11×11 Gaussian window (σ = 1.5), without
    downsampling. Colour scores 0.8 Y + 0.1 Cb + 0.1 Cr. Along a side shorter than 11 pixels the
    window shrinks to fit. Alpha is not scored; a pixel transparent in both images counts as black.

    Parameters
    ----------
    x, y : array or Pillow image
        Of one shape: H×W, or H×W×1 to 4 (gray, gray and alpha, RGB, RGBA).
    data_range : float, optional
        The value of white. Needed unless both images are uint8 or both uint16.
    threads : int
        The result is the same, to the bit, for any number.

    Returns
    -------
    float
        From −1 to 1, which means equal.

    Examples
    --------
    >>> gray = np.full((16, 16), 100, np.uint8)
    >>> round(ssim(gray, gray + 20), 4)
    0.9836
    """
    pair = Pair.of(x, y, data_range)
    return math.fsum(plane.share * _score(pair, plane, threads).mean for plane in pair.planes)


def ssim_map(
    x: ImageLike, y: ImageLike, *, data_range: float | None = None, threads: int = 1
) -> Doubles:
    """Return the SSIM of each window of the luma. The arguments are those of `ssim`.

    Returns
    -------
    ndarray
        (H − 10)×(W − 10), or 1 along a side under 11 pixels. Entry (i, j) scores the window whose
        top left pixel is (i, j).
    """
    pair = Pair.of(x, y, data_range)
    scores = np.empty(_window_counts(pair))
    _score(pair, pair.planes[0], threads, into=scores)
    return scores


def min_ssim(
    x: ImageLike, y: ImageLike, *, data_range: float | None = None, threads: int = 1
) -> float:
    """Return the SSIM of the luma's worst window. The arguments are those of `ssim`."""
    pair = Pair.of(x, y, data_range)
    return _score(pair, pair.planes[0], threads).minimum


def ms_ssim(
    x: ImageLike, y: ImageLike, *, data_range: float | None = None, threads: int = 1
) -> float:
    """Return the five-scale SSIM of the luma (Wang et al. 2003). Arguments are as for `ssim`.

    Raises
    ------
    ValueError
        If a side is under 176 pixels, or the images are anticorrelated at some scale (as an image
        and its negative are): the index is not defined there.
    """
    pair = Pair.of(x, y, data_range)
    coarsest = len(SCALE_WEIGHTS) - 1
    if min(pair.size) < (least := _WINDOW_SIDE << coarsest):
        raise ValueError(f"MS-SSIM needs {least} pixels a side; the shorter is {min(pair.size)}")
    product = 1.0
    for scale, weight in enumerate(SCALE_WEIGHTS):
        if scale:
            halves = pair.lumas(factor=2)[..., None]
            pair = Pair(halves[0], halves[1], PEAK)
        mean = _score(pair, pair.planes[0], threads, with_luminance=scale == coarsest).mean
        if mean < 0:
            raise ValueError("MS-SSIM is not defined for anticorrelated images")
        product *= mean**weight
    return product


def psnr(x: ImageLike, y: ImageLike, *, data_range: float | None = None, threads: int = 1) -> float:
    """Return the peak signal-to-noise ratio of all colour samples, in decibels.

    The arguments are those of `ssim`, though one thread is all it uses. The result is capped at
    148.13, which is what equal images score.
    """
    _check_threads(threads)
    pair = Pair.of(x, y, data_range)
    channels = pair.x.shape[2]
    colours = 1 if channels < 3 else 3
    first, second = pair.x.reshape(-1, channels), pair.y.reshape(-1, channels)
    total = 0.0
    for start in range(0, len(first), _PSNR_SAMPLES_AT_ONCE):
        a, b = (image[start : start + _PSNR_SAMPLES_AT_ONCE] for image in (first, second))
        errors = np.subtract(a[:, :colours], b[:, :colours], dtype=np.float64)
        if channels > colours:
            errors[(a[:, -1] == 0) & (b[:, -1] == 0)] = 0
        total += float(np.square(errors, out=errors).sum())
    mse = total / (len(first) * colours) * (PEAK / pair.data_range) ** 2
    return 10 * math.log10(PEAK**2 / max(mse, _LEAST_MSE))


@dataclass(frozen=True)
class _Scores:
    mean: float
    minimum: float


def _score(
    pair: Pair,
    plane: Plane,
    threads: int,
    *,
    with_luminance: bool = True,
    into: Doubles | None = None,
) -> _Scores:
    _check_threads(threads)
    rows, columns = _window_counts(pair)
    down, across = (_taps(min(side, _WINDOW_SIDE)) for side in pair.size)
    sums, minima = np.empty((2, rows))
    core.score_windows(
        pair.x, pair.y, plane.weights, plane.offset, down, across, C1, C2, with_luminance,
        sums, minima, into, min(threads, rows),
    )  # fmt: skip
    return _Scores(math.fsum(sums.tolist()) / (rows * columns), float(minima.min()))


def _check_threads(threads: int) -> None:
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")


def _window_counts(pair: Pair) -> tuple[int, int]:
    height, width = pair.size
    return max(height - _WINDOW_SIDE, 0) + 1, max(width - _WINDOW_SIDE, 0) + 1


@cache
def _taps(count: int) -> Doubles:
    # NumPy's exp differs in the last bit from one instruction set to another.
    bell = [math.exp(-(((i - (count - 1) / 2) / _WINDOW_SIGMA) ** 2) / 2) for i in range(count)]
    return np.array([value / math.fsum(bell) for value in bell])
