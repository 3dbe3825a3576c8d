"""Non-overlapping blocks, their DCT, and SSIM computed from its coefficients."""

import math
import operator
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec._metrics.pair import C1, C2, Pair
from ssimcodec._util.arrays import Doubles


def block_ssim(
    x: ArrayLike,
    y: ArrayLike,
    block: int = 8,
    *,
    data_range: float | None = None,
    c1: float = C1,
    c2: float = C2,
) -> float:
    """Return the mean SSIM of the luma's non-overlapping blocks, from their DCT coefficients.

    This is the index that `ssim_bounds` and `ssim_rdf` are about. It is blind to steps between
    blocks, so it is kinder than `ssim` to block codecs.

    Parameters
    ----------
    x, y, data_range
        As for `ssim`.
    block : int
        The side of a block. Rows and columns beyond the last whole block are left out.
    c1, c2 : float
        SSIM's constants, for samples scaled to 0..255.
    """

    def score(pair: Pair) -> float:
        first, second = (block_dct(luma, block).reshape(-1, block * block) for luma in pair.lumas())
        return float(coefficient_ssim(first, second, c1=c1, c2=c2).mean())

    return min(map(score, Pair.as_seen(x, y, data_range)))


def coefficient_ssim(x: ArrayLike, y: ArrayLike, *, c1: float = C1, c2: float = C2) -> Doubles:
    """Return the SSIM of blocks given as DCT coefficients (Channappayya et al. 2008, equation 5).

    Parameters
    ----------
    x, y : array
        Of one shape. The last axis holds a block's orthonormal coefficients, DC first.
    c1, c2 : float
        SSIM's constants; the defaults suit samples from 0 to 255.

    Returns
    -------
    ndarray
        One score for each block.
    """
    a, b = finite_array(x, "x"), finite_array(y, "y")
    if a.shape != b.shape or a.ndim == 0 or a.shape[-1] < 2:
        raise ValueError(f"x and y need one shape that ends in 2 or more: {a.shape}, {b.shape}")
    check_constants(c1, c2)
    count = a.shape[-1]
    mean = _similarity(a[..., :1], b[..., :1], count * c1)
    return mean * _similarity(a[..., 1:], b[..., 1:], (count - 1) * c2)


def _similarity(a: Doubles, b: Doubles, constant: float) -> Doubles:
    above = 2 * np.vecdot(a, b) + constant
    below = np.vecdot(a, a) + np.vecdot(b, b) + constant
    return np.asarray(np.divide(above, below, out=np.ones_like(below), where=below > 0))


def split_blocks(plane: Doubles, side: int) -> Doubles:
    """The whole blocks of a plane, as rows × columns × side × side."""
    if operator.index(side) < 2:
        raise ValueError(f"a block's side must be at least 2, not {side}")
    rows, columns = plane.shape[0] // side, plane.shape[1] // side
    if rows == 0 or columns == 0:
        height, width = plane.shape
        raise ValueError(f"an image of {width}×{height} holds no whole {side}×{side} block")
    whole = plane[: rows * side, : columns * side]
    return whole.reshape(rows, side, columns, side).swapaxes(1, 2)


def block_dct(plane: Doubles, side: int) -> Doubles:
    """The orthonormal DCT of each of `split_blocks`."""
    blocks = split_blocks(plane, side)
    basis = _dct_basis(side)
    return basis @ blocks @ basis.T


@cache
def _dct_basis(side: int) -> Doubles:
    frequency, position = np.ogrid[:side, :side]
    basis: Doubles = math.sqrt(2 / side) * np.cos(np.pi * frequency * (position + 0.5) / side)
    basis[0] = math.sqrt(1 / side)
    return basis


def finite_array(values: ArrayLike, name: str) -> Doubles:
    array = np.asarray(values, np.float64)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def check_constants(c1: float, c2: float) -> None:
    if not (0 <= c1 < math.inf and 0 <= c2 < math.inf):
        raise ValueError(f"c1 and c2 must be finite and not negative; got {c1} and {c2}")
