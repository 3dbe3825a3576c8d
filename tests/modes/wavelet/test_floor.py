"""The floor search's ways out of weak spots that weight alone does not mend."""

import numpy as np
import pytest
from PIL import Image

from ssimcodec import analysis, decode, encode
from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet.lossy.floor.excerpt import Excerpt
from ssimcodec._modes.wavelet.lossy.floor.local_quantiser import LocalQuantiser
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.tuning import TUNINGS
from ssimcodec._optimiser import Goal
from ssimcodec._optimiser.mosaic import mosaic_around


@pytest.fixture(scope="module")
def large(corpus):
    return np.asarray(Image.open(corpus / "coffee.png").convert("RGB").resize((901, 611)))


def quantised(pixels):
    quantiser = Quantiser(pixels, TUNINGS["ssim", 3], Request.of(pixels, Goal()))
    quantiser.set_base(6 * 256, fresh=True)
    return quantiser


def test_recentring_keeps_every_step(snapshot):
    quantiser = quantised(np.ascontiguousarray(snapshot))
    before, after = quantiser.steps, quantiser.steps.recentred()
    assert after.base < before.base
    assert after.map.grid.min() > before.map.grid.min()
    for channel in range(3):
        for band in quantiser.pyramid.bands:
            old, new = (np.multiply(*steps.of(channel, band)) for steps in (before, after))
            np.testing.assert_allclose(new, old, rtol=1e-6)


def test_what_an_excerpt_mends_is_mended_in_the_whole_picture(large):
    whole = LocalQuantiser(quantised(large))
    before = whole.decoded(exactly=True)
    cells = np.zeros((153, 226), bool)
    cells[[30, 70, 120], [40, 180, 100]] = True
    mosaic = mosaic_around(cells)
    spots = mosaic.gather(cells, 2) & mosaic.inner_cells
    inside = mosaic.inner_cells.repeat(4, 0).repeat(4, 1)
    with whole.excerpt(mosaic) as part:
        start = part.decoded(exactly=True)[inside].astype(int)
        for _ in range(4):
            part.improve(np.float32(8) * spots[None], spots[None])
            end = part.decoded(exactly=True)[inside].astype(int)
    after = whole.decoded(exactly=True)
    assert abs(end - start).max() > 5
    assert abs(start - mosaic.gather_pixels(before)[inside]).max() <= 1
    assert abs(end - mosaic.gather_pixels(after)[inside]).max() <= 1


@pytest.mark.parametrize("kind", ["on white", "alpha", "gray", "importance"])
def test_a_floor_holds_when_weak_spots_are_mended_in_a_mosaic(large, kind, monkeypatch):
    made, put_back = [], Excerpt.put_back
    monkeypatch.setattr(Excerpt, "put_back", lambda self: made.append(put_back(self)))
    pixels, options = large.copy(), {}
    if kind == "on white":
        pixels[:, :200] = 255
    elif kind == "alpha":
        pixels = np.dstack([large, np.tile(np.arange(901).clip(0, 255), (611, 1)).astype(np.uint8)])
    elif kind == "gray":
        pixels = large[..., 1] * np.uint16(257)
    else:
        options = {"importance": np.linspace(0.5, 2, 611 * 901).reshape(611, 901)}
    decoded = decode(encode(pixels, min_ssim=0.8, content="photo", effort=1, **options))
    assert made
    assert 0.8 <= analysis.min_ssim(pixels, decoded, chroma=True) < 0.83
