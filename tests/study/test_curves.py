"""Means over images, and what is claimed of them."""

import io
import json

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import PchipInterpolator

import ssimcodec
from ssimcodec import analysis, study


@pytest.fixture(scope="module")
def crops(corpus):
    """Five that differ in how hard they are, so that one setting gives unlike rates."""
    boxes = {"gravel": 0, "camera": 100, "coffee": 200, "chelsea": 100, "astronaut": 50}
    return {
        name: np.asarray(Image.open(corpus / f"{name}.png").convert("L"))[at:, 150:][:96, :128]
        for name, at in boxes.items()
    }


@pytest.fixture(scope="module")
def result(crops):
    return study.rd(crops, against="jpeg,webp", bpp=[0.3, 0.6, 1.2, 2.4], options={"effort": 1})


@pytest.mark.parametrize("metric", ["ssim", "psnr"])
def test_the_plotted_curves_have_the_tables_bd_rate(result, metric):
    lines = result.figures()[metric].axes[0].lines
    ours, *rivals = (line.get_xydata().T.tolist() for line in lines)
    assert [ours, *rivals] == [list(curve) for curve in result.mean_curves(metric).values()]
    percents = [each.percent for each in result.summary if each.metric == metric]
    plotted = [analysis.bd_rate(*rival, *ours, decibels=metric == "ssim") for rival in rivals]
    assert plotted == pytest.approx(percents, abs=3)


def test_a_mean_curve_is_of_decibels_at_equal_rates(result, crops):
    rates, scores = result.mean_curves("ssim")["jpeg"]
    each = []
    for image in crops:
        rows = [row for row in result.rows if (row.image, row.codec) == (image, "jpeg")]
        x, y = np.log([row.bpp for row in rows]), [np.log(1 - row.ssim) for row in rows]
        each.append(PchipInterpolator(x, y)(np.log(rates)))
    assert scores == pytest.approx(1 - np.exp(np.mean(each, axis=0)))


def test_the_report_holds_the_worst_median_and_best_images(result):
    closest = max((x for x in result.summary if x.metric == "ssim"), key=lambda x: x.percent)
    best, _, median, _, worst = sorted(closest.by_image, key=closest.by_image.get)
    assert f"against {closest.anchor} is {worst}: " in str(result)
    titles = [scene.title.split()[0] for scene in result._view.scenes]
    assert titles == [worst, median, best]


def test_an_interval_needs_five_images_and_one_across_zero_claims_nothing(crops):
    # Padding makes it worse than JPEG on the first two images, and it is better on the rest.
    corners = [int(image.sum()) for image in crops.values()][:2]

    def encode(pixels, quality):
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "WEBP", quality=quality)
        return file.getvalue() + bytes(file.tell() * (int(pixels.sum()) in corners))

    uneven = study.Codec("uneven", encode, lambda x: Image.open(io.BytesIO(x)), [10, 50, 90])
    five, four = (
        study.rd(dict([*crops.items()][:n]), codec=uneven, against="jpeg") for n in (5, 4)
    )
    assert five.summary[0].low < 0 < five.summary[0].high
    assert "no clear difference between uneven and jpeg" in str(five)
    assert four.summary[0].low is None
    assert "interval" not in str(four)


def test_means_are_over_the_images_that_all_strategies_share(gray_photo, photo):
    def fussy(problem):
        return np.ones(problem.shape) if problem.shape[0] == 1 else 1 / 0

    options = {
        "strategies": ["bounds", lambda x: np.ones(x.shape) * [1, 1, 1, 2], fussy],
        "profiles": [],
        "bpp": [0.5, 1],
    }
    both = study.allocation({"gray": gray_photo, "colour": photo}, **options)
    alone = study.allocation({"gray": gray_photo}, **options)
    assert both.mean_curves("ssim") == alone.mean_curves("ssim")
    assert [x.percent for x in both.summary] == [x.percent for x in alone.summary]
    lines = [
        [x for x in str(each).splitlines() if x[:3] in ("0.5", "1  ")] for each in (both, alone)
    ]
    assert lines[0] == lines[1] != []
    assert "over the 1 of 2 images that all rows share, so without colour" in str(both)


def test_an_exact_file_moves_no_bd_rate(snapshot):
    lossy, more = (
        study.rd(snapshot, against="jpeg", bpp=rates, options={"effort": 1})
        for rates in ([1, 3], [1, 3, 24])
    )
    assert more.rows[2].psnr == np.inf
    assert more.summary == lossy.summary
    assert more.mean_curves("psnr") == lossy.mean_curves("psnr")
    assert "ssimcodec is exact at" in more.notes[0]


def test_every_missing_bd_rate_has_its_reason(snapshot):
    notes = " ".join(study.rd(snapshot, codec="dct", against="jpeg", bpp=[1]).notes)
    assert "in SSIM, Min-SSIM, DSS, PSNR: dct has 1 point, and a curve needs two" in notes
    assert "in MS-SSIM: MS-SSIM needs 176 pixels" in notes


def test_a_metric_in_decibels_has_its_built_in_twins_bd_rate(snapshot):
    metrics = [
        study.Metric("twin", analysis.ssim, decibels=True),
        study.Metric("loss", lambda x, y: 1 - analysis.ssim(x, y), False, decibels=True),
    ]
    result = study.rd(snapshot, codec="webp", against="jpeg", metrics=metrics)
    percents = {each.metric: each.percent for each in result.summary}
    assert [percents["twin"], percents["loss"]] == pytest.approx([percents["ssim"]] * 2)


def test_all_are_set_against_one_anchor(gray_photo):
    rates = [0.5, 1, 2]
    codecs = study.rd(gray_photo, codec="dct", against="webp", anchor="jpeg", bpp=rates)
    assert {(x.codec, x.anchor) for x in codecs.summary} == {("dct", "jpeg"), ("webp", "jpeg")}
    strategies = study.allocation(gray_photo, profiles=[], anchor="jpeg", bpp=rates)
    assert {x.codec for x in strategies.summary} == {"bounds", "mse", "equal"}
    ours = [[(x.metric, x.percent) for x in each.summary[:5]] for each in (codecs, strategies)]
    assert ours[0] == ours[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_published_curves_meet_ours_by_setting(snapshot, tmp_path, encoding):
    images = [snapshot, snapshot[::-1, :40]]
    plain = study.rd(images, codec="jpeg", against=[], by="setting")
    pairs = list(zip(plain.rows[:8], plain.rows[8:], strict=True))
    rates, scores = (
        [(getattr(a, x) + getattr(b, x)) / 2 for a, b in pairs] for x in ("bpp", "psnr")
    )
    assert plain.mean_curves("psnr") == {"jpeg": (rates, scores)}
    record = {"name": "Half", "results": {"bpp": [x / 2 for x in rates], "psnr-rgb": scores}}
    (tmp_path / "half.json").write_text(json.dumps(record), encoding=encoding)
    result = study.rd(images, codec="jpeg", against=[], published=[tmp_path / "half.json"])
    assert list(result.mean_curves("psnr")) == ["jpeg", "Half"]
    percents = {x.metric: x.percent for x in result.summary if x.percent is not None}
    assert percents == {"psnr": pytest.approx(100)}


def test_by_setting_we_sweep_our_quality(snapshot):
    row = study.rd(snapshot, against=[], by="setting", options={"effort": 1}).rows[1]
    expected = len(ssimcodec.encode(snapshot, quality=10, effort=1))
    assert (row.setting, row.bytes) == ("quality 10", expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1]", 'need "bpp"'),
        ("{", "not a curve"),
        ('{"results": {"bpp": [1, 2], "psnr": [30]}}', "2 rates, but 1 scores"),
        ('{"results": {"bpp": [1], "psnr": [NaN]}}', "list of numbers"),
        ('{"results": {"bpp": [1], "ms-ssim": [14]}}', "not in decibels"),
    ],
)
def test_a_wrong_published_file_is_named(text, message, snapshot, tmp_path):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(ValueError, match=f"x.json.*{message}"):
        study.rd(snapshot, against=[], published=[tmp_path / "x.json"])
