"""Every promise of the wavelet mode, measured on really decoded files."""

import io

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import structural_similarity

from ssimcodec import TargetError, analysis, decode, encode, info, truncate
from ssimcodec._format import container
from ssimcodec._native import core

TUNES = ("ssim", "min-ssim", "ms-ssim", "psnr")


@pytest.fixture(scope="module")
def pictures(corpus):
    def crop(name, mode, top, left):
        return np.asarray(Image.open(corpus / name).convert(mode))[
            top : top + 120, left : left + 150
        ]

    rng = np.random.default_rng(0)
    return {
        "colour": crop("astronaut.png", "RGB", 30, 60),
        "gray": crop("camera.png", "L", 40, 60),
        "text": crop("text.png", "L", 0, 0),
        "noise": rng.integers(0, 256, (48, 56), dtype=np.uint8),
        "line art": (rng.random((12, 14)) < 0.5).repeat(5, 0).repeat(5, 1) * np.uint8(255),
        "deep": crop("chelsea.png", "RGB", 40, 60).astype(np.uint16) * 256 + np.uint16(77),
    }


def window_scores(original, decoded):
    x, y = (p @ [0.299, 0.587, 0.114] if p.ndim == 3 else p * 1.0 for p in (original, decoded))
    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False, "full": True}
    peak = np.iinfo(original.dtype).max
    return structural_similarity(x, y, data_range=peak, **options)[1][5:-5, 5:-5]


def pillow_copy(image, image_format, **options):
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, image_format, **options)
    return buffer.tell(), np.asarray(Image.open(buffer))


@pytest.mark.parametrize("name", ["colour", "gray", "text", "noise", "line art", "deep"])
@pytest.mark.parametrize("floor", [0.4, 0.9, 0.999])
def test_every_window_reaches_the_floor(pictures, name, floor):
    image = pictures[name]
    assert (
        window_scores(image, decode(encode(image, min_ssim=floor, effort=3))).min() >= floor - 1e-9
    )


def test_a_floor_costs_less_than_raising_the_whole_picture_to_it(pictures):
    image = pictures["colour"][..., 1]
    data = encode(image, min_ssim=0.8)
    assert window_scores(image, decode(encode(image, size=len(data)))).min() < 0.8


@pytest.mark.parametrize("target", ["ssim", "min_ssim"])
def test_a_perfect_score_is_lossless_and_a_higher_one_is_refused(pictures, target):
    data = encode(pictures["colour"], **{target: 1})
    assert info(data).lossless
    np.testing.assert_array_equal(decode(data), pictures["colour"])
    with pytest.raises(TargetError, match="at most 1"):
        encode(pictures["colour"], **{target: 1.01})


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize(("effort", "score"), [(1, 0.85), (3, 0.99), (5, 0.93)])
@pytest.mark.parametrize("name", ["colour", "gray"])
def test_mean_ssim_is_met_closely(pictures, name, effort, score, tune):
    image = pictures[name]
    decoded = decode(encode(image, ssim=score, tune=tune, effort=effort, count_blank=True))
    assert score <= analysis.ssim(image, decoded) <= score + 0.002


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("name", ["colour", "text", "noise", "line art", "deep"])
def test_budgets_are_kept_and_filled(pictures, name, tune):
    image = pictures[name]
    for size, effort in [(40, 2), (300, 1), (1500, 4)]:
        data = encode(image, size=size, tune=tune, effort=effort)
        assert len(data) <= size
        assert len(data) >= 0.99 * size or np.array_equal(decode(data), image)


def test_each_tune_wins_its_own_measure(corpus):
    # A whole scene: on a crop that is mostly sky, two tunes tie in mean SSIM.
    image = np.asarray(Image.open(corpus / "camera.png").reduce(3))
    decoded = {tune: decode(encode(image, bpp=0.7, tune=tune)) for tune in TUNES}
    measures = {"ssim": analysis.ssim, "min-ssim": analysis.min_ssim, "psnr": analysis.psnr}
    for tune, measure in measures.items():
        assert max(TUNES, key=lambda other: measure(image, decoded[other])) == tune


def test_the_ms_ssim_tune_wins_on_red_green_and_blue(corpus):
    image = np.asarray(Image.open(corpus / "astronaut.png"))[20:212, 120:312]

    def loss(tune):
        decoded = decode(encode(image, bpp=0.5, tune=tune))
        return np.mean([1 - analysis.ms_ssim(image[..., c], decoded[..., c]) for c in range(3)])

    assert loss("ms-ssim") < 0.9 * min(loss("ssim"), loss("psnr"))


def test_from_effort_seven_a_file_names_the_wide_networks(snapshot):
    files = [encode(snapshot, quality=50, effort=effort) for effort in (6, 7)]
    assert [data[container.read_envelope(data).payload_start + 2] >> 7 for data in files] == [0, 1]


def test_from_effort_five_a_lossless_file_names_them_too(snapshot):
    files = [encode(snapshot, lossless=True, effort=effort) for effort in (4, 5)]
    assert [data[container.read_envelope(data).payload_start] & 4 for data in files] == [0, 4]
    for data in files:
        np.testing.assert_array_equal(decode(data), snapshot)


def test_more_effort_gives_a_better_picture(pictures):
    image = pictures["colour"]
    scores = [analysis.ssim(image, decode(encode(image, bpp=0.8, effort=e))) for e in (1, 3, 9)]
    assert scores[0] < scores[1] < scores[2]


@pytest.mark.parametrize("name", ["colour", "gray"])
def test_quality_75_looks_like_jpeg_75_in_fewer_bytes(pictures, name):
    image = pictures[name]
    jpeg_size, jpeg = pillow_copy(image, "JPEG", quality=75, optimize=True)
    data = encode(image)
    assert analysis.ssim(image, decode(data)) == pytest.approx(analysis.ssim(image, jpeg), abs=0.02)
    assert len(data) < 0.8 * jpeg_size


def test_a_cut_file_beats_jpeg_2000_made_for_that_size(pictures):
    image = pictures["gray"]
    data = encode(image, bpp=1.5)
    for bpp in (0.5, 1):
        options = {"irreversible": True, "no_jp2": True, "quality_layers": [8 / bpp]}
        size, rival = pillow_copy(image, "JPEG2000", **options)
        assert analysis.ssim(image, decode(truncate(data, size=size))) > analysis.ssim(image, rival)


@pytest.mark.parametrize("tune", ["ssim", "psnr"])
def test_importance_moves_quality_to_where_it_points(pictures, tune):
    image = pictures["colour"]
    importance = np.ones(image.shape[:2])
    importance[:, :60] = 10
    plain, pointed = (
        decode(encode(image, bpp=0.8, tune=tune, importance=weights))
        for weights in (None, importance)
    )
    for part, sign in ((np.s_[:, :50], 1), (np.s_[:, 80:], -1)):
        gain = analysis.psnr(image[part], pointed[part]) - analysis.psnr(image[part], plain[part])
        assert sign * gain > 1


def test_the_filter_helps(pictures):
    image = pictures["colour"]
    data = encode(image, bpp=0.6, effort=3)
    envelope = container.read_envelope(data)
    payload = bytearray(data[envelope.payload_start :])
    payload[2] -= payload[2] % 25  # both strengths to zero
    unfiltered = decode(container.pack(envelope.header, b"", bytes(payload)))
    assert 1 - analysis.ssim(image, decode(data)) < 0.98 * (1 - analysis.ssim(image, unfiltered))


@pytest.mark.parametrize("effort", [2, 7])
def test_the_tiles_that_threads_filter_leave_no_seam(pictures, effort):
    data = encode(np.tile(pictures["colour"][..., 1], (3, 2)), quality=30, effort=effort)
    assert data[container.read_envelope(data).payload_start + 2] % 25, "the filter must be on"
    np.testing.assert_array_equal(decode(data, threads=3), decode(data, threads=1))


def test_threads_and_instruction_sets_give_the_same_file_and_pixels(pictures):
    image = np.tile(pictures["colour"], (2, 10, 1))  # two regions, and rows enough to split
    results = set()
    try:
        for threads, path in enumerate(["portable", *core.supported_paths()], 1):
            core.use_path(path)
            data = encode(image, bpp=0.3, effort=2, threads=threads)
            results.add((data, decode(data, threads=threads).tobytes()))
    finally:
        core.use_path(core.supported_paths()[-1])
    assert len(results) == 1
