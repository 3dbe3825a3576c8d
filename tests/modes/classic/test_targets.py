"""Each target's promise, scored on the decoded file."""

import io
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec import analysis, decode

encode = partial(ssimcodec.encode, mode="classic")
both_tunes = pytest.mark.parametrize("tune", ["psnr", "min-ssim"])


def awkward_images():
    rng = np.random.default_rng(1)
    return {
        "pixel": np.array([[[200, 10, 90]]], np.uint8),
        "row": rng.integers(0, 256, (1, 37), dtype=np.uint8),
        "column": rng.integers(0, 65536, (45, 1, 3), dtype=np.uint16),
        "mid-gray": np.full((20, 20), 128, np.uint8),
        "white": np.full((13, 30, 3), 65535, np.uint16),
        "noise": rng.integers(0, 256, (33, 29, 3), dtype=np.uint8),
        "line art": (np.indices((40, 40)).sum(axis=0) % 7 == 0).astype(np.uint8) * 255,
    }


awkward = pytest.mark.parametrize("image", awkward_images().values(), ids=awkward_images().keys())


@both_tunes
@pytest.mark.parametrize("size", [40, 900, 9000])
def test_a_budget_is_filled_to_the_byte(photo, tune, size):
    assert len(encode(photo, size=size, tune=tune, effort=1)) == size


@both_tunes
@pytest.mark.parametrize("score", [0.85, 0.97])
def test_mean_ssim_is_just_met(photo, tune, score):
    decoded = decode(encode(photo, ssim=score, tune=tune, effort=2))
    assert score <= analysis.ssim(photo, decoded) <= score + 0.002


@both_tunes
@pytest.mark.parametrize("floor", [0.5, 0.9])
def test_the_floor_is_met(photo, tune, floor):
    decoded = decode(encode(photo, min_ssim=floor, tune=tune, effort=2))
    assert floor <= analysis.min_ssim(photo, decoded) < floor + 0.1


@both_tunes
@awkward
def test_awkward_images_keep_every_promise(image, tune):
    options = {"tune": tune, "effort": 1}
    for score in (0.01, 0.9, 1):
        assert analysis.ssim(image, decode(encode(image, ssim=score, **options))) >= score
        assert analysis.min_ssim(image, decode(encode(image, min_ssim=score, **options))) >= score
    assert analysis.psnr(image, decode(encode(image, **options))) > 28


@both_tunes
@awkward
def test_a_stream_that_ends_within_its_budget_is_exact(image, tune):
    data = encode(image, size=100_000, tune=tune)
    assert len(data) < 100_000
    np.testing.assert_array_equal(decode(data), image, strict=True)


@both_tunes
@pytest.mark.parametrize("name", ["astronaut.png", "chelsea.png"])
def test_default_quality_has_about_the_ssim_of_jpeg(corpus, name, tune):
    with Image.open(corpus / name) as image:
        pixels = np.asarray(image.convert("RGB"))[:256, 100:356]
    jpeg = io.BytesIO()
    Image.fromarray(pixels).save(jpeg, "JPEG", quality=75)
    expected = analysis.ssim(pixels, Image.open(jpeg))
    decoded = decode(encode(pixels, tune=tune, effort=1))
    assert analysis.ssim(pixels, decoded) == pytest.approx(expected, abs=0.02)


def test_quality_buys_ssim(colour):
    files = [encode(colour, quality=level, tune="psnr") for level in (0, 20, 50, 75, 92.5, 100)]
    scores = [analysis.ssim(colour, decode(data)) for data in files]
    assert all(worse < better for worse, better in pairwise(scores))


def test_plain_spiht_beats_jpeg_in_psnr(colour):
    jpeg = io.BytesIO()
    Image.fromarray(colour).save(jpeg, "JPEG", quality=50, optimize=True)
    decoded = decode(encode(colour, size=jpeg.tell(), tune="psnr"))
    assert analysis.psnr(colour, decoded) > analysis.psnr(colour, Image.open(jpeg)) + 1


def test_a_cut_plain_file_is_the_file_made_for_that_size(colour):
    cut = ssimcodec.truncate(encode(colour, size=5000, tune="psnr"), size=1200)
    np.testing.assert_array_equal(decode(cut), decode(encode(colour, size=1200, tune="psnr")))
