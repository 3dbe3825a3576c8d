"""Transfer curves against their standards' figures, and profiles against Little CMS."""

import imagecodecs
import numpy as np
import pytest

from ssimcodec import Metadata
from ssimcodec._images import is_linear
from ssimcodec._images.metadata import light

from ..files import PROFILE, profile_with

LINEAR, GRAY = profile_with(1.0), imagecodecs.cms_profile("gray", gamma=1.0)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, False),
        ({"cicp": (1, 8, 0, 1), "icc_profile": PROFILE}, True),
        ({"cicp": (1, 13, 0, 1), "icc_profile": LINEAR}, False),
        ({"cicp": (1, 2, 0, 1), "icc_profile": LINEAR}, True),
        ({"icc_profile": GRAY, "gamma": 0.45455}, True),
        ({"icc_profile": PROFILE, "gamma": 1.0}, False),
        ({"icc_profile": profile_with(1.2)}, False),
        ({"icc_profile": b"damaged", "gamma": 1.0}, True),
        ({"srgb_intent": 0, "gamma": 1.0}, False),
        ({"gamma": 0.45455}, False),
    ],
)
def test_linear_light_by_the_order_of_precedence(fields, expected):
    assert is_linear(Metadata(**fields)) is expected


@pytest.mark.parametrize(
    ("curve", "sample", "expected"),
    # Middle gray, and HDR's reference white in ITU-R BT.2408.
    [(light.SRGB, 0.4614, 0.18), (light.PQ, 0.5807, 203 / 10_000), (light.HLG, 0.75, 0.265)],
)
def test_the_curves(curve, sample, expected):
    assert curve.to_light(np.array(sample)) == pytest.approx(expected, rel=1e-3)
    ramp = np.linspace(0, 1, 99)
    np.testing.assert_allclose(curve.from_light(curve.to_light(ramp)), ramp, atol=1e-5)
