"""Small images for the studies, and a way to watch what an executor is given."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def photo(corpus):
    """A 128×96 RGB photograph: just large enough for the SSIM-RDF."""
    with Image.open(corpus / "coffee.png") as image:
        return np.asarray(image.resize((128, 96), Image.Resampling.LANCZOS))


@pytest.fixture(scope="session")
def gray_photo(corpus):
    with Image.open(corpus / "camera.png") as image:
        return np.asarray(image.crop((180, 100, 308, 196)))


@pytest.fixture
def folder(tmp_path, photo, gray_photo):
    path = tmp_path / "photos"
    path.mkdir()
    Image.fromarray(photo).save(path / "a.png")
    Image.fromarray(gray_photo).save(path / "b.png")
    return path


class CountingExecutor(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.fixture
def counting():
    with CountingExecutor(1) as executor:
        yield executor
