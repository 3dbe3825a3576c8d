"""Each study's figures, against independent calculations and the papers' values."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator
from skimage.metrics import mean_squared_error, structural_similarity

import ssimcodec
from ssimcodec import analysis, study


def ssim_and_minimum(x, y):
    mean, scores = structural_similarity(
        x, y, gaussian_weights=True, use_sample_covariance=False, full=True
    )
    return mean, scores[5:-5, 5:-5].min()


def sampled_bd_rate(anchor, test):
    """The BD-rate in SSIM, by sampling the curves instead of integrating them."""
    curves = [
        PchipInterpolator([-10 * np.log10(1 - p.ssim) for p in c], np.log([p.bpp for p in c]))
        for c in (anchor, test)
    ]
    grid = np.linspace(max(c.x[0] for c in curves), min(c.x[-1] for c in curves), 5000)
    return 100 * np.expm1(np.mean(curves[1](grid) - curves[0](grid)))


def test_rd_averages_the_bd_rate_of_each_image(folder):
    result = study.rd(folder, against="jpeg", bpp=[0.5, 1, 2], options={"mode": "dct"})
    expected = {
        image: sampled_bd_rate(
            *(
                [row for row in result.rows if (row.image, row.codec) == (image, codec)]
                for codec in ("jpeg", "ssimcodec")
            )
        )
        for image in ("a.png", "b.png")
    }
    by_metric = {each.metric: each for each in result.summary}
    assert by_metric["ssim"].by_image == pytest.approx(expected, abs=0.02)
    assert by_metric["ssim"].percent == pytest.approx(np.mean([*expected.values()]), abs=0.02)
    assert by_metric["ms_ssim"].percent is None  # the images are too small for it


def test_a_codec_has_no_bd_rate_against_itself(gray_photo):
    result = study.rd(gray_photo, codec="dct", against="dct:allocation=bounds", bpp=[0.5, 1])
    assert result.summary[0].percent == pytest.approx(0, abs=1e-9)


def test_curves_that_do_not_overlap_get_no_number(gray_photo):
    result = study.rd(gray_photo, codec="dct", against="jpeg", bpp=[6, 7])
    assert result.summary[0].percent is None
    assert "n/a" in str(result)


def test_gray_codes_the_luma_alone(photo):
    (row,) = study.rd(photo, codec="dct", against=[], bpp=[1], gray=True).rows
    luma = np.rint(photo @ [0.299, 0.587, 0.114]).astype(np.uint8)
    decoded = ssimcodec.decode(ssimcodec.encode(luma, mode="dct", bpp=1))
    assert row.ssim == pytest.approx(ssim_and_minimum(luma, decoded)[0], abs=1e-3)


def test_a_rate_out_of_reach_is_a_note_and_the_rest_is_measured(gray_photo):
    result = study.rd(gray_photo, codec="dct", against=[], bpp=[0.001, 1])
    assert [row.setting for row in result.rows] == ["bpp 1"]
    assert "no point at 0.001 bpp" in result.notes[0]


def test_allocation_runs_a_users_strategy_beside_the_built_in_ones(gray_photo):
    def flat(problem):
        return np.ones(problem.shape)

    result = study.allocation(gray_photo, strategies=["mse", flat], profiles=[], bpp=[0.5, 1])
    assert [row.allocation for row in result.rows] == ["mse", "mse", "flat", "flat"]
    assert result.summary[0].percent == pytest.approx(0, abs=1e-9)  # it is the same rule
    data = ssimcodec.encode(gray_photo, mode="dct", allocation=flat, bpp=1)
    row = result.rows[-1]
    assert row.bytes == len(data)
    assert row.ssim == pytest.approx(ssim_and_minimum(gray_photo, ssimcodec.decode(data))[0])
    assert np.mean(row.bits_per_group) == pytest.approx(row.bpp, rel=0.1)


def test_allocation_tries_every_profile_of_128_bits(gray_photo):
    rows = study.allocation(gray_photo, strategies=[]).rows
    expected = [(5, 1, 1, 1), (4, 2, 1, 1), (3, 3, 1, 1), (3, 2, 2, 1), (2, 2, 2, 2)]
    assert [row.bits_per_group for row in rows] == expected
    assert all(row.lower <= row.estimate <= row.upper <= 1 for row in rows)


def test_a_strategy_that_raises_is_a_failure_and_the_others_finish(gray_photo):
    strategies = {"broken": lambda problem: 1 / 0, "mse": "mse"}
    result = study.allocation(gray_photo, strategies=strategies, profiles=[], bpp=[1])
    assert [row.allocation for row in result.rows] == ["mse"]
    assert "broken: ZeroDivisionError" in result.failures[0].reason


@pytest.mark.parametrize(
    ("source", "bits", "lower", "simulated", "upper"),
    [
        ("gaussian", 3, 0.9733, 0.9797, 0.9904),
        ("gaussian", 5, 0.99727, 0.99809, 0.99917),
        ("laplacian", 3, 0.9543, 0.9628, 0.9861),
        ("laplacian", 5, 0.99337, 0.99542, 0.99841),
    ],
)
def test_the_simulation_matches_an_independent_one(source, bits, lower, simulated, upper):
    (row,) = (row for row in study.bounds(bits=[bits]).rows if row.source == source)
    losses = [1 - row.lower, 1 - row.block_ssim, 1 - row.upper]
    assert losses == pytest.approx([1 - lower, 1 - simulated, 1 - upper], rel=0.03)
    assert row.inside


def test_bounds_measures_real_files_and_admits_where_the_theory_fails(gray_photo):
    result = study.bounds(gray_photo, bits=[1, 4], blocks=2000)
    assert not any(row.inside for row in result.rows if row.image is None and row.bits == 1)
    decoded = ssimcodec.decode(ssimcodec.encode(gray_photo, mode="dct", allocation=(4, 4, 4, 4)))
    assert result.rows[-1].block_ssim == analysis.block_ssim(gray_photo, decoded)


def test_sampling_noise_is_shown_and_is_not_taken_for_a_broken_bound():
    result = study.bounds(bits=[2])
    row = result.rows[1]
    assert row.source == "laplacian"
    assert abs(row.block_ssim - 0.89711) < row.margin < 0.001  # that mean is of 2 million blocks
    assert row.inside
    assert "within noise" in str(result)
    assert study.bounds(bits=[2], blocks=400).rows[1].margin == pytest.approx(5 * row.margin, 0.2)


def test_bounds_explains_an_image_that_falls_outside(gray_photo):
    result = study.bounds(gray_photo, bits=[4], blocks=500)
    simulated, _, real, _ = result.rows
    # Max's table gives 0.01154 σ² for this quantiser, whose step is 0.3352 σ.
    assert simulated.error_ratio == pytest.approx(0.01154 / (0.3352**2 / 12), rel=0.05)
    assert real.block_ssim < real.lower
    assert f"up to {real.error_ratio:.1f} times Δ²/12" in str(result)
    assert f"{real.calm_share:.0%} of the blocks" in str(result)


def test_rdf_gaps_follow_the_papers_formula(gray_photo):
    (row,) = study.rdf(gray_photo, codec="dct", against=[], bpp=[2]).rows
    decoded = ssimcodec.decode(ssimcodec.encode(gray_photo, mode="dct", bpp=2))
    distortion = 1 - analysis.block_ssim(gray_photo, decoded)
    floor = row.entropy + row.sensitivity - np.log2(2 * np.pi * np.e * distortion) / 2
    mse = mean_squared_error(gray_photo, decoded)
    assert row.gap == pytest.approx(row.bpp - floor)
    assert row.mse_gap == pytest.approx(row.bpp - row.entropy + np.log2(2 * np.pi * np.e * mse) / 2)


def test_rdf_leaves_out_an_image_with_too_few_blocks(gray_photo):
    result = study.rdf({"small": gray_photo[:40, :40], "fine": gray_photo}, codec="dct", bpp=[1])
    assert {row.image for row in result.rows} == {"fine"}
    assert [failure.image for failure in result.failures] == ["small"]


def test_trimming_scores_both_of_the_classic_modes_files(gray_photo):
    (row,) = study.trimming(gray_photo, bpp=[0.6]).rows
    for tune, scores in (
        ("min-ssim", (row.ssim, row.min_ssim)),
        ("psnr", (row.plain_ssim, row.plain_min_ssim)),
    ):
        data = ssimcodec.encode(gray_photo, mode="classic", tune=tune, bpp=0.6)
        expected = ssim_and_minimum(gray_photo, ssimcodec.decode(data))
        assert scores == pytest.approx(expected, abs=1e-4)
    assert row.min_ssim > row.plain_min_ssim
    assert row.min_ssim == pytest.approx(max(row.history), abs=0.02)


def test_every_study_that_scores_files_takes_metrics(gray_photo):
    decoded = ssimcodec.decode(ssimcodec.encode(gray_photo, mode="classic", tune="psnr", bpp=1))
    (row,) = study.trimming(gray_photo, bpp=[1], effort=1, metrics="dss").rows
    assert row.plain_dss == analysis.dss(gray_photo, decoded)
    (row,) = study.rdf(gray_photo, codec="spiht", against=[], bpp=[1], metrics=["DSS"]).rows
    assert row.dss == analysis.dss(gray_photo, decoded)
    decoded = ssimcodec.decode(ssimcodec.encode(gray_photo, mode="dct", allocation=(4, 4, 4, 4)))
    rows = study.bounds(gray_photo, bits=[4], blocks=9, metrics=["min-ssim"]).rows
    assert (rows[0].min_ssim, rows[-1].min_ssim) == (None, analysis.min_ssim(gray_photo, decoded))


def test_plots_mark_each_point_that_the_theory_does_not_cover(gray_photo, snapshot):
    def crosses(result, name):
        lines = result.figures()[name].axes[0].lines
        return sum(len(line.get_xdata()) for line in lines if line.get_marker() == "x")

    result = study.bounds([gray_photo, snapshot], bits=[1, 4], blocks=9)
    outside = [row for row in result.rows[4:] if row.source == "gaussian" and not row.inside]
    assert crosses(result, "gaussian-bounds-on-2-images") == len(outside) > 0
    result = study.rdf(gray_photo, codec="jpeg", against=[], entropy="paper")
    assert crosses(result, "image-ssim") == sum(not row.high_rate for row in result.rows) > 0
    assert crosses(result, "mean-gap-to-the-ssim-rdf") > 0


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (study.rd, {"by": "image"}, "rate or setting"),
        (study.rd, {"metrics": ["lpips"]}, "unknown metric"),
        (study.allocation, {"anchor": "search"}, "one of the strategies"),
        (study.rd, {"bpp": []}, "at least one rate"),
        (study.rd, {"codec": "jpeg", "options": {"effort": 1}}, "takes no options"),
        (study.allocation, {"strategies": ["best"]}, "unknown strategy 'best'"),
        (study.allocation, {"strategies": [lambda p: 1, lambda p: 2]}, "two strategies"),
        (study.allocation, {"source": "cauchy"}, "cauchy"),
        (study.allocation, {"strategies": ["uniform"]}, "or mode wavelet"),
        (study.allocation, {"mode": "wavelet", "profiles": [(2,)]}, "profiles does not apply"),
        (study.allocation, {"mode": "classic"}, "dct or wavelet"),
        (study.bounds, {"bits": [0]}, "from 1 to 8"),
        (study.rdf, {"block": 1}, "at least 2"),
        (study.trimming, {"bpp": [-1]}, "positive"),
        (study.trimming, {"effort": 10}, "from 1 to 9"),
    ],
)
def test_wrong_settings_are_refused_before_any_work(function, arguments, message, folder, counting):
    with pytest.raises(ValueError, match=message):
        function(folder, executor=counting, **arguments)
    assert counting.submitted == 0
