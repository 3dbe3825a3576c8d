from pathlib import Path

import pytest
from PIL import Image

import ssimcodec


@pytest.fixture
def photo(cli, snapshot):
    """photo.png in the command's folder."""
    Image.fromarray(snapshot).save("photo.png")
    return Path("photo.png")


@pytest.fixture(scope="session")
def coded_bytes(snapshot):
    return ssimcodec.encode(snapshot, bpp=3)


@pytest.fixture
def coded(cli, coded_bytes):
    """coded.ssc in the command's folder."""
    Path("coded.ssc").write_bytes(coded_bytes)
    return Path("coded.ssc")
