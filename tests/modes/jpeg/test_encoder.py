"""Every promise is checked on the pixels that Pillow decodes."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageDraw, JpegImagePlugin
from skimage.color import rgb2lab

from ssimcodec import analysis
from ssimcodec._modes.jpeg.encoder import encode
from ssimcodec._modes.request import Request
from ssimcodec._native import core
from ssimcodec._optimiser import Budget, BudgetTooSmallError, Goal, UnreachableError


@pytest.fixture(scope="module")
def photo(corpus):
    with Image.open(corpus / "chelsea.png") as image:
        return np.asarray(image.convert("RGB").reduce(3))


def cap(size):
    return Goal(cap=Budget(size, int(0.98 * size)))


def jpeg(pixels, goal, **options):
    return encode(pixels, Request.of(pixels, goal, **options)).payload


def opened(file):
    return np.atleast_3d(Image.open(io.BytesIO(file)))


def libjpeg(pixels, quality):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=quality, optimize=True)
    return buffer.getvalue()


def is_444(file):
    return JpegImagePlugin.get_sampling(Image.open(io.BytesIO(file))) == 0


@pytest.mark.parametrize("size", [900, 3000, 14000])
def test_a_budget_is_filled(photo, size):
    assert 0.98 * size <= len(jpeg(photo, cap(size))) <= size


@pytest.mark.parametrize("size", [560, 700, 850])
def test_a_budget_is_filled_when_all_blocks_are_alike(size):
    ramp = np.linspace((60, 110, 200), (200, 215, 235), 200).round().astype(np.uint8)
    assert 0.98 * size <= len(jpeg(ramp[:, None].repeat(240, 1), cap(size))) <= size


def test_a_small_budget_is_told_a_size_that_works(snapshot):
    with pytest.raises(BudgetTooSmallError) as caught:
        jpeg(snapshot, cap(100))
    assert len(jpeg(snapshot, cap(caught.value.needed))) <= caught.value.needed < 400


@pytest.mark.parametrize("score", [0.85, 0.95, 0.995])
def test_a_mean_is_just_reached(photo, score):
    coded = encode(photo, Request.of(photo, Goal(ssim=score)))
    assert coded.scores.mean == pytest.approx(analysis.ssim(photo, opened(coded.payload)))
    assert score <= coded.scores.mean <= score + 0.002


def test_no_score_goes_coarser_than_quality_0(photo):
    assert len(jpeg(photo, Goal(ssim=0.1))) >= 0.97 * len(jpeg(photo, Goal(quality=0)))


@pytest.mark.parametrize("goal", [Goal(floor=0.8), Goal(floor=0.6, ssim=0.95), Goal(floor=0.99)])
def test_a_floor_holds_in_colour(photo, goal):
    decoded = opened(jpeg(photo, goal, effort=3))
    assert goal.floor <= analysis.min_ssim(photo, decoded, chroma=True)
    assert analysis.ssim(photo, decoded) >= (goal.ssim or 0)


def test_a_floor_keeps_its_quality(photo):
    plain, raised = (opened(jpeg(photo, Goal(quality=80, floor=f))) for f in (None, 0.5))
    assert analysis.ssim(photo, raised) > analysis.ssim(photo, plain) - 0.003


@pytest.mark.parametrize("goal", [Goal(ssim=0.99999), Goal(floor=0.9999), Goal(floor=1)])
def test_a_goal_out_of_reach_is_refused_with_the_best_score(snapshot, goal):
    with pytest.raises(UnreachableError) as caught:
        jpeg(snapshot, goal)
    assert 0.98 < (caught.value.best.mean or caught.value.best.worst) < 1


@pytest.mark.parametrize("quality", [30, 75, 95])
def test_quality_follows_libjpeg_in_fewer_bytes(photo, quality):
    theirs = libjpeg(photo, quality)
    score = analysis.ssim(photo, opened(theirs))
    ours = analysis.ssim(photo, opened(jpeg(photo, Goal(quality=quality))))
    assert 0.6 < (1 - ours) / (1 - score) < 1.5
    assert len(jpeg(photo, Goal(ssim=score))) < len(theirs)


def test_each_tune_wins_its_own_score(photo):
    ssim, psnr = (opened(jpeg(photo, cap(2500), tune=tune)) for tune in ("ssim", "psnr"))
    assert analysis.ssim(photo, ssim) > analysis.ssim(photo, psnr)
    assert analysis.psnr(photo, psnr) > analysis.psnr(photo, ssim)


def test_effort_pays(photo):
    sizes = [len(jpeg(photo, Goal(ssim=0.93), effort=effort)) for effort in (1, 5)]
    assert sizes[1] < 0.99 * sizes[0]


def test_importance_moves_the_quality(photo):
    importance = np.full(photo.shape[:2], 0.05, np.float32)
    importance[:, :48] = 1
    plain, weighed = (opened(jpeg(photo, cap(2500), importance=i)) for i in (None, importance))
    left = np.s_[:, :48]
    assert (
        analysis.ssim(photo[left], weighed[left]) > analysis.ssim(photo[left], plain[left]) + 0.01
    )


def test_fine_colour_gets_full_chroma(photo):
    stripes = np.tile(np.array([(200, 40, 40), (20, 110, 160)], np.uint8), (32, 16, 1))
    assert is_444(jpeg(stripes, Goal(quality=75)))
    assert not is_444(jpeg(photo, Goal(quality=50)))


@pytest.mark.parametrize("quality", [0, 20, 60, 90])
@pytest.mark.parametrize("ground", [0, 255])
def test_a_pure_ground_stays_pure(ground, quality):
    page = Image.new("RGB", (96, 96), (ground,) * 3)
    ImageDraw.Draw(page).ellipse((5, 5, 42, 42), fill=(200, 60, 30), outline="gray", width=2)
    decoded = opened(jpeg(np.asarray(page), Goal(quality=quality)))
    assert (decoded[66:] == ground).all()
    assert (decoded[:, 66:] == ground).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_gradient_keeps_its_tint_at_the_lowest_quality(seed):
    ends = np.random.default_rng(seed).integers(0, 256, (2, 3))
    ramp = np.linspace(*ends, 256).round().astype(np.uint8)[None].repeat(32, 0)
    means = [
        x.reshape(2, 16, 16, 16, 3).mean((1, 3))
        for x in (ramp, opened(jpeg(ramp, Goal(quality=0))))
    ]
    assert np.linalg.norm(rgb2lab(means[0] / 255) - rgb2lab(means[1] / 255), axis=2).mean() <= 4


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 3), (2, 35, 3), (33, 3, 1), (17, 18, 3)])
@pytest.mark.parametrize("goal", [Goal(quality=50), Goal(ssim=0.9), Goal(floor=0.8), cap(400)])
def test_any_size_is_coded(shape, goal):
    pixels = np.random.default_rng(1).integers(0, 256, shape, np.uint8)
    seen = []
    request = Request.of(pixels, goal, effort=2, progress=seen.append)
    file = encode(pixels, request).payload
    assert opened(file).shape == shape
    assert goal.is_kept_by(request.scorer.scores(opened(file), goal))
    assert not goal.cap or len(file) <= goal.cap.size
    assert seen == sorted(seen)
    assert all(0 <= fraction <= 1 for fraction in seen)


def test_bytes_depend_on_neither_threads_nor_vector_path(corpus):
    with Image.open(corpus / "coffee.png") as image:
        pixels = np.asarray(image.convert("RGB"))
    files, usual = {jpeg(pixels, Goal(quality=40), effort=2, threads=3)}, core.current_path()
    try:
        for path in core.supported_paths():
            core.use_path(path)
            files.add(jpeg(pixels, Goal(quality=40), effort=2))
    finally:
        core.use_path(usual)
    assert len(files) == 1


@pytest.mark.skipif(not shutil.which("djpeg"), reason="needs libjpeg-turbo's djpeg")
@pytest.mark.parametrize("quality", [0, 75, 100])
def test_djpeg_has_no_complaint(photo, quality):
    file = jpeg(photo, Goal(quality=quality), effort=1)
    run = subprocess.run(["djpeg", "-strict"], input=file, capture_output=True, check=True)
    assert not run.stderr
    assert np.array_equal(opened(run.stdout), opened(file))
