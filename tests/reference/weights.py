"""docs/format/weights.md: the files of weights."""

import io
import math
from functools import cache
from pathlib import Path

import numpy as np

from .bits import number, take

FOLDER = Path(__file__).parents[2] / "native" / "models"
NETWORK = {
    "first": ("i1", 41, 32, 4),
    "first_bias": ("<i4", 32),
    "first_shift": ("<i4", 32),
    "second": ("i1", 8, 16, 4),
    "second_bias": ("<i4", 16),
    "second_shift": ("<i4", 16),
    "last": ("<i4", 16),
}


def array(file, kind, *shape):
    data = take(file, np.dtype(kind).itemsize * math.prod(shape))
    return np.frombuffer(data, kind).reshape(shape).astype(np.int64)


def read_networks(file):
    return [{name: array(file, *form) for name, form in NETWORK.items()} for _ in range(36)]


def read_probabilities(file):
    networks = read_networks(file)
    arrays = {"probabilities": array(file, "<u2", 1152), "adaptation_shift": number(file, 8)}
    arrays["guided"], further_slices, _ = number(file, 4), number(file, 4), take(file, 48)
    for _ in range(further_slices):
        networks += read_networks(file)
    return arrays | {name: np.array([network[name] for network in networks]) for name in NETWORK}


def read_filter(file):
    arrays, count = {}, number(file, 4)
    for n in range(count):
        taps, outputs = number(file, 4), 16 if n == count - 1 else 32
        arrays[f"taps{n}"] = array(file, "i1", taps + taps % 2, 2)[:taps]
        kind, per_group = ("i1", 4) if n else ("<i2", 2)
        grouped = array(file, kind, taps, 8, outputs, per_group)
        arrays[f"weights{n}"] = grouped.transpose(2, 0, 1, 3).reshape(outputs, taps, -1)
        arrays[f"bias{n}"], arrays[f"shift{n}"] = (array(file, "<i4", outputs) for _ in range(2))
    return arrays


@cache
def weights(model, name):
    read = read_filter if name.startswith("filter") else read_probabilities
    return read(io.BytesIO((FOLDER / f"{model}/{name}.bin").read_bytes()))
