"""Rendered text, charts and masks: what a folder of photographs lacks."""

import string
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from ssimcodec._util.arrays import Pixels

Colour = tuple[int, ...]


def render_screen(rng: np.random.Generator, side: int, photo: Pixels) -> Pixels:
    """A page of text among panels, rules and shapes, sometimes with a photograph."""
    oversampling = int(rng.choice([1, 1, 2]))
    size = side * oversampling
    paper = _paper(rng)
    canvas = Image.new("RGB", (size, size), paper)
    draw = ImageDraw.Draw(canvas)
    for _ in range(rng.integers(0, 12)):
        _draw_shape(rng, draw, size, _paper(rng) if rng.random() < 0.5 else _ink(rng, paper))
    if rng.random() < 0.3:
        inset = Image.fromarray(photo).resize((size // 2, size // 2))
        canvas.paste(inset, tuple(rng.integers(0, size // 2, 2).tolist()))
    top = 0
    while top < size:
        height = round(oversampling * np.exp(rng.uniform(np.log(9), np.log(34))))
        font = ImageFont.truetype(str(_fonts()[rng.integers(len(_fonts()))]), height)
        ink, left = _ink(rng, paper), int(rng.integers(-20, size // 3))
        for _ in range(rng.integers(1, 9)):
            draw.text((left, top), _sentence(rng), ink, font)
            top += round(1.35 * height)
        top += int(rng.integers(0, size // 4))
    return np.asarray(canvas.reduce(oversampling))


def render_mask(rng: np.random.Generator, side: int) -> Pixels:
    """An alpha channel: shapes with hard, smoothed or feathered edges."""
    oversampling = int(rng.choice([1, 3]))
    canvas = Image.new("L", (side * oversampling,) * 2, int(rng.choice([0, 255])))
    draw = ImageDraw.Draw(canvas)
    for _ in range(rng.integers(1, 10)):
        _draw_shape(rng, draw, canvas.width, (int(rng.choice([0, 255, 255, rng.integers(256)])),))
    canvas = canvas.reduce(oversampling)
    if rng.random() < 0.3:
        canvas = canvas.filter(ImageFilter.GaussianBlur(rng.uniform(0.5, 12)))
    return np.asarray(canvas)[..., None]


@cache
def _fonts() -> list[Path]:
    """Matplotlib's own, so that every machine renders the same set."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    patterns = ("DejaVu*.ttf", "STIXGeneral.ttf", "STIXGeneralItalic.ttf", "cm[rst][st1]*0.ttf")
    return sorted(
        path for glob in patterns for path in folder.glob(glob) if "Disp" not in path.name
    )


def _sentence(rng: np.random.Generator) -> str:
    letters = list("eeettaaooiinnsshhrr" + string.ascii_lowercase * 2 + "ABCEMST0123456789.,()")
    words = rng.integers(2, 16)
    return " ".join("".join(rng.choice(letters, rng.integers(1, 10))) for _ in range(words))


def _paper(rng: np.random.Generator) -> Colour:
    low, high = [(255, 256), (225, 256), (10, 50), (0, 256)][rng.integers(4)]
    return tuple(rng.integers(low, high, 3).tolist())


def _ink(rng: np.random.Generator, paper: Colour) -> Colour:
    if rng.random() < 0.35:
        return tuple(rng.integers(0, 256, 3).tolist())
    shade = int(rng.choice([0, rng.integers(70)]))
    return (shade if sum(paper) > 384 else 255 - shade,) * 3


def _draw_shape(
    rng: np.random.Generator, draw: ImageDraw.ImageDraw, size: int, fill: Colour
) -> None:
    left, right = sorted(rng.integers(-size // 4, size * 5 // 4, 2).tolist())
    top, bottom = sorted(rng.integers(-size // 4, size * 5 // 4, 2).tolist())
    box, width = (left, top, right, bottom), int(rng.integers(1, 4))
    points = rng.integers(0, size, 2 * rng.integers(3, 8)).tolist()
    match rng.integers(6):
        case 0 | 1:
            draw.rounded_rectangle(box, int(rng.choice([0, 8])), fill)
        case 2:
            draw.rectangle(box, outline=fill, width=width)
        case 3:
            draw.ellipse(box, fill)
        case 4:
            draw.polygon(points, fill)
        case _:
            draw.line(points, fill, width)
