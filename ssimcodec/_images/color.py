"""The colour models that files use, and the ways from them to gray or RGB."""

import io
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ssimcodec._util.arrays import Pixels

# Codes of ITU-T H.273.
BT709, UNSPECIFIED_CODE, SRGB_TRANSFER = 1, 2, 13
SRGB_CODES = (BT709, SRGB_TRANSFER, 0, 1)
BT601_WEIGHTS = (0.299, 0.587, 0.114)


class Model(Enum):
    GRAY = auto()
    INVERTED_GRAY = auto()  # 0 is white
    RGB = auto()
    YCBCR = auto()  # BT.601 at full range
    CMYK = auto()

    @property
    def channels(self) -> int:
        return 4 if self is Model.CMYK else 3 if self in (Model.RGB, Model.YCBCR) else 1


def rgb_codes(primaries: int, transfer: int) -> tuple[int, int, int, int] | None:
    """`Metadata.cicp` for samples that a decoder has made full-range RGB; None for plain sRGB."""
    plain = primaries in (BT709, UNSPECIFIED_CODE) and transfer in (SRGB_TRANSFER, UNSPECIFIED_CODE)
    return None if plain or max(primaries, transfer) > 255 else (primaries, transfer, 0, 1)


def from_ycbcr(
    samples: NDArray[Any],
    maxval: int,
    weights: tuple[float, ...] = BT601_WEIGHTS,
    levels: tuple[float, ...] | None = None,
) -> NDArray[Any]:
    """RGB on the same scale. `levels` are each channel's zero and top, as TIFF gives them."""
    half = (maxval + 1) // 2
    levels = levels or (0, maxval, half, maxval, half, maxval)
    luma, cb, cr = (
        (samples[..., index].astype(np.float32) - zero) * (span / (top - zero))
        for index, (zero, top, span) in enumerate(
            zip(levels[::2], levels[1::2], (maxval, half - 1, half - 1), strict=True)
        )
    )
    red, blue = luma + cr * (2 - 2 * weights[0]), luma + cb * (2 - 2 * weights[2])
    green = (luma - weights[0] * red - weights[2] * blue) / weights[1]
    return np.dstack([np.rint(x.clip(0, maxval)).astype(samples.dtype) for x in (red, green, blue)])


def expanded(samples: NDArray[Any], maxval: int) -> NDArray[Any]:
    """H×W×C narrow-range samples at full range. Alpha is never narrow."""
    colors = 3 if samples.shape[2] > 2 else 1
    unit = (maxval + 1) // 256  # H.273 puts black at 16 of these, and white 219 higher
    table = np.rint(((np.arange(maxval + 1) - 16 * unit) / (219 * unit)).clip(0, 1) * maxval)
    return np.dstack([table.astype(samples.dtype)[samples[..., :colors]], samples[..., colors:]])


def from_cmyk(inks: Pixels, profile: bytes | None) -> tuple[Pixels, str]:
    """8-bit inks as sRGB, and the notice that says how."""
    from PIL import ImageCms

    image = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
    if profile:
        try:
            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            target = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(image, source, target, outputMode="RGB")
            return np.array(converted), "CMYK was converted to sRGB through its colour profile"
        except (OSError, ImageCms.PyCMSError):
            pass
    notice = "CMYK was converted to RGB without a usable profile; colours are approximate"
    return np.array(image.convert("RGB")), notice


def unpremultiplied(color: NDArray[Any], alpha: NDArray[Any], maxval: int) -> NDArray[Any]:
    straight = (color.astype(np.uint32) * maxval + alpha // 2) // np.maximum(alpha, 1)
    clipped: NDArray[Any] = np.minimum(straight, maxval).astype(color.dtype)
    return clipped
