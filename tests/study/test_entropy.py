"""The entropy behind a gap to the SSIM-RDF, on photographs and on sources of known entropy."""

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec import _entropy as entropy
from ssimcodec import analysis, study


def lossless_bpp(luma):
    return 8 * len(ssimcodec.encode(luma, lossless=True)) / luma.size


@pytest.mark.parametrize("name", ["camera", "coffee"])
def test_no_file_of_a_photograph_beats_the_bound(name, corpus):
    luma = np.asarray(Image.open(corpus / f"{name}.png").convert("L"))[80:240, 160:320]
    result = study.rdf(luma, bpp=[0.5, 2], options={"effort": 2})
    assert min(min(row.gap, row.mse_gap) for row in result.rows) > 0
    assert result.rows[0].entropy == pytest.approx(lossless_bpp(luma), abs=0.01)
    assert "from a lossless file" in str(result)
    assert "negative" not in str(result)


def test_the_papers_estimate_and_constants_can_be_asked_for(gray_photo):
    result = study.rdf(gray_photo, against=[], bpp=[1], entropy="paper", c1=0.01, c2=0.03)
    (row,), curve = result.rows, analysis.ssim_rdf(gray_photo, 8, 0.01, 0.03)
    assert (row.entropy, row.sensitivity) == (curve.entropy, curve.sensitivity)
    decoded = ssimcodec.decode(ssimcodec.encode(gray_photo, bpp=1))
    assert row.gap == pytest.approx(curve.gap(gray_photo, decoded, row.bpp))
    assert row.mse_gap < 0
    assert "KLT estimate overstates the entropy" in str(result)


@pytest.mark.parametrize(
    ("sigma", "white", "channels"), [(12, 255, 1), (12, 4095, 3), (0.1, 65535, 1)]
)
def test_a_gaussian_source_keeps_its_known_entropy(sigma, white, channels):
    noise = np.random.default_rng(1).normal(128, sigma, (192, 192, channels))
    image = np.rint(noise * white / 255).astype(np.uint8 if white == 255 else np.uint16)
    deviation = sigma * (np.linalg.norm([0.299, 0.587, 0.114]) if channels == 3 else 1)
    curve, _ = entropy.estimate_rdf(image, "tightest", 4, data_range=white)
    assert curve.entropy == pytest.approx(np.log2(deviation * np.sqrt(2 * np.pi * np.e)), abs=0.05)


def test_tiles_stand_for_a_large_image(corpus, monkeypatch):
    monkeypatch.setattr(entropy, "_MOST_CODED_PIXELS", 256 * 256)
    monkeypatch.setattr(entropy, "_TILE_SIDE", 64)
    luma = np.asarray(Image.open(corpus / "camera.png"))
    curve, source = entropy.estimate_rdf(luma, "tightest")
    assert source == "tiles"
    assert curve.entropy == pytest.approx(lossless_bpp(luma), abs=0.2)
