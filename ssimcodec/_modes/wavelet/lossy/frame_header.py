"""Write what precedes the SPIHT stream in a lossy payload: the steps and the other settings."""

import struct
from dataclasses import astuple, dataclass

from ssimcodec._format.models import FILTERS
from ssimcodec._format.varint import varint
from ssimcodec._modes.wavelet.lossy.colour_mix import ColourMix
from ssimcodec._modes.wavelet.lossy.steps import Steps
from ssimcodec._native import core

FULL_STRENGTH = 4
_STRENGTHS = FULL_STRENGTH + 1
_WIDE = 128


@dataclass(frozen=True)
class FilterSettings:
    """Which restoration filter, and its strength in quarters (0 to 4) on luma and on chroma."""

    name: str
    luma: int
    chroma: int

    @property
    def index(self) -> int:
        return FILTERS.index(self.name)


def pack_frame_header(steps: Steps, settings: FilterSettings, mix: ColourMix, wide: bool) -> bytes:
    step_map = steps.map
    packed = struct.pack(
        "<hBBb",
        steps.base,
        (settings.index * _STRENGTHS + settings.luma) * _STRENGTHS + settings.chroma | _WIDE * wide,
        step_map.block_level - 1 << 5 | step_map.unit,
        step_map.diagonal_offset,
    )
    for scaling in step_map.scalings:
        packed += struct.pack(f"{len(scaling.offsets)}b", *scaling.offsets)
    if len(step_map.scalings) > 1:
        packed += struct.pack("5b", step_map.red_offset, *astuple(mix))
    if step_map.unit == 0:
        return packed
    for scaling in step_map.scalings:
        slopes = [*scaling.slopes, 0]
        packed += bytes(slopes[at] | slopes[at + 1] << 4 for at in range(0, len(slopes) - 1, 2))
    grid = core.encode_step_grid(step_map.grid)
    return packed + varint(len(grid)) + grid
