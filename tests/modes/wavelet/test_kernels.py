"""The quantiser's kernels against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import synthesise
from ssimcodec._modes.wavelet.lossy.curvature import band_curvature
from ssimcodec._modes.wavelet.lossy.tuning import TUNINGS
from ssimcodec._optimiser import curvature_terms
from ssimcodec._optimiser.loss import LossWeights, halvings, loss_and_gradient, loss_of
from ssimcodec._optimiser.objective import Objective
from ssimcodec._samples.layout import Layout

C1, C2 = 6.5025, 58.5225
LOSS = LossWeights((1.0, 0.3, 0.2), 0.05)


def plain_loss(x, y, loss_weights, emphasis=None):
    x, y = x.astype(float) + 128, y.astype(float) + 128
    weights = np.ones_like(x) if emphasis is None else emphasis.astype(float)
    total = loss_weights.mse / C2 * np.sum(weights * (x - y) ** 2)
    for scale, factor in enumerate(loss_weights.scales):
        mx, my, xx, yy, xy = (
            gaussian_filter(p, 1.5, radius=5) for p in (x, y, x * x, y * y, x * y)
        )
        score = (2 * mx * my + C1) / (mx**2 + my**2 + C1)
        score *= (2 * (xy - mx * my) + C2) / (xx + yy - mx**2 - my**2 + C2)
        total += factor * 4**scale * np.sum(weights * (1 - score))
        if scale + 1 < len(loss_weights.scales):
            x, y, weights = (p.reshape(len(p) // 2, 2, -1, 2).mean((1, 3)) for p in (x, y, weights))
    return total


def pair(shape, seed=0):
    rng = np.random.default_rng(seed)
    x = gaussian_filter(rng.normal(0, 90, shape), 1.5)
    return x.astype(np.float32), (x + rng.normal(0, 4, shape)).astype(np.float32)


@pytest.mark.parametrize("shape", [(4, 8), (24, 36), (12, 600)])
@pytest.mark.parametrize("weighted", [False, True])
def test_loss_and_gradient_match_finite_differences(shape, weighted):
    x, y = pair(shape)
    rng = np.random.default_rng(1)
    emphasis = rng.uniform(0.2, 3, shape).astype(np.float32) if weighted else None
    loss, gradient = loss_and_gradient(x, y, LOSS, halvings(emphasis, 3) if weighted else None)
    assert loss == pytest.approx(plain_loss(x, y, LOSS, emphasis), rel=1e-4)
    assert loss_of(x, y, LOSS, halvings(emphasis, 3) if weighted else None) == loss
    for _ in range(3):
        shift = 1e-3 * rng.normal(size=shape)
        ahead, behind = (plain_loss(x, y + sign * shift, LOSS, emphasis) for sign in (1, -1))
        scale = float(np.linalg.norm(gradient)) * 1e-3
        assert np.sum(gradient * shift) == pytest.approx((ahead - behind) / 2, abs=2e-3 * scale)


def test_the_gradient_of_a_loss_on_red_green_and_blue(snapshot):
    tuning, rng = TUNINGS["ms-ssim", 3], np.random.default_rng(0)
    pixels = snapshot // 2 + 64  # so that nothing is clipped
    objective = Objective(pixels, Layout.of(pixels, None), tuning.losses, in_rgb=tuning.in_rgb)
    planes = np.float32([objective.original(c) + rng.normal(0, 3, (48, 64)) for c in range(3)])

    def loss(y, cb, cr):
        decoded = y + 1.402 * cr, y - 0.344136 * cb - 0.714136 * cr, y + 1.772 * cb
        originals = np.moveaxis(pixels - 128.0, 2, 0)
        return np.mean(
            [plain_loss(*p, tuning.losses[0]) for p in zip(originals, decoded, strict=True)]
        )

    for channel, gradient in enumerate(objective.gradients(planes, 0)):
        shift = np.zeros(planes.shape)
        shift[channel] = 1e-3 * np.sign(gradient)
        change = (loss(*planes + shift) - loss(*planes - shift)) / 2
        assert np.sum(gradient * shift[channel]) == pytest.approx(change, rel=0.01)


def test_curvature_predicts_what_changing_one_coefficient_costs():
    x, _ = pair((128, 128))
    pyramid = Pyramid.for_size(128, 128)
    curvature = band_curvature(curvature_terms(x, x, LOSS, None, 1), pyramid, 1, by_band=True)
    for band in pyramid.bands[-9:]:
        bands = np.zeros_like(x)
        centre = tuple(side // 2 for side in band.shape)
        band.of(bands)[centre] = 1
        weights, factor = curvature[band.level, band.orientation]
        true = plain_loss(x, x + synthesise(bands, pyramid), LOSS)
        assert weights[centre] * factor == pytest.approx(true, rel=0.25), band
