"""The trained weights. They are part of the file format: model 1's must never change."""

from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray


def load_weights(name: str) -> dict[str, NDArray[Any]]:
    with (files(__name__) / "model1" / f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        return dict(arrays)
