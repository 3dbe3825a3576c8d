"""The rule for all readers: what changes a picture's look is applied, carried, or in a notice.

A reader does not make a `Picture`. It returns a `Reading`, with every aspect that its format can
state; `interpret` acts on them. docs/files.md has them as a table.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import Model, from_cmyk, from_ycbcr, unpremultiplied
from ssimcodec._images.geometry import upright
from ssimcodec._images.metadata.xmp import without_dead_links
from ssimcodec._images.picture import FLOAT_ADVICE, Picture, peak_of, without_single_channel
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.errors import ImageError

ALPHA, PREMULTIPLIED_ALPHA, UNSPECIFIED = "alpha", "premultiplied alpha", "unspecified"
GUESSED_ALPHA = "guessed alpha"
MAX_CHANNELS = 8  # bounds the memory that a header can claim
_GAIN_MAP_NOTICE = "the HDR gain map was left out; only the base picture is kept"
_FIRST_FRAME_NOTICE = "the file has several frames or pages; only the first is used"
_SQUARE_TOLERANCE = 0.002  # under a pixel in 500 is a writer's rounding


class CameraRawError(ImageError):
    """No other reader's view of such a file, which is its preview, may stand in for it."""

    def __init__(self, reason: str = "camera raw files are not read") -> None:
        super().__init__(reason)

    def __str__(self) -> str:
        return f"{self.args[0]}; develop it to TIFF or PNG first"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A file's samples, and all that it says about how they are meant to look.

    Attributes
    ----------
    samples
        H×W or H×W×C: the model's channels, then the extra ones.
    maxval
        The top of the samples' scale. They are stretched from it to fill their type.
    data_range
        The value that the file calls white, if 16-bit samples are counts that are not stretched.
    model
        What the colour channels hold.
    extras
        For each further channel, one of the kinds of alpha or a word for what else it is.
    crop
        Left, top, width and height of what is shown, before any turning; None for all.
    orientation
        In Exif's numbers. None leaves it to the Exif data; 1 overrules them.
    pixel_aspect
        A pixel's width over its height, where `metadata.dpi` does not say it.
    frames
        How many frames or pages the file has, apart from previews; None for several, uncounted.
    gain_map
        Whether it has a gain map. One that XMP announces is found here.
    metadata
        The colour description and the annotations.
    left_out
        The names of other parts that are not carried.
    notices
        A sentence for anything else that was converted or repaired.
    """

    samples: NDArray[Any]
    maxval: int
    model: Model
    extras: tuple[str, ...]
    data_range: int | None = None
    crop: tuple[int, int, int, int] | None = None
    orientation: int | None = None
    pixel_aspect: float = 1
    frames: int | None = 1
    gain_map: bool = False
    metadata: Metadata = field(default_factory=Metadata)
    left_out: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, samples: NDArray[Any], alpha: str = ALPHA) -> "Reading":
        """Samples that fill their type, and whose channels mean what their count suggests."""
        model, extras = layout_by_count(np.atleast_3d(samples).shape[2], alpha)
        return cls(samples=samples, maxval=peak_of(samples), model=model, extras=extras)


def layout_by_count(channels: int, alpha: str) -> tuple[Model, tuple[str, ...]]:
    """The model and extras of gray or RGB, with alpha if one channel remains."""
    model = Model.RGB if channels > 2 else Model.GRAY
    remaining = channels - model.channels
    return model, (alpha,) if remaining == 1 else (UNSPECIFIED,) * remaining


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise ImageError(f"the file has {count} channels; an image has 1 to 4")


def check_bits(bits: int, signed: bool = False) -> None:
    if signed or bits > 16:
        raise ImageError("only unsigned samples of up to 16 bits are supported")


def interpret(reading: Reading) -> Picture:
    counted = f" (1 of {reading.frames:,})" if reading.frames else ""
    notices = [_FIRST_FRAME_NOTICE + counted] * (reading.frames != 1) + list(reading.notices)
    samples = _cropped(_checked_samples(reading, notices), reading.crop, notices)
    color, alpha = _split(samples, reading, notices)
    metadata, maxval = reading.metadata, reading.maxval

    if reading.model is Model.YCBCR:
        color = from_ycbcr(color, maxval)
    if alpha is not None and _alpha_kind(reading.extras) == PREMULTIPLIED_ALPHA:
        color = unpremultiplied(color, alpha, maxval)
    if reading.model is Model.INVERTED_GRAY:
        color = maxval - color
    pixels = to_full_range(color if alpha is None else np.dstack([color, alpha]), maxval)
    if reading.model is Model.CMYK:
        if pixels.itemsize == 2:
            notices.append(f"{maxval.bit_length()}-bit CMYK was reduced to 8 bits")
            pixels = (pixels >> 8).astype(np.uint8)
        color, notice = from_cmyk(pixels[..., :4], metadata.icc_profile)
        pixels = np.dstack([color, pixels[..., 4:]])
        metadata, maxval = replace(metadata, icc_profile=None), 255
        notices.append(notice)

    xmp, announced_gain_map, linked = without_dead_links(metadata.xmp)
    notices += [_GAIN_MAP_NOTICE] * (reading.gain_map or announced_gain_map)
    if not math.isclose(reading.pixel_aspect, 1, rel_tol=_SQUARE_TOLERANCE):
        notices.append(
            f"the pixel aspect ratio of {reading.pixel_aspect:.4g} is not carried over; "
            "the picture will be shown with square pixels"
        )
    if left_out := dict.fromkeys(reading.left_out + linked):
        notices.append(f"left out, since it cannot be carried: {'; '.join(left_out)}")
    picture = Picture(
        without_single_channel(pixels),
        replace(metadata, xmp=xmp),
        tuple(dict.fromkeys(notices)),
        data_range=reading.data_range if maxval == 65535 else None,
        maxval=None if maxval in (255, 65535) else maxval,
    )
    return upright(picture, reading.orientation, cropped=reading.crop is not None)


def _checked_samples(reading: Reading, notices: list[str]) -> NDArray[Any]:
    samples = np.atleast_3d(reading.samples)
    if samples.dtype.kind == "f":
        raise ImageError(FLOAT_ADVICE)
    check_bits(reading.maxval.bit_length(), signed=samples.dtype.kind != "u")
    described = reading.model.channels + len(reading.extras)
    if samples.shape[2] != described:
        raise ImageError(f"the file describes {described} channels, but has {samples.shape[2]}")
    if reading.maxval < peak_of(samples) and samples.max() > reading.maxval:
        notices.append(f"samples above the file's own maximum of {reading.maxval} were clipped")
        samples = np.minimum(samples, reading.maxval)
    return samples


def _cropped(
    samples: NDArray[Any], crop: tuple[int, int, int, int] | None, notices: list[str]
) -> NDArray[Any]:
    if crop is None:
        return samples
    left, top, width, height = crop
    if 0 <= left < left + width <= samples.shape[1] and 0 <= top < top + height <= samples.shape[0]:
        return samples[top : top + height, left : left + width]
    notices.append("the file's crop does not lie within the picture, and was not applied")
    return samples


def _alpha_kind(extras: tuple[str, ...]) -> str | None:
    return next((x for x in extras if x in (ALPHA, PREMULTIPLIED_ALPHA, GUESSED_ALPHA)), None)


def _split(
    samples: NDArray[Any], reading: Reading, notices: list[str]
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The colour channels and the first alpha. Any other band is named and dropped."""
    count, kind = reading.model.channels, _alpha_kind(reading.extras)
    bands = dict(enumerate(reading.extras, count))
    alpha = None
    if kind is not None:
        index = count + reading.extras.index(kind)
        alpha = samples[..., index : index + 1]
        del bands[index]
        if kind == GUESSED_ALPHA:
            notices.append(f"the file does not say what band {index + 1} is; it is taken as alpha")
    if bands:
        names = ", ".join(f"band {index + 1} ({name})" for index, name in bands.items())
        notices.append(f"extra channels that are not the picture's alpha were left out: {names}")
    return samples[..., :count], alpha
