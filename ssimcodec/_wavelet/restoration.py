"""The restoration filter: a small integer CNN that corrects the synthesised planes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ssimcodec._arrays import Floats, Integers
from ssimcodec._native import core
from ssimcodec._spiht.stream import LIST_PASS, SET_PASS, Stop
from ssimcodec._threads import map_threads
from ssimcodec._wavelet.steps import BASE_OCTAVE, OCTAVE, Steps, power_of_two
from ssimcodec._weights import load_weights

FILTERS = ("gray", "colour", "psnr")
FULL_STRENGTH = 4
CELL_CHANNELS = 16
CELL_MARGIN = 4

_FIRST, _HIDDEN, _LAST = range(3)
_TILE_CELLS = 1 << 17  # two layers of a tile stay within a last-level cache
_TILE_ROWS = 384
_CUT_INPUT = 128

Cells = NDArray[np.int16]


@dataclass(frozen=True)
class Filtering:
    """Which weights, and their strength in quarters (0 to 7) on luma and on chroma."""

    name: str = FILTERS[0]
    luma: int = 0
    chroma: int = 0


@dataclass(frozen=True)
class Coarseness:
    """The steps that a picture was really quantised with, allowing for a cut."""

    steps: Steps
    log_scale: int
    cut: bool

    @classmethod
    def at(cls, steps: Steps, stop: Stop) -> "Coarseness":
        # Quarters of an octave that the unfinished plane still owes.
        owed = {LIST_PASS: 3, SET_PASS: 1}.get(stop.stage, 0)
        owed += owed and stop.level > 2
        quarters = 4 * stop.plane + owed
        return cls(steps, steps.base + quarters * BASE_OCTAVE // 4, quarters > 0)

    @property
    def maps(self) -> list[Floats]:
        maps = self.steps.shape.maps
        return [maps[0][0], maps[-1][0]]

    @property
    def scale(self) -> float:
        return power_of_two(self.log_scale)


@dataclass(frozen=True)
class _Layer:
    kind: int
    taps: NDArray[np.int8]
    weights: NDArray[np.uint32]
    bias: Integers
    shift: Integers


def restore(planes: Floats, coarseness: Coarseness, filtering: Filtering, threads: int) -> None:
    """Filter C×H×W planes in place."""
    if filtering.luma or filtering.chroma:
        corrections = predict_corrections(planes, coarseness, filtering.name, threads)
        add_corrections(planes, corrections, coarseness, filtering.luma, filtering.chroma, threads)


def add_corrections(
    planes: Floats, corrections: Cells, coarseness: Coarseness, luma: int, chroma: int, threads: int
) -> None:
    scales = [coarseness.scale * strength / FULL_STRENGTH for strength in (luma, chroma)]
    core.add_corrections(corrections, coarseness.maps, scales, planes, threads)


def predict_corrections(planes: Floats, coarseness: Coarseness, name: str, threads: int) -> Cells:
    """Run the network tile by tile; tiles overlap by its reach, so they leave no trace."""
    height, width = coarseness.maps[0].shape
    corrections = np.empty((height, width, CELL_CHANNELS), np.int16)
    layers = _layers(name)
    reach = sum(int(np.abs(layer.taps).max()) for layer in layers)

    def run_tile(tile: tuple[slice, slice]) -> None:
        rows, columns = (
            slice(max(part.start - reach, 0), min(part.stop + reach, side))
            for part, side in zip(tile, (height, width), strict=True)
        )
        source = gather_cells(planes, coarseness, rows, columns)
        target = _blank_cells(rows, columns)
        for layer in layers:
            core.convolve(
                layer.kind, layer.taps, layer.weights, layer.bias, layer.shift, source, target
            )
            source, target = target, source
        top, left = CELL_MARGIN - rows.start, CELL_MARGIN - columns.start
        corrections[tile] = source[
            top + tile[0].start : top + tile[0].stop, left + tile[1].start : left + tile[1].stop
        ]

    row_parts = _even_parts(height, max(_TILE_ROWS, _TILE_CELLS // (width + 2 * CELL_MARGIN)))
    column_parts = _even_parts(width, _TILE_CELLS // (row_parts[0].stop + 2 * CELL_MARGIN) + 64)
    map_threads(
        run_tile, [(rows, columns) for rows in row_parts for columns in column_parts], threads
    )
    return corrections


def gather_cells(planes: Floats, coarseness: Coarseness, rows: slice, columns: slice) -> Cells:
    """The network's input for a rectangle of cells, inside a margin of zeros."""
    cells = _blank_cells(rows, columns)
    # The side input is the log of the local step, centred on a step of 16.
    log_scale = min(max(coarseness.log_scale * OCTAVE // BASE_OCTAVE - 8 * OCTAVE, -256), 64)
    core.gather_cells(
        planes,
        coarseness.maps,
        [coarseness.scale] * 2,
        coarseness.steps.shape.logs[0][0],
        log_scale,
        _CUT_INPUT * coarseness.cut,
        rows.start,
        columns.start,
        cells,
    )
    return cells


def _blank_cells(rows: slice, columns: slice) -> Cells:
    height, width = (part.stop - part.start + 2 * CELL_MARGIN for part in (rows, columns))
    cells = np.empty((height, width, CELL_CHANNELS), np.int16)
    cells[:CELL_MARGIN] = cells[-CELL_MARGIN:] = 0
    cells[:, :CELL_MARGIN] = cells[:, -CELL_MARGIN:] = 0
    return cells


def _even_parts(side: int, most: int) -> list[slice]:
    count = -(-side // most)
    return [slice(side * part // count, side * (part + 1) // count) for part in range(count)]


@cache
def _layers(name: str) -> tuple[_Layer, ...]:
    arrays = load_weights(f"filter-{name}")
    count = sum(key.startswith("taps") for key in arrays)
    layers = []
    for index in range(count):
        # Stored as output × tap × input; the kernel wants each four bytes of inputs together.
        weights = np.ascontiguousarray(arrays[f"weights{index}"]).view(np.uint32)
        kind = _FIRST if index == 0 else _LAST if index == count - 1 else _HIDDEN
        packed = np.ascontiguousarray(weights.transpose(1, 2, 0))
        layers.append(
            _Layer(
                kind,
                arrays[f"taps{index}"],
                packed,
                arrays[f"bias{index}"],
                arrays[f"shift{index}"],
            )
        )
    return tuple(layers)
