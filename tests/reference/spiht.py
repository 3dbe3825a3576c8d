"""docs/format/spiht.md: the stream, its regions and their traversal."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from bitarray import bitarray

from .bits import EndError, read_round, require
from .guides import make_guides
from .model import CHILD, DESCENDANTS, GRAND, LISTED, REFINE, SIGN, ModelledBits, size_codes
from .pyramid import HH, HL, LH, LOW, band_shape, count_levels, low

LIST_PASS, SET_PASS, REFINEMENT_PASS = range(3)
FINISHED = 0, REFINEMENT_PASS, 1
# States go by their bytes in the model's grids.
INSIGNIFICANT, UNTESTED = 8, 20
INSIGNIFICANT_D, UNTESTED_D, INSIGNIFICANT_L, UNTESTED_L, SPLIT = 16, 40, 72, 96, 120


class RawBits:
    def __init__(self, data):
        self.bits = iter(bitarray(buffer=bytes(data), endian="big"))

    def decide(self, *_):
        if (bit := next(self.bits, None)) is None:
            raise EndError
        return bit


@dataclass
class Band:
    """One region's part of a band. Grids are dicts by position, which leave out blanks."""

    family: dict
    channel: int
    level: int
    orientation: int
    shape: tuple[int, int]
    shift: int
    log_steps: np.ndarray
    steps: np.ndarray | None
    reached: bool = False
    bit: int = 0
    state: dict = field(default_factory=dict)
    signs: dict = field(default_factory=dict)
    sets: dict = field(default_factory=dict)
    known: dict = field(default_factory=dict)  # the magnitude, and its last decoded bit
    negative: set = field(default_factory=set)

    @property
    def parent(self):
        return self.family.get((self.channel, self.level + 1, self.orientation))

    @property
    def child(self):
        return self.family.get((self.channel, self.level - 1, self.orientation))

    def children(self, at):
        sides = zip(at, self.shape, self.child.shape, strict=True)
        spans = (range(2 * i, 2 * i + 2 if i + 1 < side else end) for i, side, end in sides)
        return list(itertools.product(*spans))

    def mark_significant(self, at, waiting=False):
        code, size = size_codes(2 * (self.known[at][0] >> self.bit) + 1 + waiting)
        self.state[at] = code + waiting
        self.signs[at] = 64 - size if at in self.negative else 64 + size

    def open_plane(self, plane):
        self.bit = plane - self.shift
        if self.bit >= 0:
            self.state |= dict.fromkeys(where(self.state, INSIGNIFICANT), UNTESTED)
            for at in self.known:
                self.mark_significant(at, waiting=True)
        if self.sets and plane >= self.family[self.channel, 1, self.orientation].shift:
            self.sets |= dict.fromkeys(where(self.sets, INSIGNIFICANT_D), UNTESTED_D)
            self.sets |= dict.fromkeys(where(self.sets, INSIGNIFICANT_L), UNTESTED_L)


def where(grid, state):
    return sorted(at for at, own in grid.items() if own == state)


class Traversal:
    def __init__(self, bands, decide, guided):
        self.bands, self.decide, self.guided, self.lows = bands, decide, guided, {}
        for band in bands:
            if band.parent is None or 0 in band.parent.shape:
                band.state = dict.fromkeys(np.ndindex(band.shape), INSIGNIFICANT)
                band.reached = bool(band.state)
                band.sets = dict.fromkeys(band.state if band.child else (), INSIGNIFICANT_D)

    def run(self, planes):
        """Decode as far as the bits go, and give the stop."""
        for plane in reversed(range(planes)):
            for band in self.bands:
                band.open_plane(plane)
            for index, run_pass in enumerate((self.list_pass, self.set_pass, self.refinement_pass)):
                for band in self.bands:
                    try:
                        run_pass(band)
                    except EndError:
                        return plane, index, band.level
        return FINISHED

    def list_pass(self, band):
        for at in where(band.state, UNTESTED):
            self.sort(band, at, self.decide(LISTED, band, *at))

    def set_pass(self, band):
        if self.guided and (band.channel, band.orientation) == (0, HL) and band.level > 1:
            for channel in {other.channel for other in self.bands}:
                make_guides(band.family, self.lows, channel, band.level - 1)
        for at in where(band.sets, UNTESTED_D):
            self.descendants(band, at)
        for at in where(band.sets, UNTESTED_L):
            if self.decide(GRAND, band, *at):
                self.split(band, at)
            else:
                band.sets[at] = INSIGNIFICANT_L

    def refinement_pass(self, band):
        for at in sorted(at for at in band.known if band.state[at] % 2):
            magnitude = band.known[at][0] + (self.decide(REFINE, band, *at) << band.bit)
            band.known[at] = magnitude, band.bit
            band.mark_significant(at)

    def sort(self, band, at, bit):
        if not bit:
            band.state[at] = INSIGNIFICANT
            return
        if self.decide(SIGN, band, *at):
            band.negative.add(at)
        band.known[at] = 2**band.bit, band.bit
        band.mark_significant(at)

    def descendants(self, band, at):
        if not self.decide(DESCENDANTS, band, *at):
            band.sets[at] = INSIGNIFICANT_D
            return
        band.child.reached = True
        leaves, found = band.child.level == 1, 0
        children = band.children(at) if band.child.bit >= 0 else []
        for index, child in enumerate(children):
            remaining = len(children) - 1 - index
            implied = leaves and found == remaining == 0
            bit = implied or self.decide(CHILD, band.child, *child, found, remaining)
            self.sort(band.child, child, bit)
            found += bit
        if leaves or found:
            band.sets[at] = SPLIT if leaves else UNTESTED_L
        else:
            self.split(band, at)

    def split(self, band, at):
        band.sets[at] = SPLIT
        band.child.sets |= dict.fromkeys(band.children(at), UNTESTED_D)


def regions(height, width):
    """The corner and the size of each."""

    def share(side, most):
        units = -(-side // 256)
        return -(-units // -(-units // most))

    down = share(height, 4)
    rows, columns = 256 * down, 256 * share(width, 20 // down)
    return [
        ((top, left), (min(rows, height - top), min(columns, width - left)))
        for top in range(0, height, rows)
        for left in range(0, width, columns)
    ]


def coding_order(channels, levels):
    details = itertools.product(range(levels, 0, -1), range(channels), (HL, LH, HH))
    lows = [(channel, levels, LOW) for channel in range(channels)]
    return lows + [(channel, level, orientation) for level, channel, orientation in details]


def read_stream(file, picture, rounding, fraction_bits=0, model=None, shift=None, steps=None):
    """Each channel's bands, and the stream's stop.

    `model` is its arrays. `steps(channel, level, orientation)` gives luma's log steps and the
    band's own steps, over the whole level.
    """
    planes = int.from_bytes(file.read(1))
    require(planes <= 30 - fraction_bits)
    windows, levels = regions(*picture.size), count_levels(picture.size)
    streams = [bytearray() for _ in windows]
    if len(streams) == 1:
        streams[0] += file.read()
    for _ in range(30 if planes else 0):
        read_round(file, streams)

    order = coding_order(picture.channels, levels)
    values, stops = [{} for _ in range(picture.channels)], []
    for channel, *key in order:
        values[channel][*key] = np.zeros(band_shape(picture.size, *key), np.int32)
    for ((top, left), size), stream in zip(windows, streams, strict=True):
        family = {}
        for key in order:
            _, level, orientation = key
            maps = steps(*key) if steps else [np.zeros(low(picture.size, level), int)]
            log_steps, own, *_ = [part[top >> level :, left >> level :] for part in maps] + [None]
            shape = band_shape(size, level, orientation)
            family[key] = Band(family, *key, shape, shift(*key) if shift else 0, log_steps, own)
        bits = ModelledBits(stream, model) if model else RawBits(stream)
        guided = model and model["guided"]
        stops.append(Traversal(list(family.values()), bits.decide, guided).run(planes))
        for (channel, level, orientation), band in family.items():
            part = values[channel][level, orientation][top >> level :, left >> level :]
            for at, (m, b) in band.known.items():
                point = rounding[m != 2**b]
                value = (m << fraction_bits) + ((((2**b - 1) << fraction_bits) * point + 16) >> 5)
                part[at] = -value if at in band.negative else value
    stops.sort(key=lambda stop: (-stop[0], stop[1], -stop[2]))
    return values, stops[len(stops) // 2]
