"""``ssimcodec measure``."""

import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from ssimcodec import analysis


@pytest.fixture
def gray(cli, corpus):
    with Image.open(corpus / "camera.png") as image:
        crop = image.crop((160, 80, 352, 272))
    crop.save("gray.png")
    return crop


def test_scores_and_map_agree_with_scikit_image(cli, gray):
    gray.save("gray.jpg", quality=80)
    with Image.open("gray.jpg") as image:
        x, y = np.asarray(gray), np.asarray(image)
    mean, windows = structural_similarity(
        x, y, gaussian_weights=True, use_sample_covariance=False, full=True
    )
    windows = windows[5:-5, 5:-5]
    scores = cli("measure", "gray.png", "gray.jpg", "--json", "--map", "map.png").json
    assert (scores["ssim"], scores["min_ssim"]) == pytest.approx((mean, windows.min()), abs=1e-5)
    assert scores["psnr"] == pytest.approx(peak_signal_noise_ratio(x, y))
    assert scores["dss"] == analysis.dss(x, y)
    assert scores["rdf_gap"] == analysis.ssim_rdf(x).gap(x, y, scores["bpp"])
    with Image.open("map.png") as image:
        np.testing.assert_allclose(image, 255 * windows.clip(0), atol=0.51)
    assert cli("measure", "gray.png", "gray.jpg", "--map", "map.png").failed_with("--force")


@pytest.mark.parametrize(("flag", "name"), [("--ssim", "ssim"), ("--min-ssim", "min_ssim")])
def test_a_quality_target_holds_on_the_written_file(cli, photo, flag, name):
    cli("encode", photo, flag, 0.9)
    assert 0.9 <= cli("measure", photo, "photo.ssc", "--json").json[name] < 0.95


def test_what_is_undefined_is_not_a_number(cli, gray, photo, coded):
    ImageOps.invert(gray).save("negative.png")
    scores = cli("measure", "gray.png", "negative.png", "--json").json
    assert scores["ms_ssim"] is None
    assert "rdf_gap" not in scores
    rows = dict(line.split("  ", 1) for line in cli("measure", photo, coded).out.splitlines())
    assert rows["MS-SSIM"].strip().startswith("n/a")
    assert {"DSS", "SSIM-RDF gap"} <= set(rows)


def test_depth_and_channels_need_not_match(cli, gray):
    shifted = gray.point(lambda value: value // 8 * 8)
    shifted.save("plain.png")
    shifted.convert("RGBA").save("rgba.png")
    Image.fromarray(np.asarray(shifted) * np.uint16(257)).save("deep.png")
    plain, rgba, deep = (
        cli("measure", "gray.png", f"{name}.png", "--json").json["ssim"]
        for name in ("plain", "rgba", "deep")
    )
    assert (rgba, deep) == pytest.approx((plain, plain), abs=1e-6)


def test_sizes_must_match(cli, gray, photo):
    assert cli("measure", "gray.png", photo).failed_with("192×192", "64×48")
