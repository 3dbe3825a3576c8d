"""The colour space that a file's metadata describes, and converting from one to another."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import BT709, UNSPECIFIED_CODE
from ssimcodec._images.metadata import light
from ssimcodec._util.arrays import Floats

SRGB_PRIMARIES = light.PRIMARIES[BT709]
CLOSE = 0.002  # in gamma or chromaticity: writers round them
_SRGB_GAMMA = 0.45455  # what PNG writers put in gAMA for sRGB
_PRIMARIES = light.PRIMARIES | {UNSPECIFIED_CODE: SRGB_PRIMARIES}
# By H.273's code. None is sRGB's curve, with which browsers show video's curves too.
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6} | dict.fromkeys((1, 2, 6, 7, 11, 12, 13, 14, 15))
_FINE_SRGB = light.SRGB.to_light(np.linspace(0, 1, 1024))  # a conversion must add no error
# Profiles of one space differ by their rounding, which must not count as a loss.
_SAME_WITHIN = 1.5 / 255
_PROBE_LEVELS = np.linspace(0.15, 0.85, 8, dtype=np.float32)


def ruling_profile(metadata: Metadata) -> bytes | None:
    """The profile, unless CICP codes overrule it."""
    return metadata.icc_profile if light.transfer_code(metadata) is None else None


def space_of(metadata: Metadata) -> tuple[tuple[float, ...], float | light.Values | None] | None:
    """The arguments of `made_profile`, for any description but an RGB profile; None if unknown."""
    if profile := ruling_profile(metadata):
        curve = light.profile_curve(profile)
        return None if curve is None else (SRGB_PRIMARIES, curve)
    if metadata.cicp:
        primaries, transfer, _, full_range = metadata.cicp
        known = primaries in _PRIMARIES and transfer in _GAMMAS and full_range
        return (_PRIMARIES[primaries], _GAMMAS[transfer]) if known else None
    if metadata.srgb_intent is not None:
        return SRGB_PRIMARIES, None
    gamma = metadata.gamma or _SRGB_GAMMA
    power = None if abs(gamma - _SRGB_GAMMA) < CLOSE else 1 / gamma
    return metadata.chromaticities or SRGB_PRIMARIES, power


def converter(source: Metadata, target: Metadata, gray: bool) -> Callable[[Floats], Floats] | None:
    """What converts H×W×1 or H×W×3 samples from 0 to 1; None if the two spaces are one.

    Raises `light.UnknownSpaceError` if it cannot be done.
    """
    if _description(source) == _description(target):
        return None
    mixes = np.stack(np.meshgrid(*[_PROBE_LEVELS] * 3), axis=-1).reshape(1, -1, 3)
    probe = _PROBE_LEVELS.reshape(1, -1, 1) if gray else mixes
    convert = partial(light.transformed, _rgb_profile(source), _rgb_profile(target))
    return convert if np.abs(convert(probe) - probe).max() > _SAME_WITHIN else None


def _description(metadata: Metadata) -> object:
    """The fields that decide the space, in PNG's order of precedence."""
    older = metadata.srgb_intent, metadata.gamma, metadata.chromaticities
    return ruling_profile(metadata) or metadata.cicp or older


def _rgb_profile(metadata: Metadata) -> bytes:
    if (profile := ruling_profile(metadata)) and not light.is_gray(profile):
        return profile
    if space := space_of(metadata):
        primaries, curve = space
        if made := light.made_profile(primaries, _FINE_SRGB if curve is None else curve):
            return made
    named = f"the colour codes {metadata.cicp}" if metadata.cicp and not profile else "one of them"
    raise light.UnknownSpaceError(f"{named} cannot be converted")
