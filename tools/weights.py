"""Read and write the files of weights in native/models/, which docs/format/ specifies.

They are laid out as the kernels read them, so that libssc can use them where they lie.
"""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = Mapping[str, NDArray[Any]]

MODELS = Path(__file__).resolve().parent.parent / "native" / "models"

# These mirror native/common/spiht/spiht.h and native/decoder/filter/kernels.h.
NETWORKS, WEIGHT_GROUPS, FIRST_UNITS, SECOND_UNITS = 36, 41, 32, 16
NETWORK = np.dtype(
    [
        ("first", "i1", (WEIGHT_GROUPS, FIRST_UNITS, 4)),
        ("first_bias", "<i4", (FIRST_UNITS,)),
        ("first_shift", "<i4", (FIRST_UNITS,)),
        ("second", "i1", (FIRST_UNITS // 4, SECOND_UNITS, 4)),
        ("second_bias", "<i4", (SECOND_UNITS,)),
        ("second_shift", "<i4", (SECOND_UNITS,)),
        ("last", "<i4", (SECOND_UNITS,)),
    ]
)
_PROBABILITY_MODEL = np.dtype(
    [
        ("networks", NETWORK, (NETWORKS,)),
        ("probabilities", "<u2", (1152,)),
        ("adaptation_shift", "<i8"),
        ("guided", "<i4"),
        ("further_slices", "<i4"),
        ("padding", "u1", (48,)),
    ]
)
CELL_CHANNELS, HIDDEN_CHANNELS = 16, 32
_CELL_GROUPS = 8


def read_weights(path: Path) -> Arrays:
    unpack = unpack_filter if path.name.startswith("filter") else unpack_probabilities
    return unpack(path.read_bytes())


def pack_probabilities(arrays: Arrays) -> bytes:
    """A network's arrays have a row for each network of the first slice, then of further ones."""
    networks = np.zeros(len(arrays["first"]), NETWORK)
    for field in NETWORK.names or ():
        networks[field] = arrays[field]
    model = np.zeros((), _PROBABILITY_MODEL)
    model["networks"], model["further_slices"] = networks[:NETWORKS], len(networks) // NETWORKS - 1
    for field in ("probabilities", "adaptation_shift", "guided"):
        model[field] = arrays.get(field, 0)
    return model.tobytes() + networks[NETWORKS:].tobytes()


def unpack_probabilities(data: bytes) -> Arrays:
    model = np.frombuffer(data, _PROBABILITY_MODEL, 1).reshape(())
    further = np.frombuffer(data, NETWORK, offset=_PROBABILITY_MODEL.itemsize)
    networks = np.concatenate([model["networks"], further])
    arrays = {field: networks[field] for field in NETWORK.names or ()}
    arrays |= {field: model[field] for field in ("probabilities", "adaptation_shift")}
    return arrays | ({"guided": model["guided"]} if model["guided"] else {})


def pack_filter(arrays: Arrays) -> bytes:
    """From `taps`n, `weights`n (outputs × taps × inputs), `bias`n and `shift`n of each layer n."""
    count = sum(key.startswith("taps") for key in arrays)
    parts = [np.array(count, "<u4")]
    for layer in range(count):
        taps = arrays[f"taps{layer}"].astype("i1")
        groups = np.ascontiguousarray(arrays[f"weights{layer}"]).view("<u4")
        parts += [np.array(len(taps), "<u4"), np.pad(taps, [(0, len(taps) % 2), (0, 0)])]
        parts += [groups.transpose(1, 2, 0)]
        parts += [arrays[f"{name}{layer}"].astype("<i4") for name in ("bias", "shift")]
    return b"".join(part.tobytes() for part in parts)


def unpack_filter(data: bytes) -> Arrays:
    file = io.BytesIO(data)

    def take(kind: str, *shape: int) -> NDArray[Any]:
        size = np.dtype(kind).itemsize * int(np.prod(shape))
        return np.frombuffer(file.read(size), kind).reshape(shape)

    arrays, count = {}, int(take("<u4"))
    for layer in range(count):
        taps = int(take("<u4"))
        outputs = CELL_CHANNELS if layer == count - 1 else HIDDEN_CHANNELS
        arrays[f"taps{layer}"] = take("i1", taps + taps % 2, 2)[:taps]
        groups = take("<u4", taps, _CELL_GROUPS, outputs).transpose(2, 0, 1)
        arrays[f"weights{layer}"] = np.ascontiguousarray(groups).view("i1" if layer else "<i2")
        arrays |= {f"{name}{layer}": take("<i4", outputs) for name in ("bias", "shift")}
    return arrays
