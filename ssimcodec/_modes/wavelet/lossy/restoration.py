"""The restoration filter: a small integer CNN that corrects the synthesised planes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.spiht.stream import LIST_PASS, SET_PASS, Stop
from ssimcodec._modes.wavelet.lossy.steps import BASE_OCTAVE, OCTAVE, Steps, power_of_two
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Integers
from ssimcodec._util.threads import map_threads
from ssimcodec._weights import load_weights

FILTERS = ("gray", "colour", "psnr", "gray-deep", "colour-deep")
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
    """Which weights, and their strength in quarters (0 to 4) on luma and on chroma."""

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
        strengths = filtering.luma, filtering.chroma
        scales = [coarseness.scale * strength / FULL_STRENGTH for strength in strengths]
        core.add_corrections(corrections, coarseness.maps, scales, planes, threads)


def predict_corrections(planes: Floats, coarseness: Coarseness, name: str, threads: int) -> Cells:
    """Run the network tile by tile; tiles overlap by its reach, so they leave no trace."""
    height, width = coarseness.maps[0].shape
    layers = _layers(name)
    row_parts = _even_parts(height, max(_TILE_ROWS, _TILE_CELLS // (width + 2 * CELL_MARGIN)))
    column_parts = _even_parts(width, _TILE_CELLS // (row_parts[0].stop + 2 * CELL_MARGIN) + 64)
    tiles = [(rows, columns) for rows in row_parts for columns in column_parts]
    if len(tiles) == 1:
        return _run_layers(layers, planes, coarseness, *tiles[0])
    corrections = np.empty((height, width, CELL_CHANNELS), np.int16)
    reach = sum(int(np.abs(layer.taps).max()) for layer in layers)

    def run_tile(tile: tuple[slice, slice]) -> None:
        rows, columns = (
            slice(max(part.start - reach, 0), min(part.stop + reach, side))
            for part, side in zip(tile, (height, width), strict=True)
        )
        own = tuple(
            slice(part.start - wide.start, part.stop - wide.start)
            for part, wide in zip(tile, (rows, columns), strict=True)
        )
        corrections[tile] = _run_layers(layers, planes, coarseness, rows, columns)[own]

    map_threads(run_tile, tiles, threads)
    return corrections


def _run_layers(
    layers: tuple[_Layer, ...], planes: Floats, coarseness: Coarseness, rows: slice, columns: slice
) -> Cells:
    height, width = (part.stop - part.start + 2 * CELL_MARGIN for part in (rows, columns))
    buffers = np.empty((2, height, width, CELL_CHANNELS), np.int16)
    buffers[:, :CELL_MARGIN] = buffers[:, -CELL_MARGIN:] = 0
    buffers[:, :, :CELL_MARGIN] = buffers[:, :, -CELL_MARGIN:] = 0
    source, target = buffers
    gather_cells(planes, coarseness, rows.start, columns.start, source)
    for layer in layers:
        core.convolve(
            layer.kind, layer.taps, layer.weights, layer.bias, layer.shift, source, target
        )
        source, target = target, source
    output: Cells = source[CELL_MARGIN:-CELL_MARGIN, CELL_MARGIN:-CELL_MARGIN]
    return output


def gather_cells(planes: Floats, coarseness: Coarseness, top: int, left: int, cells: Cells) -> None:
    """Fill `cells`, inside their margin, with the network's input from cell (top, left) on."""
    # The side input is the log of the local step, centred on a step of 16.
    log_scale = min(max(coarseness.log_scale * OCTAVE // BASE_OCTAVE - 8 * OCTAVE, -256), 64)
    core.gather_cells(
        planes,
        coarseness.maps,
        [coarseness.scale] * 2,
        coarseness.steps.shape.logs[0][0],
        log_scale,
        _CUT_INPUT * coarseness.cut,
        top,
        left,
        cells,
    )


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
