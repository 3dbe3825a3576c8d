import numpy as np
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def photo(corpus):
    """A 200×160 RGB crop with flat and busy parts."""
    with Image.open(corpus / "astronaut.png") as image:
        return np.asarray(image.convert("RGB").crop((100, 20, 300, 180)))


@pytest.fixture(scope="session")
def gray(photo):
    return np.asarray(Image.fromarray(photo).convert("L"))
