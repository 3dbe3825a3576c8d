"""GIF by Pillow, with what it passes over."""

from dataclasses import replace

import numpy as np
from PIL import Image

from ssimcodec._images.picture import Picture
from ssimcodec._images.pillow import from_pillow, open_file, pillow_bytes
from ssimcodec._images.reading import ALPHA, Reading

COLORS = 256
_ASPECT = 12  # its offset in the header


def read(data: bytes, max_pixels: int) -> Reading:
    image = open_file(data, "GIF", max_pixels)
    left, top, right, bottom = image.tile[0][1] or (0, 0, *image.size)
    if image.mode == "L":  # for a frame's own ramp of grays, Pillow would keep the global palette
        image.palette = None
    reading = from_pillow(image)
    if (right - left, bottom - top) != image.size:  # browsers leave the rest of the canvas clear
        frame = np.atleast_3d(reading.samples)[top:bottom, left:right]
        samples = np.zeros((*image.size[::-1], reading.model.channels + 1), np.uint8)
        samples[top:bottom, left:right, -1] = 255
        samples[top:bottom, left:right, : frame.shape[2]] = frame
        reading = replace(reading, samples=samples, extras=(ALPHA,))
    return replace(reading, pixel_aspect=(data[_ASPECT] + 15) / 64 if data[_ASPECT] else 1)


def write(picture: Picture) -> bytes:
    image = Image.fromarray(picture.pixels)
    return pillow_bytes(image if image.mode == "L" else _indexed(image), "GIF", picture.metadata)


def losses(picture: Picture) -> list[str]:
    image = Image.fromarray(picture.pixels).convert("RGBA")
    alphas = image.getchannel("A").histogram()
    notices = []
    if any(alphas[1:255]):
        notices.append("GIF cannot hold partial transparency; each pixel is now clear or opaque")
    if image.convert("RGB").getcolors(COLORS - any(alphas[:128])) is None:
        notices.append(f"GIF holds {COLORS} colours; the picture was reduced to them")
    return notices


def _indexed(image: Image.Image) -> Image.Image:
    clear = image.convert("RGBA").getchannel("A").point(lambda alpha: 255 * (alpha < 128))
    room = COLORS - bool(clear.getbbox())
    indexed = image.convert("RGB").quantize(room)
    if room < COLORS:
        palette = indexed.getpalette() or []
        indexed.putpalette(palette + [0] * (3 * COLORS - len(palette)))
        indexed.paste(room, clear)
        indexed.info["transparency"] = room
    return indexed
