"""``ssimcodec measure``."""

import re

import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import ssimcodec
from ssimcodec import analysis, images
from ssimcodec._pairing import pair_up
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.images import Picture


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
    assert scores["rdf_gap"] == analysis.ssim_rdf(x, entropy=scores["entropy"]).gap(
        x, y, scores["bpp"]
    )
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


def test_channels_and_the_colour_floor(cli, snapshot, photo, coded):
    decoded = ssimcodec.decode(coded)
    scores = cli("measure", photo, coded, "--channels", "rgb", "--json").json
    options = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2}
    assert scores["ssim"] == pytest.approx(structural_similarity(snapshot, decoded, **options))
    assert scores["min_ssim_chroma"] == analysis.min_ssim(snapshot, decoded, chroma=True)
    assert cli("measure", photo, coded, "--channels", "yuv").failed_with("rgb or luma", status=2)


def test_a_difference_in_alpha_alone_counts_and_is_named(cli, snapshot, photo):
    alpha = np.full(snapshot.shape[:2], 255, np.uint8)
    Image.fromarray(np.dstack([snapshot, alpha])).save("opaque.png")
    alpha[10:30, 10:40] = 0
    Image.fromarray(np.dstack([snapshot, alpha])).save("holed.png")
    assert "over black and over white" in cli("measure", "opaque.png", "holed.png").out
    assert "alpha" not in cli("measure", photo, "opaque.png").out
    holed = (np.where(alpha[..., None], snapshot, np.uint8(ground)) for ground in (0, 255))
    expected = min(analysis.ssim(snapshot, each) for each in holed)
    assert cli("measure", photo, "holed.png", "--json").json["ssim"] == pytest.approx(expected)


def test_another_colour_space_is_converted_with_a_notice(cli, snapshot, photo):
    images.save(Picture(snapshot, ssimcodec.Metadata(cicp=(9, 13, 0, 1))), "wide.png")
    result = cli("measure", photo, "wide.png", "--json")
    assert result.json["psnr"] < 40
    assert "converted to the first's colour space" in result.err


def test_linear_light_is_scored_as_displayed_too(cli, gray):
    shown = np.asarray(gray) / 255, np.asarray(gray) // 16 * 16 / 255
    light = [np.where(s <= 0.04045, s / 12.92, ((s + 0.055) / 1.055) ** 2.4) for s in shown]
    for name, samples in zip("ab", light, strict=True):
        picture = Picture(np.rint(samples * 65535).astype("u2"), ssimcodec.Metadata(gamma=1.0))
        images.save(picture, f"{name}.png")
    scores = cli("measure", "a.png", "b.png", "--json").json
    assert scores["ssim"] == pytest.approx(ssim_at(*light, 1), abs=1e-4)
    assert scores["ssim_displayed"] == pytest.approx(ssim_at(*shown, 1), abs=1e-4)
    assert re.search("SSIM as displayed.*linear light", cli("measure", "a.png", "b.png").out, re.S)


@pytest.mark.parametrize("command", [(), ("measure",), ("study", "rd")])
def test_help_is_shown_as_a_plain_flag(cli, command):
    assert re.search(r"--help +-h +Show this", cli(*command, "-h").out)


def test_sizes_must_match(cli, gray, photo):
    assert cli("measure", "gray.png", photo).failed_with("192×192", "64×48")


@pytest.fixture
def counts(gray):
    """12-bit counts and a noisy copy, as counts.png and noisy.png."""
    x = np.asarray(gray)[:64, :64].astype(np.uint16) * 16
    x[0, 0] = 4000
    y = (x + np.random.default_rng(0).integers(0, 90, x.shape)).clip(0, 4095).astype(np.uint16)
    for name, samples in (("counts", x), ("noisy", y)):
        Image.fromarray(samples).save(f"{name}.png")
    return x, y


def ssim_at(x, y, data_range):
    options = {"gaussian_weights": True, "use_sample_covariance": False}
    return structural_similarity(x * 1.0, y * 1.0, data_range=data_range, **options)


@pytest.mark.parametrize("given", [None, 8191])
def test_counts_are_scored_at_their_own_range(cli, counts, given):
    flags = ["--data-range", given] if given else []
    scores = cli("measure", "counts.png", "noisy.png", "--json", "--map", "map.png", *flags).json
    white = given or 4095
    assert scores["data_range"] == white
    assert scores["ssim"] == pytest.approx(ssim_at(*counts, white), abs=1e-4)
    psnr = peak_signal_noise_ratio(*counts, data_range=white)
    assert scores["psnr"] == pytest.approx(psnr, abs=0.01)
    with Image.open("map.png") as image:
        assert np.mean(image) / 255 == pytest.approx(scores["ssim"], abs=2e-3)


@pytest.mark.parametrize("given", [None, 8191])
@pytest.mark.parametrize("stretched", [(True, False), (False, True), (True, True)])
def test_samples_stretched_in_reading_are_scored_as_their_counts(counts, stretched, given):
    pictures = (
        Picture(to_full_range(samples, 4095), maxval=4095) if stretch else Picture(samples)
        for samples, stretch in zip(counts, stretched, strict=True)
    )
    pair = pair_up(*pictures, given)
    assert pair.data_range == (given or 4095)
    expected = ssim_at(*counts, pair.data_range)
    assert ssim_at(pair.x[..., 0], pair.y[..., 0], pair.white) == pytest.approx(expected, abs=1e-4)


def test_counts_against_an_8_bit_rendering(cli, counts):
    rendering = np.rint(counts[1] / 4095 * 255).astype(np.uint8)
    Image.fromarray(rendering).save("view.png")
    expected = ssim_at(counts[0] / 4095, rendering / 255, 1)
    for pair in (("counts.png", "view.png"), ("view.png", "counts.png")):
        assert cli("measure", *pair, "--json").json["ssim"] == pytest.approx(expected, abs=1e-4)
    result = cli("measure", "counts.png", "view.png")
    assert "0 to 4095" in result.out
    assert "4095 is taken as white" in result.err


def test_a_dark_8_bit_original_equals_its_16_bit_copy(cli, gray):
    dark = np.asarray(gray) // 20
    Image.fromarray(dark).save("dark.png")
    Image.fromarray(dark * np.uint16(257)).save("deep.png")
    assert cli("measure", "dark.png", "deep.png", "--json").json["ssim"] == pytest.approx(1)


def test_the_range_that_a_file_was_coded_for_wins_over_a_guess(counts):
    original, decoded = Picture(counts[0]), Picture(counts[1], data_range=16383)
    assert pair_up(original, decoded, None).white == 16383
    assert pair_up(original, decoded, 5000).white == 5000


def test_the_gap_names_its_entropy_and_explains_a_negative_sign(cli, gray):
    cli("encode", "gray.png", "--bpp", 1, "--effort", 2)
    tight, paper = (
        cli("measure", "gray.png", "gray.ssc", *flag) for flag in ([], ["--entropy", "paper"])
    )
    assert re.search(r"gap +\+0", tight.out)
    assert "from a lossless file" in tight.out
    assert "negative" not in tight.out
    assert re.search(r"gap +-0.*KLT estimate overstates the entropy", paper.out)
    assert cli("measure", "gray.png", "gray.ssc", "--entropy", "x").failed_with(
        "tightest", status=2
    )
