"""Files are checked against Pillow's decoder, SciPy's DCT and Kraft's inequality."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import fft

from ssimcodec._modes.jpeg import bitstream
from ssimcodec._modes.jpeg.curvature import ZIGZAG


def random_blocks(random, height, width):
    shape = (-(-height // 8), -(-width // 8), 64)
    values = random.integers(-9, 10, shape) * (random.random(shape) < random.random(64) ** 4)
    return values.astype(np.int16)


def samples(values, steps, height, width):
    natural = np.zeros((*values.shape[:2], 8, 8))
    natural[..., *ZIGZAG] = values * steps
    tiles = fft.idctn(natural, axes=(2, 3), norm="ortho").swapaxes(1, 2)
    return np.clip(tiles.reshape(8 * len(values), -1)[:height, :width] + 128, 0, 255)


@pytest.mark.parametrize(("channels", "span"), [(1, 1), (3, 1), (3, 2)])
@pytest.mark.parametrize(("height", "width"), [(1, 1), (8, 40), (17, 23), (130, 70)])
def test_a_file_holds_its_values(height, width, channels, span):
    random = np.random.default_rng(height + span)
    sides = [(height, width), *[(-(-height // span), -(-width // span))] * (channels - 1)]
    values = [random_blocks(random, *shape) for shape in sides]
    steps = [random.integers(1, 9, 64).astype(np.float32) for _ in sides]
    baseline = bitstream.baseline_file(bitstream.Frame(height, width, span, steps, values))
    smallest = bitstream.with_best_scans(baseline)
    assert len(smallest) <= len(baseline)
    for file in (baseline, smallest):
        image = Image.open(io.BytesIO(file))
        assert not image.applist
        assert np.array_equal(np.atleast_3d(image), bitstream.decode(baseline))
        image = Image.open(io.BytesIO(file))
        image.draft("YCbCr", None)
        planes = np.moveaxis(np.atleast_3d(image), 2, 0)[: 1 if span > 1 else 3]
        for plane, own, table in zip(planes, values, steps, strict=False):
            assert np.abs(plane - samples(own, table, height, width)).max() < 1.5


def test_codes_are_at_most_16_bits_and_never_all_ones():
    counts = np.zeros(256, np.int64)
    counts[:40] = 2 ** np.arange(40)
    _, codes = bitstream._huffman_code(counts)
    words = [f"{code >> 8:0{code & 255}b}" for code in codes[:40]]
    assert max(map(len, words)) == 16
    assert all("0" in word for word in words)
    assert sum(a.startswith(b) for a in words for b in words) == len(words)
    assert words[-1] == "0"
