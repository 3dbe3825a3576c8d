"""How samples stand for light: transfer curves, primaries, and profiles that state them."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import BT709, UNSPECIFIED_CODE
from ssimcodec._util.arrays import Floats

Values = NDArray[np.floating[Any]]
LINEAR_CODE, PQ_CODE, HLG_CODE = 8, 16, 18
_D65, _ILLUMINANT_C, _D50 = (0.3127, 0.3290), (0.310, 0.316), (0.3457, 0.3585)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
# By the codes of ITU-T H.273, as `Metadata.chromaticities`: white, red, green and blue.
PRIMARIES: dict[int, tuple[float, ...]] = {
    1: (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060),
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    **dict.fromkeys((6, 7), (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070)),
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.630, 0.340, 0.295, 0.605, 0.155, 0.077),
}
# From the Adobe RGB (1998) Color Image Encoding.
ADOBE_PRIMARIES, ADOBE_GAMMA = (*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256
_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 107 / 128, 2413 / 128, 299 / 16  # of PQ
_A, _B, _C = 0.17883277, 0.28466892, 0.55991073  # of HLG; both are in ITU-R BT.2100
_LINEAR_TOLERANCE = 0.02  # of the light; a gamma of 1.05 is that far from a line
_CURVE_POINTS = 64  # interpolated, they miss sRGB's curve by a quarter of an 8-bit level
_DATE = slice(24, 36)  # in a profile's header
_RELATIVE_COLORIMETRIC = 1


class UnknownSpaceError(Exception):
    """A file names a colour space that cannot be converted."""


@dataclass(frozen=True)
class Curve:
    """Between samples and light, both with 1 as their top."""

    to_light: Callable[[Values], Values]
    from_light: Callable[[Values], Values]


LINEAR = Curve(lambda x: x, lambda y: y)
SRGB = Curve(
    lambda x: np.where(x <= 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4),
    lambda y: np.where(y <= 0.0031308, 12.92 * y, 1.055 * y ** (1 / 2.4) - 0.055),
)
PQ = Curve(
    lambda x: ((x ** (1 / _M2) - _C1).clip(0) / (_C2 - _C3 * x ** (1 / _M2))) ** (1 / _M1),
    lambda y: ((_C1 + _C2 * y**_M1) / (1 + _C3 * y**_M1)) ** _M2,
)
HLG = Curve(
    lambda x: np.where(x <= 0.5, x * x / 3, (np.exp((x - _C) / _A) + _B) / 12),
    lambda y: np.where(y <= 1 / 12, np.sqrt(3 * y), _A * np.log((12 * y).clip(1) - _B) + _C),
)


def transfer_code(metadata: Metadata) -> int | None:
    code = metadata.cicp[1] if metadata.cicp else None
    return None if code == UNSPECIFIED_CODE else code


def is_linear(metadata: Metadata) -> bool:
    """Whether samples are linear light. CICP decides, else the profile, sRGB or gAMA."""
    if (code := transfer_code(metadata)) is not None:
        return code == LINEAR_CODE
    if (light := profile_curve(metadata.icc_profile)) is not None:
        return bool(np.abs(light - np.linspace(0, 1, len(light))).max() < _LINEAR_TOLERANCE)
    return metadata.srgb_intent is None and abs((metadata.gamma or 0) - 1) < 0.05


def curve_of(metadata: Metadata) -> Curve:
    """The curve for mixing light. The ordinary ones are close enough to sRGB's for that."""
    if is_linear(metadata):
        return LINEAR
    return {PQ_CODE: PQ, HLG_CODE: HLG}.get(transfer_code(metadata) or 0, SRGB)


def is_gray(profile: bytes) -> bool:
    return profile[16:20] == b"GRAY"


def profile_curve(profile: bytes | None) -> Values | None:
    """The light of the 256 grays; None without a usable gray or RGB profile."""
    with suppress(UnknownSpaceError):
        if profile and (linear := made_profile(PRIMARIES[BT709], 1.0)):
            ramp = np.linspace(0, 1, 256, dtype=np.float32).reshape(1, -1, 1)
            return transformed(profile, linear, ramp).ravel()
    return None


def transformed(source: bytes, target: bytes, colours: Floats) -> Floats:
    """H×W×1 or H×W×3 samples from 0 to 1, taken to an RGB profile by Little CMS."""
    import imagecodecs

    model, channels = ("gray", 1) if is_gray(source) else ("rgb", 3)
    samples = np.ascontiguousarray(np.broadcast_to(colours, (*colours.shape[:2], channels)))
    try:
        rgb = imagecodecs.cms_transform(
            samples, source, target, colorspace=model, outcolorspace="rgb",
            planar=False, outplanar=False, intent=_RELATIVE_COLORIMETRIC,
        )  # fmt: skip
    except imagecodecs.CmsError as error:
        raise UnknownSpaceError("a profile cannot be used") from error
    return (rgb[..., 1:2] if colours.shape[2] == 1 else rgb).clip(0, 1)


def profile_primaries(profile: bytes) -> tuple[float, ...] | None:
    """A usable profile's primaries, if it has any. Profiles state them under D50."""
    from PIL import ImageCms

    parsed = ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile
    colorants = parsed.red_colorant, parsed.green_colorant, parsed.blue_colorant
    points = [number for colorant in colorants if colorant for number in colorant[1][:2]]
    return (*_D50, *points) if len(points) == 6 else None


def made_profile(primaries: tuple[float, ...] | None, curve: float | Values | None) -> bytes | None:
    """A profile, gray without `primaries`. `curve` is a gamma, a table of light, or sRGB's.

    None if the numbers describe no colour space.
    """
    import imagecodecs

    if curve is None:
        curve = SRGB.to_light(np.linspace(0, 1, _CURVE_POINTS))
    options: dict[str, Any] = {"whitepoint": (*(primaries or _D65)[:2], 1)}
    if primaries:
        options["primaries"] = [n for at in (2, 4, 6) for n in (*primaries[at : at + 2], 1)]
    if isinstance(curve, np.ndarray):
        options["transferfunction"] = np.rint(curve * 65535).astype(np.uint16)
    else:
        options["gamma"] = curve
    try:
        profile = bytearray(imagecodecs.cms_profile("rgb" if primaries else "gray", **options))
    except (imagecodecs.CmsError, ValueError):
        return None
    profile[_DATE] = np.array((2000, 1, 1, 0, 0, 0), ">u2").tobytes()  # the same bytes every time
    return bytes(profile)
