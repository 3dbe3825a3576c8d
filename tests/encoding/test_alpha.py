"""Alpha beside each mode's colour."""

import re

import numpy as np
import pytest

from ssimcodec import TargetError, analysis, decode, encode, info, truncate

pytestmark = pytest.mark.filterwarnings("ignore:alpha takes")
every_mode = pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
embedded_modes = pytest.mark.parametrize("mode", ["wavelet", "classic"])


@pytest.fixture(scope="module")
def disc():
    """Opaque in the middle and clear outside, with a soft rim."""
    rows, columns = np.indices((48, 64))
    return np.clip(100 * (20 - np.hypot(rows - 24, columns - 32)), 0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def cutout(snapshot, disc):
    return np.dstack([snapshot, disc])


@every_mode
@pytest.mark.parametrize("target", [{"quality": 30}, {"ssim": 0.9}, {"size": 2500}], ids=" ".join)
def test_alpha_is_exact(cutout, mode, target):
    for image in (cutout, cutout[..., 2:].astype(np.uint16) * 250):
        decoded = decode(encode(image, mode=mode, **target))
        np.testing.assert_array_equal(decoded[..., -1], image[..., -1], strict=True)


@every_mode
def test_opaque_alpha_costs_a_few_bytes(snapshot, mode):
    opaque = np.dstack([snapshot, np.full((48, 64), 255, np.uint8)])
    with_alpha, without = encode(opaque, mode=mode), encode(snapshot, mode=mode)
    assert len(with_alpha) <= len(without) + 6
    np.testing.assert_array_equal(decode(with_alpha)[..., :3], decode(without))


@every_mode
def test_budgets_hold_whether_or_not_alpha_fits(cutout, mode):
    options = {"effort": 1} if mode != "dct" else {}
    for size in range(100, 1200, 71):
        assert 0.99 * size <= len(encode(cutout, size=size, mode=mode, **options)) <= size, size


@every_mode
def test_too_small_a_budget_names_one_that_works(cutout, mode):
    with pytest.raises(TargetError) as caught:
        encode(cutout, size=10, mode=mode)
    least = int(re.search(r"reached is (\d+) bytes", str(caught.value))[1])
    assert decode(encode(cutout, size=least, mode=mode)).shape == cutout.shape


@every_mode
def test_alpha_too_costly_for_the_budget_shares_it_with_colour(snapshot, mode):
    image = np.dstack([snapshot, snapshot[::-1, :, 0] | 1])
    decoded = decode(encode(image, size=800, mode=mode))
    assert analysis.psnr(snapshot, decoded[..., :3]) > 22
    assert analysis.psnr(image[..., 3], decoded[..., 3]) > 22


@every_mode
def test_hidden_colour_costs_nothing_and_leaves_no_fringe(disc, mode):
    shown = np.full((48, 64, 3), (200, 40, 40), np.uint8)
    junk = np.random.default_rng(0).integers(0, 256, shown.shape, dtype=np.uint8)
    data = encode(np.dstack([np.where(disc[..., None], shown, junk), disc]), mode=mode)
    assert len(data) == len(encode(np.dstack([shown, disc]), mode=mode))
    assert not info(data).lossless
    assert np.abs(decode(data)[..., :3].astype(int) - shown)[disc > 0].max() <= 4


@every_mode
def test_a_wholly_transparent_image_stays_so(snapshot, mode):
    image = np.dstack([snapshot, np.zeros((48, 64), np.uint8)])
    assert not decode(encode(image, mode=mode))[..., 3].any()


@every_mode
def test_the_mean_ssim_promise_holds(cutout, mode):
    assert analysis.ssim(cutout, decode(encode(cutout, ssim=0.97, mode=mode))) >= 0.97


@embedded_modes
def test_the_floor_holds(cutout, mode):
    assert analysis.min_ssim(cutout, decode(encode(cutout, min_ssim=0.9, mode=mode))) >= 0.9


@embedded_modes
def test_alpha_and_colour_improve_together_in_a_cut_file(cutout, mode):
    data, shown = encode(cutout, quality=95, mode=mode), cutout[..., 3] > 0
    nothing = decode(data[: len(data) - info(data).payload_size], partial=True)
    assert (nothing[..., 3] == 255).all()
    alpha_errors, colour_errors = [], []
    for size in (100, 300, 900):
        errors = np.square(decode(truncate(data, size=size)).astype(float) - cutout)
        alpha_errors.append(errors[..., 3].mean())
        colour_errors.append(errors[shown, :3].mean())
    assert alpha_errors[0] > alpha_errors[1] > alpha_errors[2]
    assert colour_errors[0] > colour_errors[1] > colour_errors[2]


@every_mode
def test_alpha_is_reduced_with_the_picture(cutout, mode):
    alpha = decode(encode(cutout, mode=mode), reduce=2)[..., 3]
    assert alpha.shape == (12, 16)
    assert (alpha[0, 0], alpha[6, 8]) == (0, 255)
