import numpy as np
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def screenshot(corpus):
    with Image.open(corpus / "screenshot.png") as image:
        return np.asarray(image)


@pytest.fixture(scope="session")
def pages(screenshot):
    text, mixed = screenshot[90:250, 160:420], screenshot[90:250, 560:820]
    return {
        "text": text,
        "mixed": mixed,
        "gray": mixed[..., 1],
        "deep": text * np.uint16(257),
        "alpha": np.dstack([mixed, 255 - text[..., 1] // 2]),
    }
