"""The quantiser's kernels against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.ndimage import correlate, gaussian_filter

import ssimcodec
from ssimcodec import analysis
from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.transform import synthesise
from ssimcodec._modes.wavelet import exact_trial, lossless
from ssimcodec._modes.wavelet.lossy import quantiser
from ssimcodec._modes.wavelet.lossy.curvature import band_curvature
from ssimcodec._modes.wavelet.lossy.tuning import TUNINGS
from ssimcodec._native import core
from ssimcodec._optimiser import Goal, curvature_terms
from ssimcodec._optimiser.loss import LossWeights, halvings, loss_and_gradient, loss_of
from ssimcodec._optimiser.objective import Objective
from ssimcodec._samples import memory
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


@pytest.mark.parametrize("shape", [(40, 48), (41, 531)])
def test_sparse_windows_are_those_on_even_rows_and_columns(shape):
    x, y = pair(shape)
    emphasis = np.random.default_rng(1).uniform(0.2, 3, shape).astype(np.float32)
    lattice = np.zeros_like(emphasis)
    lattice[::2, ::2] = 4 * emphasis[::2, ::2]
    alone, gradient = LossWeights((1.0,), 0.0), np.empty_like(x)
    loss = loss_of(x, y, alone, [emphasis], 1, gradient, sparse=True)
    assert loss == pytest.approx(plain_loss(x, y, alone, lattice), rel=1e-4)
    _, expected = loss_and_gradient(x, y, alone, [lattice])
    inside = np.s_[5:-5, 5:-5]  # past a border, the lattice goes on and is not reflected
    assert gradient[inside] == pytest.approx(expected[inside], abs=1e-5)


@pytest.mark.parametrize("shape", [(1, 9), (7, 1), (24, 36), (170, 301)])
def test_sparse_windows_give_nearly_the_whole_gradient_on_any_threads(shape):
    x, y = pair(shape)
    alone, shared = np.empty_like(x), np.empty_like(x)
    loss_of(x, y, LOSS, None, 1, alone, sparse=True)
    loss_of(x, y, LOSS, None, 3, shared, sparse=True)
    _, whole = loss_and_gradient(x, y, LOSS)
    assert np.array_equal(alone, shared)
    assert np.linalg.norm(alone - whole) < 0.03 * np.linalg.norm(whole)


def test_the_rate_model_counts_each_value_in_the_context_of_its_neighbours():
    rng, pyramid = np.random.default_rng(0), Pyramid(32, 48, 3)
    values = np.int32(rng.laplace(0, 1, (3, 32, 48)) ** 3 * np.linspace(0, 1, 48))
    contexts, counts = np.zeros(values.shape, np.uint8), np.zeros((2, 28, 40), np.int64)
    models = [(3, 6, int(index == 4)) for index in range(30)]
    core.count_symbols(values, 3, models, contexts, counts, 1)

    parent, band, lh, hh, child = (pyramid.bands[index] for index in (1, 4, 5, 6, 7))
    sizes = np.minimum(np.abs(values), 15)
    own = [[0, 0, 2, 0, 0], [0, 2, 6, 2, 0], [1, 3, 0, 3, 1], [0, 2, 6, 2, 0], [0, 0, 2, 0, 0]]
    sums = correlate(band.of(sizes[0]), own, mode="constant")
    sums += 2 * (band.of(sizes[1:]).sum(0) + lh.of(sizes[0]) + hh.of(sizes[0]))
    sums += 2 * child.of(sizes[0]).reshape(8, 2, 12, 2).sum((1, 3))
    sums += parent.of(sizes[0]).repeat(2, 0).repeat(2, 1)
    starts = [*range(8), *(quarter << octave for octave in range(1, 6) for quarter in (4, 5, 6, 7))]
    symbols = [*range(16), *(16 << octave for octave in range(24))]
    expected = np.zeros((28, 40), np.int64)
    cells = np.digitize(sums, starts) - 1, np.digitize(abs(band.of(values[0])), symbols) - 1
    np.add.at(expected, cells, 1)
    assert np.array_equal(counts[1], expected)
    assert counts.sum() == values.size


def test_a_picture_too_large_to_keep_its_coefficients_gets_the_same_file(snapshot, monkeypatch):
    on_white = np.pad(snapshot, [(0, 0), (0, 48), (0, 0)], constant_values=255)
    kept = ssimcodec.encode(on_white, bpp=1, content="photo")
    monkeypatch.setattr(memory, "_MOST_SMALL_PIXELS", 0)
    large = ssimcodec.encode(on_white, bpp=1, content="photo")
    scores = [analysis.ssim(on_white, ssimcodec.decode(file)) for file in (kept, large)]
    assert scores[1] == pytest.approx(scores[0], abs=1e-3)
    monkeypatch.setattr(quantiser, "share_finest_map", lambda *_: None)
    assert ssimcodec.encode(on_white, bpp=1, content="photo") == kept


def test_a_few_strips_rule_out_lossless_coding_only_when_it_is_hopeless(monkeypatch):
    monkeypatch.setattr(exact_trial, "_SAMPLE_PIXELS", 100)
    pixels = np.random.default_rng(0).integers(0, 16, (2048, 4, 1), np.uint8)
    request = Request.of(pixels, Goal(50))
    size = len(lossless.encode(pixels, request))
    assert not exact_trial.is_far_too_large(pixels, size, request)
    assert exact_trial.is_far_too_large(pixels, size // 3, request)
