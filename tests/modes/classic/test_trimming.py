"""What Min-SSIM trimming gains, and what its history says."""

from dataclasses import FrozenInstanceError
from functools import partial

import numpy as np
import pytest

import ssimcodec
from ssimcodec import analysis, decode
from ssimcodec.classic import Iteration, trim

encode = partial(ssimcodec.encode, mode="classic")


def measured(image, data):
    decoded = decode(data)
    return Iteration(analysis.min_ssim(image, decoded), analysis.ssim(image, decoded), len(data))


def test_the_worst_window_rises_and_the_mean_pays(photo):
    result = trim(photo, bpp=0.5)
    assert result.best.min_ssim > result.plain.min_ssim + 0.08
    assert result.best.ssim < result.plain.ssim


def test_the_history_describes_real_files(photo):
    result = trim(photo, size=2000, effort=1)
    assert result.data == encode(photo, size=2000, effort=1)
    assert result.best == measured(photo, result.data)
    assert result.plain == measured(photo, encode(photo, size=2000, tune="psnr"))
    assert result.best.min_ssim == max(step.min_ssim for step in result.history)
    with pytest.raises(FrozenInstanceError):
        result.data = b""


@pytest.mark.parametrize(("effort", "rounds"), [(1, 8), (5, 36), (9, 150)])
def test_trimming_stops_when_it_has_converged_or_used_its_rounds(gray, effort, rounds):
    floors = [step.min_ssim for step in trim(gray[:32, :32], size=100, effort=effort).history[1:]]
    assert len(floors) <= rounds
    assert len(floors) == rounds or np.ptp(floors[-8:]) < 0.001


def test_stopping_early_loses_nothing(gray, monkeypatch):
    early = trim(gray[4:68, 20:84], bpp=3, effort=8)
    monkeypatch.setattr("ssimcodec._modes.classic.optimiser._has_converged", lambda floors: False)
    whole = trim(gray[4:68, 20:84], bpp=3, effort=8)
    assert len(early.history) < len(whole.history) == 101
    assert early.best.min_ssim == pytest.approx(whole.best.min_ssim, abs=0.001)


@pytest.mark.parametrize("seed", range(12))
def test_trimming_is_never_worse_than_plain(gray, seed):
    rng = np.random.default_rng(seed)
    top, left, height, width = rng.integers(1, 90, 4)
    image, size = gray[top:, left:][:height, :width], int(rng.integers(22, 600))
    trimmed = measured(image, encode(image, size=size, effort=1))
    plain = measured(image, encode(image, size=size, tune="psnr"))
    assert trimmed.min_ssim >= plain.min_ssim
    assert trimmed.size == plain.size


def test_a_floor_costs_fewer_bytes_with_trimming(gray):
    assert len(encode(gray, min_ssim=0.7)) < 0.9 * len(encode(gray, min_ssim=0.7, tune="psnr"))


def test_a_mean_comes_with_a_better_worst_window(gray):
    trimmed = measured(gray, encode(gray, ssim=0.92))
    plain = measured(gray, encode(gray, size=trimmed.size, tune="psnr"))
    assert trimmed.min_ssim > plain.min_ssim + 0.05


def test_an_exact_image_needs_no_rounds():
    result = trim(np.full((30, 30), 7, np.uint8), size=500)
    assert result.history == (Iteration(1.0, 1.0, len(result.data)),)


def test_alpha_and_metadata_count_in_the_file(corpus):
    result = trim(corpus / "horse.png", bpp=0.3, effort=1)
    assert result.data == encode(corpus / "horse.png", bpp=0.3, effort=1)
    assert result.best.size == len(result.data)


def test_each_round_reports_progress_and_can_end_the_search(gray):
    fractions = []

    def stop_half_way(fraction):
        fractions.append(fraction)
        if fraction >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trim(gray, bpp=0.5, progress=stop_half_way)
    assert len(set(fractions)) == 19
    assert fractions[-1] == 0.5


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, ValueError, "bpp or size"),
        ({"bpp": 1, "size": 100}, ValueError, "one target"),
        ({"bpp": 1, "effort": 0}, ValueError, "effort"),
        ({"size": 3}, ssimcodec.TargetError, "too small"),
        ({"bpp": 1, "max_pixels": 10}, ssimcodec.ImageError, "limit"),
    ],
)
def test_wrong_arguments(gray, options, error, words):
    with pytest.raises(error, match=words):
        trim(gray, **options)
