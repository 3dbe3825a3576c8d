"""The embedded stream: its trees, prefixes and regions."""

from itertools import product

import numpy as np
import pytest

from ssimcodec import FormatError
from ssimcodec._modes.spiht.decoder import Rounding, decode_stream
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.wavelet.lossy.steps import BandScaling, StepMap

BOTTOM = Rounding(0, 0)
THREE_REGIONS = Pyramid.for_size(2700, 13)


def owned(band, plane, region):
    """A band's part in one of THREE_REGIONS, which are 1024 rows each."""
    return band.of(plane)[1024 * region >> band.level : 1024 * (region + 1) >> band.level]


def decoded(stream, scheme, rounding=BOTTOM, threads=1):
    return decode_stream(stream, scheme, rounding, threads)[0]


def holds_only_true_bits(partial, values):
    """Whether each decoded value is zero, or the true one with its low bits cleared."""
    known, true = np.abs(partial[partial != 0]), np.abs(values[partial != 0])
    missing = true - known
    return bool(
        (partial.astype(np.int64) * values >= 0).all()
        and ((missing >= 0) & (missing < known & -known)).all()
    )


def test_the_trees_reach_each_coefficient_once():
    for height, width in [*product(range(1, 41), repeat=2), (1018, 7), (3, 1025), (257, 258)]:
        scheme = Scheme(Pyramid.for_size(height, width), 1)
        values = np.full((1, height, width), -(2**9 - 1), np.int32)
        stream = encode_stream(values, scheme)
        assert (decoded(stream, scheme) == values).all(), (height, width)
        # Nothing is left to sort after the first plane, so eight more take a byte per visit.
        first_plane = encode_stream(np.sign(values), scheme)
        assert len(stream) - len(first_plane) == height * width, (height, width)


@pytest.mark.parametrize("shape", [(1, 1), (2, 19), (37, 26), (1030, 5)])
@pytest.mark.parametrize("shift", [None, lambda channel, band: band.level - 1 + (channel == 0)])
def test_a_whole_stream_is_exact(coefficients, model, shape, shift):
    scheme = Scheme(Pyramid.for_size(*shape), 3, model, shift)
    values = coefficients(scheme.pyramid, 3)
    np.testing.assert_array_equal(
        decoded(encode_stream(values, scheme), scheme, Rounding(13, 15)), values
    )


@pytest.mark.parametrize("value", [0, 2**30 - 1, 1 - 2**30])
def test_extreme_values_survive(model, value):
    scheme = Scheme(Pyramid.for_size(9, 9), 1, model)
    values = np.zeros((1, 9, 9), np.int32)
    values[0, ::4, ::2] = value
    np.testing.assert_array_equal(decoded(encode_stream(values, scheme), scheme), values)


def test_no_prefix_invents_a_decision_or_forgets_one(coefficients, model):
    scheme = Scheme(Pyramid.for_size(14, 17), 3, model)
    values = coefficients(scheme.pyramid, 3)
    stream, before = encode_stream(values, scheme), np.zeros_like(values)
    for length in range(len(stream) + 1):
        partial = decoded(stream[:length], scheme)
        assert holds_only_true_bits(partial, values), length
        assert (np.abs(partial) >= np.abs(before)).all(), length
        before = partial


def test_a_limit_gives_the_prefix_of_that_length(coefficients, model):
    scheme = Scheme(Pyramid.for_size(30, 30), 1, model)
    values = coefficients(scheme.pyramid)
    stream = encode_stream(values, scheme)
    for limit in [0, 1, 2, *range(3, len(stream) + 30, 29)]:
        assert encode_stream(values, scheme, limit) == stream[:limit]


def test_a_cut_value_lands_at_its_rounding_point():
    scheme = Scheme(Pyramid.for_size(1, 1), 1)
    stream = encode_stream(np.array([[[-0b1011011_00000]]], np.int32), scheme)
    # One byte holds significance, sign and six refinements: five bits are left open.
    assert decoded(stream[:2], scheme, Rounding(0, 16, 1)).item() == -(2 * 0b1011011_00000 + 31)


@pytest.mark.parametrize(
    ("shape", "regions"),
    [((1024, 1280), 1), ((1025, 1281), 2), ((1025, 1537), 4), ((3, 70000), 14)],
)
def test_regions_tile_every_band(shape, regions):
    scheme = Scheme(Pyramid.for_size(*shape), 1)
    values = np.ones((1, *shape), np.int32)
    assert scheme.native.region_count == regions
    assert (decoded(encode_stream(values, scheme), scheme) == values).all()


@pytest.mark.parametrize("share", [0.15, 0.4, 0.55, 0.8])
def test_a_prefix_improves_all_regions_evenly(coefficients, model, share):
    scheme = Scheme(THREE_REGIONS, 1, model)
    values = coefficients(THREE_REGIONS)
    stream = encode_stream(values, scheme)
    limit = int(share * len(stream))
    for cut in (stream[:limit], encode_stream(values, scheme, limit)):
        partial = decoded(cut, scheme)
        assert len(cut) == limit
        assert holds_only_true_bits(partial, values)
        errors = np.square(partial - values, dtype=float)[0]
        by_region = [
            np.concatenate([owned(b, errors, region).ravel() for b in THREE_REGIONS.bands]).mean()
            for region in range(3)
        ]
        assert scheme.native.region_count == 3
        assert max(by_region) < 1.4 * min(by_region)


def test_a_limit_is_filled_when_one_region_holds_everything(coefficients, model):
    values = coefficients(THREE_REGIONS)
    for region, band in product(range(2), THREE_REGIONS.bands):
        owned(band, values[0], region)[...] = 0
    scheme = Scheme(THREE_REGIONS, 1, model)
    stream = encode_stream(values, scheme, 1500)
    assert len(stream) == 1500
    assert holds_only_true_bits(decoded(stream, scheme), values)


@pytest.mark.parametrize("limit", [None, 4000])
def test_threads_and_instruction_sets_agree(coefficients, model, on_every_path, limit):
    grid = np.random.default_rng(1).integers(0, 32, THREE_REGIONS.low_shape(3), dtype=np.uint8)
    scaling = BandScaling((12,) * 6, (0, 3, -5, 2, 0, 0))
    steps = StepMap(THREE_REGIONS, grid, 3, 8, (scaling, scaling))
    scheme = Scheme(THREE_REGIONS, 3, model, steps=steps.native)
    values = (coefficients(THREE_REGIONS, 3) / 8).astype(np.int32)

    def round_trip(threads):
        stream = encode_stream(values, scheme, limit, threads)
        return stream, decoded(stream, scheme, Rounding(13, 15), threads).tobytes()

    assert set(on_every_path(lambda: round_trip(3))) == {round_trip(1)}


def test_random_bytes_decode_within_their_planes(model):
    rng = np.random.default_rng(2)
    for planes in range(31):
        scheme = Scheme(Pyramid.for_size(*rng.integers(1, 30, 2).tolist()), 3, model)
        values = decoded(bytes([planes]) + rng.bytes(400), scheme, Rounding(13, 15))
        assert np.abs(values).max() < 1 << planes
    with pytest.raises(FormatError, match="31 bit planes"):
        decoded(b"\x1f", scheme)
