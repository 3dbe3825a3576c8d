"""The decoder on payloads that the container's checksum would have stopped."""

from collections import Counter

import numpy as np
import pytest

from ssimcodec import FormatError
from ssimcodec._modes.dct import decoder, encoder
from ssimcodec._modes.request import Request
from ssimcodec._optimiser import Goal
from ssimcodec._samples.layout import Layout

REQUESTS = [{"goal": Goal(60)}, {"goal": Goal(), "allocation": (3, 1, 0, 0)}]


@pytest.fixture(scope="module")
def image(photo):
    return np.ascontiguousarray(photo[40:67, 60:101])


@pytest.mark.parametrize("asked", REQUESTS)
def test_every_cut_is_refused(image, asked):
    payload = encoder.encode(image, Request.of(image, **asked)).payload
    for size in range(len(payload)):
        with pytest.raises(FormatError):
            decoder.decode(payload[:size], Layout.of(image), 0, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("asked", REQUESTS)
def test_changed_bytes_give_pixels_or_a_format_error(image, asked):
    payload = np.frombuffer(encoder.encode(image, Request.of(image, **asked)).payload, np.uint8)
    random, outcomes = np.random.default_rng(2), Counter()
    for trial in range(600):
        damaged = payload.copy()
        damaged[random.integers(0, 24 if trial % 2 else len(payload), 2)] = random.integers(
            0, 256, 2
        )
        try:
            outcomes[decoder.decode(damaged.tobytes(), Layout.of(image), 0, 1).shape] += 1
        except FormatError:
            outcomes["refused"] += 1
    assert set(outcomes) == {image.shape, "refused"}


@pytest.mark.parametrize("filler", [b"\x00", b"\xfe", b"\x01"])
def test_a_short_stream_cannot_stand_for_a_large_image(filler):
    payload = bytes([1, 48, 0, 100, 1, 0xF0, 4]) + filler * 4
    with pytest.raises(FormatError, match="coefficients"):
        decoder.decode(payload, Layout(4000, 4000, 1, 8), 0, 1)
