"""The study of where in the picture the bits should go."""

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import ssimcodec
from ssimcodec import study


def run(images, **options):
    return study.allocation(images, mode="wavelet", **{"effort": 1, "bpp": [0.6, 1.5]} | options)


def fine_left(pixels):
    return np.where(np.indices(pixels.shape[:2])[1] < pixels.shape[1] // 2, 1, 8)


@pytest.fixture(scope="module")
def result(gray_photo):
    return run(gray_photo, strategies=["uniform", "ssim", fine_left])


def test_only_the_strategies_asked_for_run_and_rows_are_real_files(result, gray_photo):
    assert [row.allocation for row in result.rows[::2]] == ["uniform", "ssim", "fine_left"]
    row = result.rows[-1]
    data = ssimcodec.encode(gray_photo, bpp=1.5, effort=1, allocation=fine_left)
    expected = structural_similarity(
        gray_photo, ssimcodec.decode(data), gaussian_weights=True, use_sample_covariance=False
    )
    assert (row.bytes, row.ssim) == (len(data), pytest.approx(expected))
    assert row.map_bytes > result.rows[0].map_bytes


def test_our_map_beats_a_uniform_step_and_a_lopsided_one_loses(result):
    percents = {each.codec: each.percent for each in result.summary if each.metric == "ssim"}
    assert {each.anchor for each in result.summary} == {"uniform"}
    assert percents["ssim"] < 0 < percents["fine_left"]


def test_the_sheet_shows_where_the_steps_and_the_bits_went(result):
    panels = result.figures()["maps-of-image-at-0-6-bpp"].axes[:12]
    uniform, _, lopsided = np.reshape(
        [axes.images[0].get_array() for axes in panels], (3, 4, 96, 128)
    )
    assert np.ptp(uniform[1]) == 0
    for brighter_is_better in lopsided[1:]:
        assert brighter_is_better[:, :48].mean() > brighter_is_better[:, 80:].mean() + 5


def test_by_default_it_runs_all_four_and_the_search_raises_the_worst_window(gray_photo):
    rows = run(gray_photo, bpp=[0.6], effort=2).rows
    assert [row.allocation for row in rows] == ["uniform", "variance", "ssim", "worst-window"]
    assert max(rows, key=lambda row: row.min_ssim) is rows[-1]


@pytest.mark.parametrize(("gray", "effort"), [(False, 5), (True, 1)])
def test_the_built_in_map_handed_back_does_as_well(photo, gray, effort):
    strategies = ["ssim", study.builtin_step_map]
    own, handed = run(
        photo[:90, :121], strategies=strategies, gray=gray, effort=effort, bpp=[1]
    ).rows
    assert (handed.bytes, handed.ssim) == (own.bytes, own.ssim)


def test_a_wrong_map_is_one_named_failure(gray_photo):
    result = run(gray_photo, strategies={"tiny": lambda pixels: np.ones((2, 3, 4)), "u": "uniform"})
    assert {row.allocation for row in result.rows} == {"u"}
    (failure,) = result.failures
    assert failure.reason.startswith("tiny: a strategy must return")


def test_a_rate_at_which_the_file_is_lossless_is_left_out(gray_photo):
    result = run(gray_photo[:48, :64], strategies=["uniform"], bpp=[1, 12])
    assert [row.target_bpp for row in result.rows] == [1]
    assert any("lossless" in note for note in result.notes)
