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


def test_the_current_model_goes_into_new_files_and_changes_no_old_one(snapshot, monkeypatch):
    newer = ssimcodec.encode(snapshot, lossless=True, effort=1, content="photo")
    monkeypatch.setattr(models, "CURRENT_MODEL", 1)
    older = ssimcodec.encode(snapshot, lossless=True, effort=1, content="photo")
    assert labelled(older, core.newest_model()) != newer
    for data, model in ((older, 1), (newer, core.newest_model())):
        np.testing.assert_array_equal(ssimcodec.decode(data), snapshot)
        assert ssimcodec.info(data).model == model
        assert ssimcodec.info(ssimcodec.truncate(data, size=len(data) - 5)).model == model
