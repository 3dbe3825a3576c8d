"""A strategy's step map reaches the file, and the meter finds the file's own bits."""

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec._modes.wavelet.lossy.meter import meter


@pytest.fixture(scope="module")
def twins(corpus):
    """The same 96×64 piece of gravel on the left and on the right."""
    with Image.open(corpus / "gravel.png") as image:
        return np.tile(np.asarray(image.convert("L"))[:96, :64], 2)


def metered(data):
    info = ssimcodec.info(data)
    payload = data[-info.payload_size :]
    return meter(payload, info.height, info.width, info.channels, info.model), len(payload)


def coarse_right(pixels):
    return np.where(np.indices(pixels.shape[:2])[1] < pixels.shape[1] // 2, 1, 4)


def test_a_map_sets_the_steps_the_bits_and_the_error(twins):
    data = ssimcodec.encode(twins, bpp=3, allocation=coarse_right, effort=1)
    found, _ = metered(data)
    assert found.steps[:, -4:].mean() / found.steps[:, :4].mean() == pytest.approx(4, rel=0.01)
    # At high rates a step four times as large saves two bits a sample, and has 16 times the MSE.
    assert (found.bits[:, :3].mean() - found.bits[:, -3:].mean()) / 256 == pytest.approx(2, abs=0.4)
    errors = np.square(ssimcodec.decode(data) - twins.astype(float))
    assert 10 < errors[:, -48:].mean() / errors[:, :48].mean() < 22


def test_maps_count_only_up_to_a_factor_and_may_be_of_blocks(twins):
    def encode(strategy):
        return ssimcodec.encode(twins, bpp=1, allocation=strategy, effort=1)

    assert encode(lambda pixels: 8 * coarse_right(pixels)[::16, ::16]) == encode(coarse_right)
    assert encode(lambda pixels: np.full(pixels.shape, 0.3)) == encode("uniform")
    assert encode("ssim") == encode(None) != encode("uniform")


def test_variance_gives_a_busy_block_the_coarser_step(twins):
    calm = twins.copy()
    calm[:, :64] = 128 + (twins[:, :64].astype(int) - 128) // 8
    steps = metered(ssimcodec.encode(calm, bpp=1, allocation="variance", effort=1))[0].steps
    # 64 times the variance is 6 × 1.04 QP, of which 6 double the step.
    assert steps[:, -8:].mean() / steps[:, :8].mean() == pytest.approx(2**1.04, rel=0.15)


def test_a_strategy_holds_on_a_page_that_the_screen_layer_would_take():
    letter = np.random.default_rng(0).integers(0, 2, (8, 8), np.uint8) * 255
    page = np.tile(letter, (12, 16))
    files = (ssimcodec.encode(page, bpp=1, effort=1, allocation=a) for a in (None, coarse_right))
    assert [ssimcodec.info(data).content for data in files] == ["screen", "photo"]


@pytest.mark.parametrize("shape", [(48, 64, 3), (37, 61), (9, 3), (1100, 70)])
def test_the_metered_bits_add_up_to_the_payload(snapshot, shape):
    pixels = np.resize(snapshot, shape)
    found, size = metered(ssimcodec.encode(pixels, quality=30, effort=1, content="photo"))
    assert found.header_size + found.bits.sum() / 8 == pytest.approx(size, rel=0.005, abs=5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"allocation": lambda pixels: np.ones((5, 5))}, r"got shape \(5, 5\)"),
        ({"allocation": lambda pixels: np.zeros(pixels.shape)}, "above 0"),
        ({"allocation": lambda pixels: np.full(pixels.shape, np.nan)}, "finite"),
        ({"allocation": lambda pixels: None}, "array of numbers"),
        ({"allocation": "uniform", "lossless": True}, "lossless"),
        ({"allocation": "uniform", "min_ssim": 0.8}, "Min-SSIM"),
        ({"allocation": "uniform", "content": "screen"}, "screen"),
        ({"allocation": "ssim", "tune": "psnr"}, "psnr"),
    ],
)
def test_a_wrong_strategy_is_refused(twins, options, words):
    with pytest.raises(ValueError, match=words):
        ssimcodec.encode(twins, **options)
