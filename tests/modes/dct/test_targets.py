"""The promises of the entropy-coded form, checked on real files."""

import io
import re

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec import analysis


def encode(image, **options):
    return ssimcodec.encode(image, mode="dct", **options)


def score(image, data):
    return analysis.ssim(image, ssimcodec.decode(data))


def jpeg(image, quality):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality, optimize=True)
    return len(file.getvalue()), analysis.ssim(image, Image.open(file))


def awkward_images():
    random = np.random.default_rng(1)
    return {
        "black": np.zeros((20, 30), np.uint8),
        "white": np.full((9, 70, 3), 65535, np.uint16),
        "noise": random.integers(0, 256, (33, 31, 3), np.uint8),
        "deep noise": random.integers(0, 65536, (17, 24, 3), np.uint16),
        "line art": (random.random((40, 40)) < 0.1).astype(np.uint8) * 255,
        "checkers": (np.indices((32, 32)).sum(0) % 2 * 255).astype(np.uint8),
        "thin": random.integers(0, 256, (1, 300), np.uint8),
    }


@pytest.mark.parametrize("size", [50, 100, 333, 1000, 4000, 20000])
@pytest.mark.parametrize("allocation", ["bounds", "mse", "equal"])
def test_a_budget_is_filled_and_never_exceeded(photo, size, allocation):
    assert 0.99 * size <= len(encode(photo, size=size, allocation=allocation)) <= size


def test_a_budget_is_filled_with_picture_rather_than_padding(photo):
    for size in (1500, 3000, 9000):
        data = encode(photo, size=size)
        assert len(data) - len(data.rstrip(b"\0")) <= 2


def test_the_least_size_named_by_the_error_can_be_reached(photo):
    with pytest.raises(ssimcodec.TargetError) as caught:
        encode(photo, size=25)
    least = int(re.search(r"reached is (\d+) bytes", str(caught.value))[1])
    assert len(encode(photo, size=least)) == least
    with pytest.raises(ssimcodec.TargetError):
        encode(photo, size=least - 1)


@pytest.mark.parametrize("target", [0.6, 0.8, 0.95, 0.999])
@pytest.mark.parametrize("allocation", ["bounds", "mse"])
def test_an_ssim_is_met_closely(photo, gray, target, allocation):
    for image in (photo, gray):
        assert (
            target
            <= score(image, encode(image, ssim=target, allocation=allocation, count_blank=True))
            <= target + 0.002
        )


@pytest.mark.parametrize("name", awkward_images())
@pytest.mark.parametrize("allocation", ["bounds", "equal"])
def test_awkward_images_keep_every_promise(name, allocation):
    image = awkward_images()[name]
    for options in ({"ssim": 1.0}, {"bpp": 200}):
        data = encode(image, allocation=allocation, **options)
        np.testing.assert_array_equal(ssimcodec.decode(data), image, strict=True)
        assert len(data) < 1.6 * image.nbytes + 1500
    assert score(image, encode(image, ssim=0.9, allocation=allocation)) >= 0.9
    data = encode(image, size=120, allocation=allocation)
    assert len(data) <= 120
    assert len(data) >= 119 or np.array_equal(ssimcodec.decode(data), image)


def test_every_small_size_round_trips(photo):
    for height in (1, 2, 7, 8, 9, 10, 11, 16, 17):
        for width in (1, 3, 8, 10, 11, 15, 33):
            image = photo[60 : 60 + height, 90 : 90 + width]
            decoded = ssimcodec.decode(encode(image, quality=98))
            assert decoded.shape == image.shape
            assert analysis.psnr(image, decoded) > 33


def test_quality_rises_and_is_near_jpeg_at_75(photo):
    files = [encode(photo, quality=quality) for quality in (0, 30, 75, 92, 100)]
    scores = [score(photo, data) for data in files]
    assert scores == sorted(set(scores))
    assert scores[2] == pytest.approx(jpeg(photo, 75)[1], abs=0.01)
    assert score(photo, encode(photo, allocation="mse")) == pytest.approx(scores[2], abs=0.002)


def test_it_needs_fewer_bytes_than_jpeg_at_equal_ssim(photo, gray):
    for image in (photo, gray):
        size, target = jpeg(image, 60)
        assert len(encode(image, ssim=target)) < 0.8 * size


def test_sixteen_bits_cost_what_eight_do(gray):
    deep = gray.astype(np.uint16) * 257
    assert len(encode(deep)) == pytest.approx(len(encode(gray)), rel=0.01)


@pytest.mark.parametrize("options", [{"quality": 95}, {"allocation": (8, 6, 5, 4)}])
@pytest.mark.parametrize("reduce", [1, 2, 3, 4])
def test_reduced_decoding_is_a_box_average(photo, options, reduce):
    image = photo[:, :192]
    reduced = ssimcodec.decode(encode(image, **options), reduce=reduce)
    assert analysis.psnr(Image.fromarray(image).reduce(2**reduce), reduced) > 40


def test_reduced_sides_round_up(photo):
    data = encode(photo[:37, :65])
    shapes = [ssimcodec.decode(data, reduce=n).shape[:2] for n in (1, 3, 4, 6, 30)]
    assert shapes == [(19, 33), (5, 9), (3, 5), (1, 2), (1, 1)]


def test_threads_change_neither_bytes_nor_pixels(gray):
    image = np.tile(gray, (4, 3))
    data = encode(image, ssim=0.9, threads=1)
    assert encode(image, ssim=0.9, threads=3) == data
    assert np.array_equal(ssimcodec.decode(data, threads=1), ssimcodec.decode(data, threads=3))


def test_progress_rises_through_the_passes(gray):
    seen = []
    encode(gray, bpp=1, allocation="search", progress=seen.append)
    assert seen == sorted(seen)
    assert len(set(seen)) > 10
