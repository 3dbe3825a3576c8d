"""SSIM and its relatives over sliding windows, and PSNR."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.pair import C1, C2, PEAK, PLANE_SHARES, Pair, Plane
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Doubles, Floats

_WINDOW_SIDE = 11  # with its σ, from Wang, Bovik, Sheikh and Simoncelli 2004
_WINDOW_SIGMA = 1.5
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # Wang, Simoncelli and Bovik 2003
_LEAST_MSE = 1e-10  # on the 0..255 scale; keeps the PSNR of equal images finite, at 148.13 dB
_PSNR_SAMPLES_AT_ONCE = 1 << 16


def ssim(
    x: ArrayLike,
    y: ArrayLike,
    *,
    data_range: float | None = None,
    threads: int = 1,
    channels: str | None = None,
) -> float:
    """Return the mean structural similarity of two images.

    This is the index of Wang et al. 2004, over every full 11×11 Gaussian window (σ = 1.5), without
    downsampling. Along a side shorter than 11 pixels the window shrinks to fit.

    Where both images have the same alpha, the colours are scored, and wholly transparent pixels
    count as black. Otherwise the result is the worse of the scores over black and over white.

    Parameters
    ----------
    x, y : image
        Arrays of one size: H×W, or H×W×1 to 4 (gray, gray and alpha, RGB, RGBA). `analysis` also
        takes paths, open files, bytes and Pillow images. It reads them as `encode` does, and
        converts `y` to the colour space of `x`, with an `ImageWarning` for what it changed.
    data_range : float, optional
        The value of white. Arrays need it unless both are uint8 or both uint16. For a 16-bit file
        the default is the range that `encode` would find.
    threads : int
        The result is the same, to the bit, for any number.
    channels : {"rgb", "luma"}, optional
        By default colour scores 0.8 Y + 0.1 Cb + 0.1 Cr. ``"rgb"`` is the mean over R, G and B, as
        scikit-image and learned codecs report it; ``"luma"`` is Y alone.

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
    return min(
        math.fsum(
            plane.share * _score(pair, plane, threads).mean for plane in pair.planes(channels)
        )
        for pair in Pair.as_seen(x, y, data_range)
    )


def ssim_map(
    x: ArrayLike, y: ArrayLike, *, data_range: float | None = None, threads: int = 1
) -> Doubles:
    """Return the SSIM of each window of the luma. The arguments are those of `ssim`.

    Returns
    -------
    ndarray
        (H − 10)×(W − 10), or 1 along a side under 11 pixels. Entry (i, j) scores the window whose
        top left pixel is (i, j). Where alpha differs, each window has its own worse score.
    """
    return window_maps(x, y, data_range=data_range, threads=threads, chroma=False)[0]


def min_ssim(
    x: ArrayLike,
    y: ArrayLike,
    *,
    data_range: float | None = None,
    threads: int = 1,
    chroma: bool = False,
) -> float:
    """Return the SSIM of the worst window.

    Parameters
    ----------
    x, y, data_range, threads
        As for `ssim`.
    chroma : bool
        Add the windows of Cb and Cr, at half size, to those of the luma. This is the score that
        ``encode(min_ssim=...)`` guarantees.
    """
    return min(
        _score(part, plane, threads).minimum
        for pair in Pair.as_seen(x, y, data_range)
        for part, plane in _floor_planes(pair, chroma, threads)
    )


def ms_ssim(
    x: ArrayLike,
    y: ArrayLike,
    *,
    data_range: float | None = None,
    threads: int = 1,
    channels: str | None = None,
) -> float:
    """Return the five-scale SSIM (Wang et al. 2003).

    The arguments are those of `ssim`, but by default it scores the luma alone.

    Raises
    ------
    ValueError
        If a side is under 176 pixels, or the images are anticorrelated at some scale (as an image
        and its negative are): the index is not defined there.
    """
    return min(
        math.fsum(
            plane.share * _five_scales(pair, plane, threads)
            for plane in pair.planes("luma" if channels is None else channels)
        )
        for pair in Pair.as_seen(x, y, data_range)
    )


def psnr(x: ArrayLike, y: ArrayLike, *, data_range: float | None = None, threads: int = 1) -> float:
    """Return the peak signal-to-noise ratio of all colour samples, in decibels.

    The arguments are those of `ssim`, though one thread is all it uses. The result is capped at
    148.13, which is what equal images score.
    """
    _check_threads(threads)
    mse = max(map(_mean_squared_error, Pair.as_seen(x, y, data_range)))
    return 10 * math.log10(PEAK**2 / max(mse, _LEAST_MSE))


def window_maps(
    x: ArrayLike,
    y: ArrayLike,
    *,
    data_range: float | None = None,
    threads: int = 1,
    chroma: bool = True,
) -> list[Doubles]:
    """The scores of the windows that `min_ssim` looks at: the luma's, then Cb's and Cr's."""
    maps: list[Doubles] = []
    for pair in Pair.as_seen(x, y, data_range):
        for index, (part, plane) in enumerate(_floor_planes(pair, chroma, threads)):
            scores = np.empty(_window_counts(part))
            _score(part, plane, threads, into=scores)
            if index < len(maps):
                np.minimum(maps[index], scores, out=maps[index])
            else:
                maps.append(scores)
    return maps


def plane_means(
    x: ArrayLike,
    y: ArrayLike,
    weights: Sequence[Bytes],
    *,
    data_range: float | None = None,
    threads: int = 1,
) -> Doubles:
    """A row for each of Y, Cb and Cr: its mean SSIM, then its mean under each map of `weights`.

    A map has a weight for each window; one that is all zero gives the plain mean. Where alpha
    differs, each column is that of the ground on which it scores worse.
    """
    # A row of bytes fits in 32 bits, which NumPy adds several times faster than 64.
    totals = [int(each.sum(axis=1, dtype=np.uint32).sum(dtype=np.uint64)) for each in weights]

    def means(pair: Pair, plane: Plane) -> list[float]:
        scores = _score(pair, plane, threads, weights=weights)
        sums = zip(scores.weighted_sums, totals, strict=True)
        return [scores.mean, *(part / total if total else scores.mean for part, total in sums)]

    first, *others = (
        np.array([means(pair, plane) for plane in pair.planes()])
        for pair in Pair.as_seen(x, y, data_range)
    )
    for second in others:
        first = np.where(PLANE_SHARES[: len(first)] @ (second - first) < 0, second, first)
    return first


def window_variances(x: ArrayLike, *, data_range: float | None = None, threads: int = 1) -> Floats:
    """2×rows×columns: each window's variance of Y, and of Cb plus Cr, on the scale of 0 to 255.

    They are accurate to about 0.01. Wholly transparent pixels count as black.
    """
    _check_threads(threads)
    pair = Pair.of(x, x, data_range)
    weights = [plane.weights for plane in pair.planes()]
    variances = np.empty((2, *_window_counts(pair)), np.float32)
    if len(weights) == 1:
        weights *= 3
        variances[1] = 0
    core.window_variances(pair.x, weights, *_window_taps(pair), variances, threads)
    return variances


def _floor_planes(pair: Pair, chroma: bool, threads: int) -> Iterator[tuple[Pair, Plane]]:
    luma, *others = pair.planes()
    yield pair, luma
    for plane in others if chroma else ():
        half = pair.halved(plane, threads)
        yield half, half.planes()[0]


def _five_scales(pair: Pair, plane: Plane, threads: int) -> float:
    coarsest = len(SCALE_WEIGHTS) - 1
    if min(pair.size) < (least := _WINDOW_SIDE << coarsest):
        raise ValueError(f"MS-SSIM needs {least} pixels a side; the shorter is {min(pair.size)}")
    product = 1.0
    for scale, weight in enumerate(SCALE_WEIGHTS):
        if scale:
            pair = pair.halved(plane, threads)
            (plane,) = pair.planes()
        mean = _score(pair, plane, threads, with_luminance=scale == coarsest).mean
        if mean < 0:
            raise ValueError("MS-SSIM is not defined for anticorrelated images")
        product *= mean**weight
    return product


def _mean_squared_error(pair: Pair) -> float:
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
    return total / (len(first) * colours) * (PEAK / pair.data_range) ** 2


@dataclass(frozen=True)
class _Scores:
    mean: float
    minimum: float
    weighted_sums: list[float]


def _score(
    pair: Pair,
    plane: Plane,
    threads: int,
    *,
    with_luminance: bool = True,
    weights: Sequence[Bytes] = (),
    into: Doubles | None = None,
) -> _Scores:
    _check_threads(threads)
    rows, columns = _window_counts(pair)
    row_sums, minima = np.empty((1 + len(weights), rows)), np.empty(rows)
    core.score_windows(
        pair.x, pair.y, plane.weights, plane.offset, *_window_taps(pair), C1, C2, with_luminance,
        weights, row_sums, minima, into, min(threads, rows),
    )  # fmt: skip
    total, *weighted_sums = map(math.fsum, row_sums.tolist())
    return _Scores(total / (rows * columns), float(minima.min()), weighted_sums)


def _check_threads(threads: int) -> None:
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")


def _window_counts(pair: Pair) -> tuple[int, int]:
    height, width = pair.size
    return max(height - _WINDOW_SIDE, 0) + 1, max(width - _WINDOW_SIDE, 0) + 1


def _window_taps(pair: Pair) -> tuple[Doubles, Doubles]:
    height, width = pair.size
    return _taps(min(height, _WINDOW_SIDE)), _taps(min(width, _WINDOW_SIDE))


@cache
def _taps(count: int) -> Doubles:
    # NumPy's exp differs in the last bit from one instruction set to another.
    bell = [math.exp(-(((i - (count - 1) / 2) / _WINDOW_SIGMA) ** 2) / 2) for i in range(count)]
    return np.array([value / math.fsum(bell) for value in bell])
