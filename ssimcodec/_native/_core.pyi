from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._util.arrays import Bytes, Doubles, Floats, Integers, Pixels

def supported_paths() -> list[str]: ...
def current_path() -> str: ...
def use_path(name: str) -> None: ...
def pixels_to_plane(pixels: Pixels, channel: int, plane: Floats, threads: int) -> None: ...
def planes_to_pixels(planes: Floats, pixels: Pixels, threads: int) -> None: ...
def analyse_97(image: Floats, low: Floats, details: Floats, threads: int) -> None: ...
def synthesise_97(image: Floats, low: Floats, details: Floats, threads: int) -> None: ...
def pull_back_97(image: Floats, low: Floats, details: Floats, threads: int) -> None: ...
def analyse_53(image: Integers, low: Integers, details: Integers, threads: int) -> None: ...
def synthesise_53(image: Integers, low: Integers, details: Integers, threads: int) -> None: ...

class ProbabilityModel:
    def __init__(
        self, networks: bytes, probabilities: NDArray[np.uint16], adaptation_shift: int
    ) -> None: ...

class Region:
    def __init__(
        self,
        bands: list[tuple[Integers, Bytes | None, int]],
        levels: int,
        planes: int,
        model: ProbabilityModel | None,
    ) -> None: ...
    def trace(self, chances: Floats, seed: int) -> bytes: ...

class SpihtEncoder:
    def __init__(self, region: Region) -> None: ...
    def code_plane(self, limit: int) -> int: ...
    def finish(self) -> bytes: ...

class SpihtDecoder:
    def __init__(self, region: Region, data: bytes) -> None: ...
    def decode_plane(self) -> bool: ...
    def finish(self, fraction_bits: int, first: int, later: int) -> tuple[int, int, int]: ...

_Scaled: TypeAlias = tuple[Floats, float]
_Sizes: TypeAlias = NDArray[np.int8]
_Cells: TypeAlias = NDArray[np.int16]

class BandWork:
    def __init__(
        self,
        values: Integers,
        exact: Floats,
        sizes: _Sizes,
        parent: _Sizes | None,
        child: _Sizes | None,
        beside: list[_Sizes],
        nearest: tuple[int, int],
        sign_pulls: Sequence[float],
        row_energy: Floats,
        column_energy: Floats,
        contexts: Bytes,
    ) -> None: ...
    def count(self, counts: NDArray[np.int64], threads: int) -> None: ...
    def improve(
        self,
        gradient: Floats,
        steps: _Scaled,
        curvature: _Scaled,
        costs: Floats,
        price: float,
        reach: float,
        share: tuple[float, float],
        seed: int,
        threads: int,
    ) -> None: ...

def double_map(source: Integers, target: Integers) -> None: ...
def follow_map(map: Integers, slope: int, table: Floats, logs: Bytes, steps: Floats) -> None: ...
def encode_levels(levels: Bytes) -> bytes: ...
def decode_levels(data: bytes, levels: Bytes) -> None: ...
def loss_gradient(
    original: Floats,
    decoded: Floats,
    weights: tuple[float, float],
    emphasis: Floats | None,
    coarser: Floats | None,
    gradient: Floats,
    threads: int,
) -> float: ...
def ssim_curvature(
    original: Floats,
    decoded: Floats,
    emphasis: Floats | None,
    contrast: Floats,
    mean: Floats,
    threads: int,
) -> None: ...
def halve(
    source: Floats, target: Floats, down: Sequence[float], across: Sequence[float], threads: int
) -> None: ...
def dequantise(values: Integers, steps: _Scaled, out: Floats, threads: int) -> None: ...
def quantise(
    exact: Floats,
    steps: _Scaled,
    rounding: float,
    before: _Scaled | None,
    values: Integers,
    threads: int,
) -> None: ...
def summarise(values: Integers, sizes: _Sizes, threads: int) -> None: ...
def gather_cells(
    planes: Floats,
    maps: Sequence[Floats],
    scales: Sequence[float],
    log_steps: Bytes,
    log_scale: int,
    cut: int,
    top: int,
    left: int,
    cells: _Cells,
) -> None: ...
def convolve(
    kind: int,
    taps: NDArray[np.int8],
    weights: NDArray[np.uint32],
    bias: Integers,
    shift: Integers,
    input: _Cells,
    output: _Cells,
) -> None: ...
def add_corrections(
    corrections: _Cells,
    maps: Sequence[Floats],
    scales: Sequence[float],
    planes: Floats,
    threads: int,
) -> None: ...
def score_windows(
    x: NDArray[Any],
    y: NDArray[Any],
    weights: tuple[float, float, float],
    offset: float,
    down: Doubles,
    across: Doubles,
    c1: float,
    c2: float,
    with_luminance: bool,
    row_sums: Doubles,
    row_minima: Doubles,
    map: Doubles | None,
    threads: int,
) -> None: ...
def pool_planes(
    x: NDArray[Any],
    y: NDArray[Any],
    weights: tuple[float, float, float],
    offset: float,
    factor: int,
    planes: Doubles,
) -> None: ...
def quantise_blocks(
    coefficients: Floats,
    classes: NDArray[np.uint8],
    steps: Floats,
    offset: float,
    levels: Integers,
    threads: int,
) -> None: ...
def synthesise_blocks(
    levels: Integers,
    classes: NDArray[np.uint8],
    steps: Floats,
    patterns: Floats,
    plane: Floats,
    threads: int,
) -> None: ...
def encode_classes(classes: NDArray[np.uint8], count: int) -> bytes: ...
def decode_classes(data: bytes, count: int, classes: NDArray[np.uint8]) -> bool: ...
def encode_dct_levels(levels: Integers, classes: NDArray[np.uint8], steps: Integers) -> bytes: ...
def meter_dct_levels(
    levels: Integers, classes: NDArray[np.uint8], steps: Integers, bits: Doubles
) -> None: ...
def decode_dct_levels(
    data: bytes, classes: NDArray[np.uint8], steps: Integers, levels: Integers
) -> bool: ...
