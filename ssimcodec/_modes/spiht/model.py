"""The shipped probability models, in the layout that the native coder reads."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._native import core
from ssimcodec._weights import load_weights

NETWORKS = 36
WEIGHT_GROUPS = 41
FIRST_UNITS = 32
SECOND_UNITS = 16

# Mirrors `Network` in kernels/spiht.h.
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


def build_model(weights: Mapping[str, NDArray[Any]]) -> core.ProbabilityModel:
    networks = np.zeros(NETWORKS, NETWORK)
    for field in NETWORK.names or ():
        networks[field] = weights[field]
    return core.ProbabilityModel(
        networks.tobytes(), weights["probabilities"], int(weights["adaptation_shift"])
    )


@cache
def probability_model(name: str) -> core.ProbabilityModel:
    """The model for "lossy" or "reversible" coefficients."""
    return build_model(load_weights(f"probability-{name}"))
