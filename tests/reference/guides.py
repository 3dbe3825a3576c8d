"""docs/format/model.md: the guides."""

import numpy as np

from .pyramid import HH, HL, LH, LOW, merge

F = np.float32


def estimates(band):
    twice = np.zeros(band.shape, np.int64)
    for at, (m, b) in band.known.items():
        twice[at] = (2 * m + 2**b - 1) * (-1 if at in band.negative else 1)
    twice = twice.astype(np.int32)
    if band.steps is None:
        return twice
    return twice.astype(F) * band.steps[: band.shape[0], : band.shape[1]]


def describe(rises, knees):
    """The grids of sizes and of signs."""
    knees = np.ascontiguousarray(knees[: rises.shape[0], : rises.shape[1]])
    codes = np.minimum(((abs(rises) + knees).view(np.int32) - knees.view(np.int32)) >> 19, 63)
    grids = 16 + codes, 64 + np.where(rises < 0, -codes, codes)
    return [{at: int(grid[at]) for at in np.ndindex(grid.shape)} for grid in grids]


def make_guides(family, lows, channel, level):
    """Those of `level`. `lows` holds the coarser low bands that this plane has made."""
    if not any(band.reached for (c, n, _), band in family.items() if c == channel and n <= level):
        return
    parts = {kind: estimates(family[channel, level + 1, kind]) for kind in (HL, LH, HH)}
    top = family.get((channel, level + 1, LOW))
    parts[LOW] = estimates(top) if top else lows[channel, level + 1]
    hl, lh, hh = (family[channel, level, kind] for kind in (HL, LH, HH))
    lows[channel, level] = merge(parts, (hl.shape[0], lh.shape[1]))
    picture = lows[channel, level].astype(F)
    knees = F(8 * 2 ** max(hl.bit, 0)) * (np.ones_like(picture) if hl.steps is None else hl.steps)
    across, down = (describe(np.diff(picture, axis=axis), knees) for axis in (1, 0))
    for band, main, other in ((hl, across, down), (lh, down, across), (hh, across, down)):
        (band.main_state, band.main_signs), (band.other_state, band.other_signs) = main, other
