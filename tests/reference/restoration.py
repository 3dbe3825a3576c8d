"""docs/format/wavelet.md: the restoration filter."""

import numpy as np

from .bits import clamp
from .weights import weights

F = np.float32
FILTERS = ("gray", "colour", "psnr", "gray-deep", "colour-deep")


def power(n):
    return F(2 ** (n / 256))


def word(values):
    values = np.clip(values, -4095, 4095)
    return np.trunc(values + np.copysign(F(0.5), values))


def cell_inputs(plane, steps):
    """A channel's four inputs, and its means."""
    plane = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    pixels = [plane[i::2, j::2] for i, j in np.ndindex(2, 2)]
    sums = np.pad((pixels[0] + pixels[1]) + (pixels[2] + pixels[3]), 1, "edge")
    columns = (sums[:-2] + sums[2:]) + 2 * sums[1:-1]
    mean = ((columns[:, :-2] + columns[:, 2:]) + 2 * columns[:, 1:-1]) / 64
    return [word((pixel - mean) * (128 / steps)) for pixel in pixels], mean


def run_layers(arrays, cells):
    """Channels are outermost. Binary64 holds every sum exactly, and multiplies matrices fast."""
    (_, rows, columns), count = cells.shape, len(arrays) // 4
    for n in range(count):
        taps, factors = arrays[f"taps{n}"], arrays[f"weights{n}"].astype(float)
        reach = abs(taps).max()
        padded = np.pad(cells, [(0, 0), (reach, reach), (reach, reach)]).astype(float)
        sums = sum(
            np.tensordot(factors[:, t], padded[:, y : y + rows, x : x + columns], 1)
            for t, (y, x) in enumerate(taps + reach)
        ).astype(int)
        v = (arrays[f"bias{n}"][:, None, None] + sums) >> arrays[f"shift{n}"][:, None, None]
        if n == count - 1:
            cells = np.clip(v, -32767, 32767)
        else:
            cells = np.clip(v + cells if n else v, 0, 127)
    return cells


def restore(planes, model, filtering, log_steps, base, stop):
    """Filter the planes in place. `log_steps` are each group's at level 1."""
    plane, stage, level = stop
    owed = (3, 1, 0)[stage]
    quarters = 4 * plane + owed + (owed > 0 and level > 2)
    log_scale = base + 64 * quarters
    scale, map_steps = power(log_scale), [power(16 * (logs - 64)) for logs in log_steps]

    cells = np.zeros((16, *log_steps[0].shape), int)
    for channel, own in enumerate(planes):
        inputs, mean = cell_inputs(own, map_steps[channel > 0] * scale)
        cells[4 * channel : 4 * channel + 4] = inputs
        if channel == 0:
            cells[13] = word(mean)
    cells[12] = 4 * (log_steps[0] + clamp(log_scale // 16 - 128, -256, 64))
    cells[14], cells[15] = 4 * log_steps[0] - 256, 128 * (quarters > 0)

    output = run_layers(weights(model, f"filter-{FILTERS[filtering // 25]}"), cells).astype(F)
    for channel, own in enumerate(planes):
        strength = filtering % 5 if channel else filtering // 5 % 5
        for i, j in np.ndindex(2, 2):
            change = output[4 * channel + 2 * i + j]
            change = change * (map_steps[channel > 0] * (scale * strength / 2048))
            pixels = own[i::2, j::2]
            pixels += change[: pixels.shape[0], : pixels.shape[1]]
