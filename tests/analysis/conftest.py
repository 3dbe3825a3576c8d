import io

import numpy as np
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def pair(corpus):
    """A 283×181 RGB photograph and its JPEG."""
    with Image.open(corpus / "coffee.png") as image:
        original = image.convert("RGB").crop((60, 40, 343, 221))
    file = io.BytesIO()
    original.save(file, "JPEG", quality=15)
    return np.asarray(original), np.asarray(Image.open(file))


@pytest.fixture(scope="session")
def grays(pair):
    return tuple(image[:, :, 1] for image in pair)
