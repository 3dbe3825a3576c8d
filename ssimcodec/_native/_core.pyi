from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssimcodec._util.arrays import Bytes, Doubles, Floats, Integers, Pixels

def supported_paths() -> list[str]: ...
def current_path() -> str: ...
def use_path(name: str) -> None: ...
def newest_model() -> int: ...

class Header:
    def __init__(self, file: bytes) -> None: ...
    def check_pixel_limit(self, max_pixels: int) -> None: ...

    version: int
    model: int
    coding: int
    width: int
    height: int
    channels: int
    depth: int
    channel_axis: bool
    truncated: bool
    white: int
    stretched: bool
    above_white: bool
    lossy_alpha: bool
    screen: bool
    mixed: bool
    screen_alpha: bool
    lossless: bool
    payload_start: int
    payload_size: int

def read_chunks(file: bytes, header: Header) -> bytes: ...
def split_chunks(chunks: bytes, most: int) -> list[tuple[int, bytes]]: ...
def stretch(samples: Pixels, white: int) -> None: ...
def read_payload(file: bytes, header: Header, partial: bool) -> bytes: ...
def decode_payload(
    payload: bytes,
    header: Header,
    reduce: int,
    threads: int,
    decode_colour: Callable[[bytes], Pixels],
    pixels: Pixels,
) -> None: ...
def encode_alpha_mask(mask: Bytes) -> bytes: ...
def encode_screen_exact(
    page: Bytes, skipped: Bytes, regions: int, limit: int, threads: int
) -> list[bytes]: ...
def encode_screen_lossy(
    page: Bytes,
    skipped: Bytes,
    regions: int,
    colours: Bytes,
    tolerances: Bytes,
    weights: Floats,
    lambda_: float,
    palette_bonus: float,
    shortcut_slack: float,
    escape_cost: float,
    worst_loss: float,
    threads: int,
) -> list[bytes]: ...
def encode_photo_mask(row_starts: Bytes, column_starts: Bytes, cells: Bytes) -> bytes: ...
def classify_patterns(page: Bytes, side: int, kinds: Bytes) -> None: ...
def found_palette(
    pixels: NDArray[np.uint32],
    weights: Floats,
    tolerances: Bytes,
    channels: int,
    thresholds: Floats,
    entries: Integers,
) -> None: ...
def assign_palette(
    pixels: NDArray[np.uint32],
    weights: Floats,
    tolerances: Bytes,
    channels: int,
    costs: Floats,
    entries: Integers,
) -> None: ...
def shrink_page(page: Pixels, level: int, small: Pixels) -> None: ...
def pixels_to_plane(
    pixels: Pixels, white: int, weights: Sequence[float], plane: Floats, threads: int
) -> None: ...
def planes_to_pixels(
    planes: Floats, white: int, ceiling: int, pixels: Pixels, threads: int
) -> None: ...
def analyse_97(image: Floats, low: Floats, details: Floats, threads: int) -> None: ...
def pull_back_97(image: Floats, low: Floats, details: Floats, threads: int) -> None: ...
def analyse_53(image: Integers, low: Integers, details: Integers, threads: int) -> None: ...
def synthesise(
    bands: NDArray[Any],
    height: int,
    width: int,
    levels: int,
    reduce: int,
    image: NDArray[Any],
    threads: int,
) -> None: ...
def pyramid_levels(height: int, width: int) -> int: ...
def reversible_shift(mixed: bool, channel: int, level: int, orientation: int) -> int: ...

class ProbabilityModel: ...

class LoadedModel:
    def __init__(self, weights: bytes) -> None: ...

    model: ProbabilityModel

def trim_heap() -> None: ...
def probability_model(model: int, name: str) -> ProbabilityModel: ...

class Scheme:
    def __init__(
        self,
        height: int,
        width: int,
        levels: int,
        channels: int,
        model: ProbabilityModel | None,
        shifts: Sequence[int],
        steps: StepMap | None,
    ) -> None: ...
    def trace(self, values: Integers, bit_planes: int, chances: Floats, seed: int) -> bytes: ...

    region_count: int

class SpihtEncoder:
    def __init__(self, scheme: Scheme, values: Integers, bit_planes: int, region: int) -> None: ...
    def code_plane(self, limit: int) -> int: ...
    def finish(self) -> bytes: ...

def decode_stream(
    data: bytes,
    scheme: Scheme,
    fraction_bits: int,
    first: int,
    later: int,
    values: Integers,
    threads: int,
) -> tuple[int, int, int]: ...

class StepMap:
    def __init__(
        self,
        height: int,
        width: int,
        channels: int,
        block_level: int,
        unit: int,
        slopes: Sequence[Sequence[int]],
        offsets: Sequence[Sequence[int]],
        diagonal_offset: int,
        red_offset: int,
        grid: Bytes,
    ) -> None: ...
    def map(self, channel: int, level: int) -> Floats: ...
    def band_scale(self, channel: int, level: int, orientation: int, base: int) -> float: ...

_Scaled: TypeAlias = tuple[Floats, float]
_Cells: TypeAlias = NDArray[np.int16]

def count_symbols(
    values: Integers,
    levels: int,
    bands: Sequence[tuple[int, int, int]],
    contexts: Bytes,
    counts: NDArray[np.int64],
    threads: int,
) -> None: ...
def rdoq(
    values: Integers,
    exact: Floats,
    gradient: Floats,
    steps: _Scaled,
    curvature: _Scaled,
    energies: tuple[Floats, Floats],
    contexts: Bytes,
    costs: Floats,
    sign_pulls: Sequence[float],
    lambda_: float,
    reach: tuple[float, float, float],
    lots: tuple[float, float],
    seed: int,
    threads: int,
) -> None: ...
def encode_step_grid(levels: Bytes) -> bytes: ...
def meter_lossy(payload: bytes, model: int, bits: Floats, level: int, steps: Floats) -> int: ...
def loss_gradient(
    original: Floats,
    decoded: Floats,
    weights: tuple[float, float],
    emphasis: Floats | None,
    coarser: Floats | None,
    gradient: Floats | None,
    threads: int,
    sparse: bool,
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
def quantise(
    exact: Floats,
    steps: _Scaled,
    rounding: float,
    before: _Scaled | None,
    values: Integers,
    threads: int,
) -> None: ...
def reconstruct(
    values: Integers, steps: StepMap, base: int, planes: Floats, threads: int
) -> None: ...
def mix_chroma(matrix: Sequence[Sequence[float]], planes: Floats, threads: int) -> None: ...
def restore(
    planes: Floats,
    steps: StepMap,
    base: int,
    model: int,
    filter: int,
    strengths: tuple[int, int],
    threads: int,
) -> None: ...
def filter_inputs(
    stream: bytes,
    steps: StepMap,
    base: int,
    model: int,
    mix: Sequence[Sequence[float]],
    planes: Floats,
    cells: _Cells,
) -> float: ...
def run_filter_layer(weights: bytes, input: _Cells, output: _Cells) -> None: ...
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
    weightings: Sequence[Bytes],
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
    down: int,
    across: int,
    planes: Doubles,
    threads: int,
) -> None: ...
def window_variances(
    x: NDArray[Any],
    weights: Sequence[tuple[float, float, float]],
    down: Doubles,
    across: Doubles,
    maps: Floats,
    threads: int,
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

_Blocks: TypeAlias = NDArray[np.int16]

def jpeg_transform(plane: Floats, coefficients: _Blocks, threads: int) -> None: ...
def jpeg_move_aims(
    values: _Blocks,
    aims: _Blocks,
    steps: Floats,
    weights: Floats,
    energies: Floats,
    free: NDArray[np.bool],
    gradient: Floats,
    coefficients: _Blocks,
    reaches: Floats,
    pace: float,
    threads: int,
) -> None: ...
def jpeg_choose_ac(
    values: _Blocks,
    aims: _Blocks,
    steps: Floats,
    weights: Floats,
    energies: Floats,
    free: NDArray[np.bool],
    bits: Floats,
    price: float,
    threads: int,
) -> None: ...
def jpeg_choose_dc(
    values: NDArray[np.int16], aims: Floats, costs: Floats, free: NDArray[np.bool], bits: Floats
) -> None: ...
def jpeg_count_symbols(
    components: Sequence[_Blocks], luma_span: int, counts: NDArray[np.int64]
) -> None: ...
def jpeg_write_scan(
    components: Sequence[_Blocks], luma_span: int, codes: NDArray[np.int64]
) -> bytes: ...
