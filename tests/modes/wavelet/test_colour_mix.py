"""The colour mix finds a picture's own chroma axes."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

from ssimcodec import analysis, decode, encode
from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import synthesise
from ssimcodec._modes.wavelet.lossy import quantiser
from ssimcodec._modes.wavelet.lossy.coefficients import Coefficients
from ssimcodec._modes.wavelet.lossy.colour_mix import ColourMix
from ssimcodec._modes.wavelet.lossy.tuning import TUNINGS
from ssimcodec._optimiser import Goal


def texture(seed, sigma=1.0):
    field = gaussian_filter(np.random.default_rng(seed).normal(size=(96, 128)), sigma)
    return field / field.std()


def picture(y, cb, cr):
    rgb = y + 1.402 * cr, y - 0.344136 * cb - 0.714136 * cr, y + 1.772 * cb
    return np.rint(np.dstack(rgb) + 128).clip(0, 255).astype(np.uint8)


def mix_of(pixels):
    return quantiser.Quantiser(pixels, TUNINGS["ssim", 3], Request.of(pixels, Goal(50))).mix


def test_mixing_is_the_matrix_product():
    mix = ColourMix(38, -51, -20, 13)
    coded = np.random.default_rng(0).normal(0, 40, (3, 7, 21)).astype(np.float32)
    luma, first, second = coded
    planes = coded.copy()
    mix.mix(planes, 1)
    blue, red = -20 * luma + 38 * first + 51 * second, 13 * luma - 51 * first + 38 * second
    np.testing.assert_allclose(planes, [luma, blue / 64, red / 64], atol=1e-4)


def test_the_exact_coefficients_mix_back_to_the_picture(snapshot):
    mix, pyramid = ColourMix(38, -51, -20, 13), Pyramid.for_size(*snapshot.shape[:2])
    exact = Coefficients(snapshot, 255, mix, pyramid, 1)
    planes = np.array([synthesise(exact[channel], pyramid) for channel in range(3)])
    mix.mix(planes, 1)
    assert np.array_equal(picture(*planes), snapshot)


@pytest.mark.parametrize("degrees", [-120, -50, 0, 30])
def test_the_first_axis_lies_along_the_hues(degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    hue = 10 * texture(1)
    mix = mix_of(picture(20 * texture(0), cosine * hue, sine * hue))
    assert (mix.cosine, mix.sine) == pytest.approx((64 * cosine, 64 * sine), abs=2)


def test_chroma_that_follows_luma_is_predicted_from_it():
    luma = 20 * texture(0)
    mix = mix_of(picture(luma, -0.25 * luma, 0.125 * luma))
    assert (mix.blue_per_luma, mix.red_per_luma) == (-16, 8)


def test_but_not_where_only_luma_has_fine_detail():
    coarse, fine = 10 * texture(0, 6), texture(1, 0.1)
    mix = mix_of(picture(coarse + 20 * (fine - gaussian_filter(fine, 1)), -0.5 * coarse, 0))
    assert abs(mix.blue_per_luma) <= 2


def test_gray_in_three_channels_stays_gray(snapshot):
    decoded = decode(encode(snapshot[..., [1, 1, 1]], quality=40))
    assert not np.ptp(decoded, axis=2).any()


def test_the_mix_raises_the_score_at_a_size(corpus, monkeypatch):
    with Image.open(corpus / "coffee.png") as image:
        photo = np.asarray(image.resize((192, 128), Image.Resampling.LANCZOS))

    def score():
        return analysis.ssim(photo, decode(encode(photo, bpp=0.8, effort=3)))

    mixed = score()
    monkeypatch.setattr(quantiser, "choose_mix", lambda *_: ColourMix())
    assert mixed > score() + 0.001
