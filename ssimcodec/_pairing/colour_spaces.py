"""Converting samples from one file's colour space to another's, with Little CMS."""

from collections.abc import Callable, Sequence
from functools import partial

import imagecodecs
import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._util.arrays import Floats

_D65 = (0.3127, 0.3290)
_SRGB_PRIMARIES = (*_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)  # x and y of white, red, green, blue
_PRIMARIES = {  # by their codes in ITU-T H.273
    1: _SRGB_PRIMARIES,
    2: _SRGB_PRIMARIES,
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
    12: (*_D65, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
}
# The power of each transfer code. None is the sRGB curve, with which stills in video's are shown.
_POWERS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6} | dict.fromkeys((1, 2, 6, 13, 14, 15))
_SRGB_GAMMA = 0.45455  # what PNG writers state for sRGB
_RAMP = np.linspace(0, 1, 1024, dtype=np.float32)
_RELATIVE_COLORIMETRIC = 1
# Profiles of one space differ by their rounding, which must not count as a loss.
_SAME_WITHIN = 1.5 / 255
_PROBE_LEVELS = np.linspace(0.15, 0.85, 8, dtype=np.float32)


class UnknownSpaceError(Exception):
    """A file names a colour space that cannot be converted."""


def converter(source: Metadata, target: Metadata, gray: bool) -> Callable[[Floats], Floats] | None:
    """What converts H×W×1 or H×W×3 samples from 0 to 1; None if the two spaces are one."""
    if _description(source) == _description(target):
        return None
    mixes = np.stack(np.meshgrid(*[_PROBE_LEVELS] * 3), axis=-1).reshape(1, -1, 3)
    probe = _PROBE_LEVELS.reshape(1, -1, 1) if gray else mixes
    try:
        convert = partial(_transformed, _rgb_profile(source), _rgb_profile(target))
        return convert if np.abs(convert(probe) - probe).max() > _SAME_WITHIN else None
    except imagecodecs.CmsError as error:
        raise UnknownSpaceError("a profile cannot be used") from error


def _description(metadata: Metadata) -> object:
    """The fields that decide the space, in PNG's order of precedence."""
    older = metadata.srgb_intent, metadata.gamma, metadata.chromaticities
    return metadata.cicp or metadata.icc_profile or older


def _rgb_profile(metadata: Metadata) -> bytes:
    if metadata.cicp:
        primaries, transfer, _, full_range = metadata.cicp
        if primaries not in _PRIMARIES or transfer not in _POWERS or not full_range:
            raise UnknownSpaceError(f"the colour codes {metadata.cicp} cannot be converted")
        return _made_profile(_PRIMARIES[primaries], _curve(_POWERS[transfer]))
    if profile := metadata.icc_profile:
        if profile[16:20] != b"GRAY":
            return profile
        linear = _made_profile(_SRGB_PRIMARIES, _RAMP)
        return _made_profile(_SRGB_PRIMARIES, _apply(_RAMP[None], "gray", profile, linear)[0, :, 1])
    if metadata.srgb_intent is not None:
        metadata = Metadata()
    gamma = metadata.gamma or _SRGB_GAMMA
    power = None if abs(gamma - _SRGB_GAMMA) < 0.005 else 1 / gamma
    return _made_profile(metadata.chromaticities or _SRGB_PRIMARIES, _curve(power))


def _curve(power: float | None) -> Floats:
    """The light of each step of the ramp."""
    if power is None:
        return np.where(_RAMP <= 0.04045, _RAMP / 12.92, ((_RAMP + 0.055) / 1.055) ** 2.4)
    return np.asarray(_RAMP**power, np.float32)


def _made_profile(chromaticities: Sequence[float], curve: Floats) -> bytes:
    white, primaries = chromaticities[:2], chromaticities[2:]
    table = np.ascontiguousarray(curve.clip(0, 1))
    return imagecodecs.cms_profile(
        "rgb", whitepoint=white, primaries=primaries, transferfunction=table
    )


def _transformed(source: bytes, target: bytes, colours: Floats) -> Floats:
    gray = colours.shape[2] == 1
    rgb = _apply(np.repeat(colours, 3, axis=2) if gray else colours, "rgb", source, target)
    return (rgb[..., 1:2] if gray else rgb).clip(0, 1)


def _apply(samples: Floats, model: str, source: bytes, target: bytes) -> Floats:
    return imagecodecs.cms_transform(
        np.ascontiguousarray(samples), source, target, colorspace=model, outcolorspace="rgb",
        planar=False, outplanar=False, intent=_RELATIVE_COLORIMETRIC,
    )  # fmt: skip
