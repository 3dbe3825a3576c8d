"""Preparing a picture for JPEG, WebP or AVIF, so that it looks the same there."""

from dataclasses import replace

import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_TRANSFER
from ssimcodec._images.data_range import shown_white
from ssimcodec._images.fitting import at_full_range, check_sides, fitted
from ssimcodec._images.formats import FORMATS, Format
from ssimcodec._images.metadata import light, spaces
from ssimcodec._images.picture import Picture, bands_of, color_of, peak_of, with_channel_axis
from ssimcodec._util.arrays import Pixels

# The light of diffuse white, as a share of the curve's top (ITU-R BT.2408).
_REFERENCE_WHITES = {light.PQ_CODE: 203 / 10_000, light.HLG_CODE: 0.265}
_KNEE = 0.6  # of diffuse white: skin and all darker tones keep their light


def fit_to_format(picture: Picture, format: str) -> Picture:
    """The picture as the format can hold it. A notice is added for each conversion."""
    target, notices = FORMATS[format], list(picture.notices)
    check_sides(picture, target)
    picture = replace(picture, pixels=with_channel_axis(picture.pixels))
    picture = at_full_range(picture, target, notices)
    hdr = light.transfer_code(picture.metadata) in _REFERENCE_WHITES
    if hdr and "cicp" not in target.holds.fields:
        notices.append(f"{target.name} cannot hold HDR; the highlights were compressed to SDR")
        picture = _with_srgb_curve(picture, _tone_mapped(picture))
    deeper = (picture.maxval or peak_of(picture.pixels)) >> max(target.holds.depths)
    if deeper and light.is_linear(picture.metadata):
        notices.append(f"linear light would band in {target.name}; it was given sRGB's curve")
        picture = _with_srgb_curve(picture, _encoded(picture))
    picture = fitted(replace(picture, metadata=_described(picture, target, notices)), target)
    return replace(picture, notices=(*notices, *picture.notices))


def _encoded(picture: Picture) -> Pixels:
    linear = np.arange(peak_of(picture.pixels) + 1) / shown_white(picture)
    table = np.rint(light.SRGB.from_light(linear.clip(0, 1)) * 65535).astype(np.uint16)
    encoded: Pixels = table[color_of(picture.pixels)]
    return encoded


def _tone_mapped(picture: Picture) -> Pixels:
    """Past the knee, the brightest channel nears white and the others follow, which keeps hues."""
    color, peak = color_of(picture.pixels), peak_of(picture.pixels)
    white = _REFERENCE_WHITES[light.transfer_code(picture.metadata) or 0]
    table = light.curve_of(picture.metadata).to_light(np.arange(peak + 1) / peak) / white
    # Reinhard's curve, scaled to reach white at the picture's brightest sample.
    over = (table - _KNEE).clip(0) / (1 - _KNEE)
    squeezed = over * (1 + over / max(over[color.max()], 1) ** 2) / (1 + over)
    gains = (np.minimum(table, _KNEE) + (1 - _KNEE) * squeezed) / np.maximum(table, 1e-12)
    result = np.empty_like(color)
    for band in bands_of(color.shape):
        shown = table[color[band]] * gains[color[band].max(axis=2, keepdims=True)]
        result[band] = np.rint(light.SRGB.from_light(shown.clip(0, 1)) * peak)
    return result


def _with_srgb_curve(picture: Picture, color: Pixels) -> Picture:
    """The picture with new samples for the same primaries."""
    metadata, code = picture.metadata, light.transfer_code(picture.metadata)
    if code is not None and metadata.cicp:
        metadata = replace(_untagged(metadata), cicp=(metadata.cicp[0], SRGB_TRANSFER, 0, 1))
    elif light.profile_curve(metadata.icc_profile) is not None and metadata.icc_profile:
        primaries = light.profile_primaries(metadata.icc_profile)
        profile = light.made_profile(primaries, None) if primaries else None
        metadata = replace(_untagged(metadata), icc_profile=profile)
    else:
        metadata = replace(_untagged(metadata), chromaticities=metadata.chromaticities)
    pixels = np.dstack([color, picture.pixels[..., color.shape[2] :]])
    # The samples now fill their type, however dark they are.
    return Picture(pixels, metadata, data_range=peak_of(pixels))


def _untagged(metadata: Metadata) -> Metadata:
    return replace(
        metadata, icc_profile=None, gamma=None, chromaticities=None, srgb_intent=None, cicp=None
    )


def _described(picture: Picture, target: Format, notices: list[str]) -> Metadata:
    """Metadata in which the one description of colour that counts has a form the format holds."""
    metadata, gray = picture.metadata, picture.pixels.shape[2] < 3
    profile, stored_gray = spaces.ruling_profile(metadata), gray and target.name != "WebP"
    if metadata.cicp and "cicp" in target.holds.fields:
        return replace(_untagged(metadata), cicp=metadata.cicp, icc_profile=metadata.icc_profile)
    if profile and (gray == stored_gray or not light.is_gray(profile)):
        return replace(_untagged(metadata), icc_profile=profile)
    if (space := spaces.space_of(metadata)) is None:
        return metadata
    primaries, curve = space
    if curve is None and (gray or np.allclose(primaries, spaces.SRGB_PRIMARIES, 0, spaces.CLOSE)):
        return _untagged(metadata)  # a file that names no colour space is shown as sRGB
    if (made := light.made_profile(None if stored_gray else primaries, curve)) is None:
        return metadata
    source = "the CICP colour codes" if metadata.cicp else "gamma and chromaticities"
    source = "the gray profile" if profile else source
    notices.append(f"{target.name} cannot hold {source}; a colour profile says the same")
    return replace(_untagged(metadata), icc_profile=made)
