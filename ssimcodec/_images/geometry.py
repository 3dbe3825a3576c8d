"""Turning and shrinking a picture, with metadata that describes the result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.data_range import shown_white
from ssimcodec._images.metadata import exif, xmp
from ssimcodec._images.metadata.light import curve_of
from ssimcodec._images.picture import Picture, bands_of, color_of, peak_of, with_channel_axis
from ssimcodec._util.arrays import Floats
from ssimcodec._util.sample_range import from_full_range, to_full_range

# Orientation -> whether to transpose, then the steps along rows and columns.
_UPRIGHTING = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def upright(picture: Picture, orientation: int | None = None, cropped: bool = False) -> Picture:
    """Turn the pixels by `orientation`, or else as Exif says, and reset that to 1."""
    stated = exif.orientation_in(picture.metadata.exif)
    transposed, row_step, column_step = _UPRIGHTING[orientation or stated]
    pixels = picture.pixels.swapaxes(0, 1) if transposed else picture.pixels
    if stated != 1 or (orientation or 1) != 1 or cropped:
        metadata = redescribed(picture.metadata, pixels.shape, transposed=transposed)
        pixels = np.ascontiguousarray(pixels[::row_step, ::column_step])
        return replace(picture, pixels=pixels, metadata=metadata)
    if orientation and (packet := picture.metadata.xmp):
        return replace(picture, metadata=replace(picture.metadata, xmp=xmp.upright(packet)))
    return picture


def redescribed(
    metadata: Metadata, shape: tuple[int, ...], scale: float = 1, transposed: bool = False
) -> Metadata:
    """For a new, upright picture of this shape. `scale` is its pixels for each of the old ones:
    the resolution follows it, so that the print size stays."""
    size, dpi = (shape[1], shape[0]), metadata.dpi
    if dpi:
        dpi = dpi[transposed] * scale, dpi[not transposed] * scale
    return replace(
        metadata,
        dpi=dpi,
        exif=metadata.exif and exif.redescribed(metadata.exif, size, transposed, scale),
        xmp=metadata.xmp and xmp.redescribed(metadata.xmp, size),
    )


def fit_inside(picture: Picture, width: int | None, height: int | None) -> Picture:
    """Shrink to fit, keeping the shape: in linear light, with colour weighted by alpha."""
    pixels = with_channel_axis(picture.pixels)
    rows, columns, channels = pixels.shape
    scale = min((width or columns) / columns, (height or rows) / rows)
    if scale >= 1:
        return picture
    shape = max(1, round(rows * scale)), max(1, round(columns * scale))
    peak, white, curve = peak_of(pixels), shown_white(picture), curve_of(picture.metadata)
    light = curve.to_light(np.arange(peak + 1) / white).astype(np.float32)
    result, alpha = np.empty((*shape, channels), pixels.dtype), None
    if channels % 2 == 0:
        alpha = _shrunk(lambda band: pixels[band, :, -1].astype(np.float32), pixels.shape, shape)
        result[..., -1] = np.rint(alpha)

    for channel in range(color_of(pixels).shape[2]):

        def weighted(band: slice, channel: int = channel) -> Floats:
            plane: Floats = light[pixels[band, :, channel]]
            return plane if alpha is None else plane * pixels[band, :, -1]

        plane = _shrunk(weighted, pixels.shape, shape)
        for band in bands_of(shape):
            mixed = plane[band] / (1 if alpha is None else np.maximum(alpha[band], 1e-6))
            samples = curve.from_light(np.minimum(mixed, light[-1], dtype=np.float64)) * white
            result[band, :, channel] = np.rint(samples).clip(0, peak)

    # A shrunk picture of few levels has shades between them; a deep one keeps its depth.
    maxval = picture.maxval if peak > 255 else None
    resized = to_full_range(from_full_range(result, maxval), maxval) if maxval else result
    return replace(
        picture,
        pixels=resized.reshape(shape + picture.pixels.shape[2:]),
        metadata=redescribed(picture.metadata, shape, scale),
        # Blurred, a stray sample might pass for a highlight and widen the range.
        data_range=white if color_of(pixels).max() > white else picture.data_range,
        maxval=maxval,
    )


def resize_plane(plane: Floats, shape: tuple[int, ...]) -> Floats:
    """A map of weights at another height and width, with no value outside its own."""
    image = Image.fromarray(np.ascontiguousarray(plane, np.float32))
    return np.array(image.resize((shape[1], shape[0]), Image.Resampling.BILINEAR))


def _shrunk(
    rows_of: Callable[[slice], Floats], old: tuple[int, ...], new: tuple[int, int]
) -> Floats:
    """A plane that is given a band at a time, so that it is never whole at its old size."""
    narrow, result = np.empty((old[0], new[1]), np.float32), np.empty(new, np.float32)
    for band in bands_of(old):
        narrow[band] = _narrowed(rows_of(band), new[1])
    for band in bands_of(narrow.T.shape):
        result.T[band] = _narrowed(np.ascontiguousarray(narrow.T[band]), new[0])
    return result


def _narrowed(rows: Floats, width: int) -> Floats:
    """By Lanczos, held within the nearby samples: in linear light, its ringing is a black halo."""
    image = Image.fromarray(rows).resize((width, len(rows)), Image.Resampling.LANCZOS)
    starts = np.arange(width) * rows.shape[1] // width
    bounds = []
    for extreme in np.minimum, np.maximum:
        own = np.pad(extreme.reduceat(rows, starts, axis=1), ((0, 0), (1, 1)), "edge")
        bounds.append(extreme(extreme(own[:, :-2], own[:, 2:]), own[:, 1:-1]))
    held: Floats = np.clip(np.asarray(image), bounds[0], bounds[1])
    return held
