"""The equal-size comparison, against files that the tests make and score themselves."""

import io
from functools import partial

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import ssimcodec
from ssimcodec import analysis, study

compare = partial(study.compare, options={"mode": "dct"}, ssimulacra2=False)


def jpeg_at(pixels, setting):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=int(setting.split()[1]), optimize=True)
    return buffer.getvalue()


def test_the_figures_are_those_of_the_real_files(gray_photo):
    ours, jpeg = study.compare(gray_photo, bpp=1, ssimulacra2=False).rows
    theirs = jpeg_at(gray_photo, jpeg.setting)
    own = ssimcodec.encode(gray_photo, size=len(theirs))
    for row, data, decoded in (
        (ours, own, ssimcodec.decode(own)),
        (jpeg, theirs, np.asarray(Image.open(io.BytesIO(theirs)))),
    ):
        mean, scores = structural_similarity(
            gray_photo, decoded, gaussian_weights=True, use_sample_covariance=False, full=True
        )
        assert (row.bytes, row.bpp) == (len(data), 8 * len(data) / gray_photo.size)
        assert row.ssim == pytest.approx(mean, abs=1e-5)
        assert row.min_ssim == pytest.approx(scores[5:-5, 5:-5].min(), abs=1e-4)
        assert row.psnr == pytest.approx(peak_signal_noise_ratio(gray_photo, decoded))
        assert row.dss == analysis.dss(gray_photo, decoded)
        floor = analysis.ssim_rdf(gray_photo, entropy=row.entropy).rate(
            analysis.block_ssim(gray_photo, decoded)
        )
        assert row.rdf_gap == pytest.approx(row.bpp - floor)
        assert row.high_rate == (floor >= 0.5)
        assert row.ms_ssim is None


def test_ssimcodec_never_gets_more_bytes_than_its_rival_used(photo):
    rows = compare(photo, size=1700, against="jpeg,webp,spiht").rows
    assert [row.codec for row in rows[1::2]] == ["jpeg", "webp", "spiht"]
    for ours, theirs in zip(rows[::2], rows[1::2], strict=True):
        assert ours.against == theirs.codec
        assert 0.98 * theirs.bytes <= ours.bytes <= theirs.bytes <= 1700


def test_a_rival_that_cannot_get_small_enough_is_flagged(photo):
    result = compare(photo, size=300)
    ours, jpeg = result.rows
    assert ours.bytes <= 300 < jpeg.bytes == len(jpeg_at(photo, "quality 1"))
    assert (ours.within_budget, jpeg.within_budget) == (True, False)
    assert "jpeg cannot reach 300 bytes" in result.notes[0]
    assert "fewer bytes" in str(result)


def test_a_rival_that_cannot_get_large_enough_holds_ssimcodec_back(photo):
    result = compare(photo, bpp=20)
    ours, jpeg = result.rows
    assert ours.bytes <= jpeg.bytes == len(jpeg_at(photo, "quality 100"))
    assert "jpeg cannot fill" in result.notes[0]


def test_a_rival_that_refuses_the_image_is_left_out():
    too_wide_for_webp = np.tile(np.arange(256, dtype=np.uint8), (1, 65))
    result = compare(too_wide_for_webp, bpp=4, against="webp")
    assert [row.codec for row in result.rows] == ["ssimcodec"]
    assert "webp is left out" in result.notes[0]


def test_exact_files_win_but_stay_out_of_means_and_plots(snapshot):
    flat = np.full_like(snapshot, 90)
    result = study.compare(
        {"photo": snapshot, "flat": flat}, bpp=3, ssimulacra2=False, options={"effort": 1}
    )
    ours, jpeg, exact, _ = result.rows
    psnr = next(each for each in result.summary if each.metric == "psnr")
    assert (psnr.mean, psnr.rival_mean, psnr.wins + psnr.ties) == (ours.psnr, jpeg.psnr, 2)
    assert exact.psnr == np.inf
    assert "keep flat out of the means" in str(result)
    assert result.figures()["psnr-on-each-image"].axes[0].get_ylim()[1] < 60


def test_losses_are_reported(photo):
    result = compare(photo, bpp=1.5, against="dct", options={"mode": "dct", "allocation": "equal"})
    assert result.rows[0].ssim < result.rows[1].ssim
    assert "behind in SSIM" in str(result)


def test_ssimulacra2_is_the_packages_own_figure_where_that_is_right(photo, tmp_path):
    package = pytest.importorskip("ssimulacra2")
    photo = np.tile(photo, (3, 2, 1))[:225, :225]
    jpeg, small = (study.compare(x, bpp=1, codec="jpeg", against=[]) for x in (photo, photo[1:]))
    assert small.rows[0].ssimulacra2 is None
    assert "wrong under 225 pixels" in str(small)
    assert "about 1 below" in str(jpeg)
    (jpeg,) = jpeg.rows
    Image.fromarray(photo).save(tmp_path / "a.png")
    (tmp_path / "b.jpg").write_bytes(jpeg_at(photo, jpeg.setting))
    assert jpeg.ssimulacra2 == package.compute_ssimulacra2(tmp_path / "a.png", tmp_path / "b.jpg")


def test_deep_and_transparent_images_are_compared_as_a_viewer_shows_them(photo):
    alpha = np.broadcast_to(np.linspace(0, 255, 128).astype(np.uint8), photo.shape[:2])
    rgba = np.dstack([photo, alpha])
    flat = Image.alpha_composite(Image.new("RGBA", (128, 96), "white"), Image.fromarray(rgba))
    expected = compare(flat.convert("RGB"), bpp=1).rows
    result = compare(rgba.astype(np.uint16) * 257, bpp=1)
    assert [row.ssim for row in result.rows] == [row.ssim for row in expected]
    assert "16 to 8 bits" in result.notes[0]
    assert "over white" in result.notes[1]


@pytest.mark.parametrize("shape", [(1, 1), (3, 40, 3), (100, 100)])
def test_flat_and_tiny_images_give_no_nan_and_a_report(shape):
    result = compare(np.full(shape, 90, np.uint8), size=2000, ssimulacra2=None)
    assert "nan" not in str(result).lower()
    assert 'id="viewer"' in result.to_html()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"bpp": 1, "size": 100}, ValueError, "not both"),
        ({"bpp": float("nan")}, ValueError, "positive"),
        ({"size": 0}, ValueError, "at least 1"),
        ({"size": 5}, ssimcodec.TargetError, "bytes"),
        ({"max_pixels": 100}, ssimcodec.ImageError, "over the limit"),
    ],
)
def test_wrong_requests_are_refused(arguments, error, message, photo):
    with pytest.raises(error, match=message):
        compare(photo, **arguments)
