"""docs/format/wavelet.md: the lossy and the reversible payload."""

import io

import numpy as np

from .bits import ArithmeticDecoder, EndError, clamp, number, require, take, varint
from .pyramid import HH, LOW, count_levels, low, synthesise
from .restoration import power, restore
from .spiht import read_stream
from .weights import weights

F = np.float32
NO_MIX = [64, 0, 0, 0]


def read_grid(data, shape):
    decoder, grid = ArithmeticDecoder(data), {}
    for y, x in np.ndindex(shape):
        up = grid.get((y - 1, x), grid.get((y, x - 1), 16))
        places = (y, x - 1), (y - 1, x - 1), (y - 1, x + 1)
        left, corner, ahead = (grid.get(at, up) for at in places)
        eighths = 5 * left + 3 * up + ahead - corner
        spread = abs(left - corner) + abs(up - corner) + abs(up - ahead)
        least, most, trial, later = 0, 63, clamp(eighths >> 3, 0, 62), 0
        try:
            while least < most:
                distance = clamp((8 * trial + 4 - eighths) >> 1, -6, 5) + 6
                if decoder.bit(((spread > 0) + (spread > 2), distance + 12 * later)):
                    least = trial = trial + 1
                else:
                    most, trial = trial, trial - 1
                later = 1
        except EndError:
            least = clamp((eighths + 4) >> 3, 0, 63)
        grid[y, x] = least
    return np.reshape(list(grid.values()), shape)


def resample(maps, size, block_level):
    def at(level, rows, columns):
        return maps[level].take(rows, 0, mode="clip").take(columns, 1, mode="clip")

    for level in range(block_level + 1, count_levels(size) + 1):
        y, x = map(np.arange, low(size, level))
        maps[level] = sum(at(level - 1, 2 * y + i, 2 * x + j) for i, j in np.ndindex(2, 2)) + 2 >> 2
    for level in range(block_level - 1, 0, -1):
        y, x = map(np.arange, low(size, level))
        rows, columns = (((3, i // 2), (1, i // 2 - 1 + 2 * (i % 2))) for i in (y, x))
        maps[level] = sum(a * b * at(level + 1, v, u) for a, v in rows for b, u in columns) + 8 >> 4


def read_log_steps(file, picture, block_level, unit):
    """For each group, the log steps by level."""
    levels, shape = count_levels(picture.size), low(picture.size, block_level)
    slopes, grid = [[0] * 6] * min(picture.channels, 2), np.full(shape, 16)
    if unit:
        packed = [take(file, (min(levels, 6) + 1) // 2) for _ in slopes]
        slopes = [[half for byte in own for half in (byte % 16, byte // 16)] for own in packed]
        grid = read_grid(file.read(varint(file)), shape)
    maps = {block_level: (grid - 16) * unit * 16}
    resample(maps, picture.size, block_level)
    return [
        {
            level: np.clip((maps[level] * slope[min(level, 6) - 1] + 96) // 192 + 64, 0, 127)
            for level in range(1, levels + 1)
        }
        for slope in slopes
    ]


def planes(file, picture):
    tabled, groups = min(count_levels(picture.size), 6), range(min(picture.channels, 2))
    try:
        head = io.BytesIO(take(file, 5))
        base, filtering, grid = number(head, 2, signed=True), number(head), number(head)
        diagonal = number(head, signed=True)
        wide, filtering = divmod(filtering, 128) if picture.model > 1 else (0, filtering)
        require(-4096 <= base <= 4095 and filtering < 125 and grid // 32 + 1 >= 3)
        offsets = [[number(file, signed=True) for _ in range(tabled)] for _ in groups]
        red = number(file, signed=True) if picture.channels == 3 else 0
        mixed = picture.channels == 3 and picture.model > 1
        mix = [number(file, signed=True) for _ in range(4)] if mixed else NO_MIX
        log_steps = read_log_steps(file, picture, grid // 32 + 1, grid % 32)
    except EndError:
        return np.zeros((picture.channels, *low(picture.size, picture.reduce)), F)

    def steps_of(channel, level, orientation, scale=0):
        offset = offsets[channel > 0][min(level, tabled) - 1] + red * (channel == 2)
        offset += diagonal * (orientation == HH and level == 1)
        return power(16 * (log_steps[channel > 0][level] - 64)) * power(scale + 16 * offset)

    model = weights(picture.model, "probability-lossy" + "-wide" * wide)
    rounding = 12 if picture.model == 1 else 15, 15
    values, stop = read_stream(
        file, picture, rounding, 3, model, None, lambda *key: (log_steps[0][key[1]], steps_of(*key))
    )
    synthesised = []
    for channel, bands in enumerate(values):
        for key, band in bands.items():
            steps = steps_of(channel, *key, base - 768)
            bands[key] = band.astype(F) * steps[: band.shape[0], : band.shape[1]]
        synthesised.append(synthesise(bands, picture.size, picture.reduce))
    if mix != NO_MIX:
        (c, s, b, r), (luma, u, v) = F(mix) / 64, synthesised
        synthesised = [luma, b * luma + (c * u - s * v), r * luma + (s * u + c * v)]
    if filtering % 25 and not picture.reduce:
        restore(synthesised, picture.model, filtering, [logs[1] for logs in log_steps], base, stop)
    return synthesised


def reversible_samples(payload, picture, alpha=False):
    file = io.BytesIO(payload)
    form = int.from_bytes(file.read(1))
    mixed, widened = form & 1, form & 2
    require(form < (4 if picture.model == 1 else 8))
    require(mixed <= (picture.channels == 3) and widened <= 2 * (picture.white == 65535))

    def shift(channel, level, orientation):
        own = level if orientation == LOW else max(level - 2, 0) if orientation == HH else level - 1
        return own + (mixed and channel == 0)

    model = weights(picture.model, "probability-reversible" + ("-wide" if form & 4 else ""))
    values, _ = read_stream(file, picture, (12, 15), 0, model, shift)
    channels = [synthesise(bands, picture.size, picture.reduce) for bands in values]
    if mixed:
        green = channels[0] - ((channels[1] + channels[2]) >> 2)
        channels = [channels[2] + green, green, channels[1] + green]
    white, ceiling = (255, 255) if widened else (picture.white, picture.ceiling)
    origin = white if alpha else (white + 1) // 2
    return [np.clip(channel + origin, 0, ceiling) * (257 if widened else 1) for channel in channels]
