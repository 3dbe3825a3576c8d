import numpy as np
import pytest
from PIL import Image


def _crop(path, box):
    with Image.open(path) as image:
        return np.asarray(image.crop(box))


@pytest.fixture(scope="session")
def gray(corpus):
    """Sky, a face, a camera and grass: smooth and busy parts side by side."""
    return _crop(corpus / "camera.png", (160, 96, 384, 288))


@pytest.fixture(scope="session")
def colour(corpus):
    return _crop(corpus / "astronaut.png", (140, 40, 301, 189))


@pytest.fixture(params=["gray", "colour", "deep"])
def photo(request, gray, colour):
    if request.param == "deep":
        low_bits = np.random.default_rng(0).integers(0, 256, gray.shape, dtype=np.uint16)
        return gray.astype(np.uint16) << 8 | low_bits
    return gray if request.param == "gray" else colour
