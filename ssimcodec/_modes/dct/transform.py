"""The 8×8 DCT of a plane, in zigzag order, and its inverse at any reduction."""

from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._native import core
from ssimcodec._util.arrays import Doubles, Floats, Integers

Classes: TypeAlias = NDArray[np.uint8]

SIDE = 8
SIZE = SIDE * SIDE
HALVINGS_IN_A_BLOCK = 3
DC_OF_MID_GRAY = 128.0 * SIDE  # planes are centred on zero, but SSIM sees samples from 0 to 255

# cos(kπ/16) / 2, written out because the decoder's pixels must not depend on a maths library.
_HALF_COSINES = (
    0.5, 0.4903926402016152, 0.46193976625564337, 0.4157348061512726, 0.3535533905932738,
    0.27778511650980114, 0.19134171618254492, 0.09754516100806417, 0.0,
)  # fmt: skip
# Vertical and horizontal frequencies, in JPEG's order.
_ZIGZAG = sorted(np.ndindex(SIDE, SIDE), key=lambda f: (sum(f), f[0] if sum(f) % 2 else f[1]))
_BLOCKS_AT_ONCE = 1 << 12


def ceil_divide(count: int, divisor: int) -> int:
    return -(-count // divisor)


def block_counts(height: int, width: int) -> tuple[int, int]:
    return ceil_divide(height, SIDE), ceil_divide(width, SIDE)


def tiles(plane: Floats, side: int) -> Floats:
    """Rows × columns × side × side, with the last row and column repeated to fill the tiles."""
    padding = [(0, -length % side) for length in plane.shape]
    whole = np.pad(plane, padding, mode="edge") if np.any(padding) else plane
    return whole.reshape(whole.shape[0] // side, side, -1, side).swapaxes(1, 2)


def analyse(plane: Floats) -> Floats:
    """The orthonormal coefficients, as rows × columns × 64."""
    blocks = np.array(tiles(plane, SIDE), order="C")
    flat = blocks.reshape(-1, SIZE)
    forward = _patterns(0).reshape(SIZE, SIZE).T
    for start in range(0, len(flat), _BLOCKS_AT_ONCE):
        part = flat[start : start + _BLOCKS_AT_ONCE]
        part[:] = part @ forward
    return flat.reshape(*blocks.shape[:2], SIZE)


def empty_planes(channels: int, height: int, width: int, reduce: int) -> Floats:
    """Room for `synthesise`, which reduces as far as one sample a block."""
    factor = 1 << min(reduce, HALVINGS_IN_A_BLOCK)
    return np.empty((channels, ceil_divide(height, factor), ceil_divide(width, factor)), np.float32)


def synthesise(
    levels: Integers, classes: Classes, steps: Floats, reduce: int, plane: Floats, threads: int
) -> None:
    patterns = _patterns(min(reduce, HALVINGS_IN_A_BLOCK)).astype(np.float32)
    core.synthesise_blocks(levels, classes, steps, patterns, plane, threads)


def finish_reducing(planes: Floats, reduce: int) -> Floats:
    """Apply the halvings that `synthesise` could not."""
    for _ in range(reduce - HALVINGS_IN_A_BLOCK):
        if planes.shape[1:] == (1, 1):
            break
        even = np.pad(planes, [(0, 0), *((0, side % 2) for side in planes.shape[1:])], mode="edge")
        rows = even[:, 0::2] + even[:, 1::2]
        planes = (rows[:, :, 0::2] + rows[:, :, 1::2]) * np.float32(0.25)
    return np.ascontiguousarray(planes)


@cache
def _patterns(halvings: int) -> Doubles:
    """The 64 basis images, averaged over squares of side 2^halvings."""
    basis = np.array([[_basis_value(u, x) for x in range(SIDE)] for u in range(SIDE)])
    for _ in range(halvings):
        basis = (basis[:, 0::2] + basis[:, 1::2]) / 2
    return np.array([basis[v][:, None] * basis[u] for v, u in _ZIGZAG])


def _basis_value(frequency: int, position: int) -> float:
    if frequency == 0:
        return _HALF_COSINES[4]
    turn = frequency * (2 * position + 1) % 32
    angle = min(turn, 32 - turn)
    return _HALF_COSINES[angle] if angle <= 8 else -_HALF_COSINES[16 - angle]
