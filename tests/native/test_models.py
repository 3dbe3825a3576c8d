"""A file's own model chooses its weights, whatever other models there are."""

import dataclasses
import hashlib

import numpy as np
import pytest

import ssimcodec
from ssimcodec._format import container, models
from ssimcodec._native import core

# The models that native/tests/more_models.cpp adds after the real ones.
COPY, OTHER_PROBABILITIES, OTHER_FILTERS, UNKNOWN = (core.newest_model() + n for n in (1, 2, 3, 4))


def labelled(data, model):
    envelope = container.read_envelope(data)
    header = dataclasses.replace(envelope.header, model=model)
    return container.pack(header, envelope.chunks, data[envelope.payload_start :])


@pytest.fixture
def decode_as(build, conformance, tmp_path):
    """Decode a stream as each of some models, in a decoder that has more of them."""

    def decode(data, *numbers):
        for number in numbers:
            (tmp_path / str(number)).write_bytes(labelled(data, number))
        views = [conformance.View("portable", 1, len(data), 0, str(number)) for number in numbers]
        return conformance.decode_views([build.folder / "ssc_more_models"], views, tmp_path)

    return decode


@pytest.mark.parametrize(
    ("name", "filtered"),
    [("filter-colour", True), ("filter-gray", True), ("reversible-rgba-8", False)],
)
def test_the_header_picks_the_weights(decode_as, streams, name, filtered):
    data = streams[f"model{core.newest_model()}-{name}"]
    released = hashlib.sha256(ssimcodec.decode(data)).hexdigest()
    first, copy, probabilities, filters, unknown = decode_as(
        data, core.newest_model(), COPY, OTHER_PROBABILITIES, OTHER_FILTERS, UNKNOWN
    )
    assert first == copy == released
    assert probabilities != released
    assert (filters != released) == filtered
    assert not probabilities.startswith("status")
    assert not filters.startswith("status")
    assert unknown == "status 2"  # SSC_NEWER_FORMAT


def test_the_header_picks_the_weights_of_alpha(decode_as, snapshot):
    # Mid-gray needs no coefficients, so only alpha can come out differently.
    data = ssimcodec.encode(
        np.dstack([np.full((48, 64), 128, "u1"), snapshot[..., 0]]), lossless=True
    )
    first, other = decode_as(data, core.newest_model(), OTHER_PROBABILITIES)
    assert first != other


def test_files_still_open_when_new_ones_take_another_model(streams, monkeypatch):
    files = [streams[name] for name in ("wavelet-rgba-8", "reversible-gray-8", "classic-rgba-8")]
    before = [ssimcodec.decode(data) for data in files]
    monkeypatch.setattr(models, "CURRENT_MODEL", models.CURRENT_MODEL + 1)
    for data, pixels in zip(files, before, strict=True):
        np.testing.assert_array_equal(ssimcodec.decode(data), pixels)
        assert ssimcodec.info(data).model == 1
        assert ssimcodec.info(ssimcodec.truncate(data, size=len(data) - 5)).model == 1
