"""Random training pictures from folders of images, and the encoder's work on them."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

from ssimcodec import ImageError, images
from ssimcodec._modes.request import Request, ignore_progress
from ssimcodec._modes.wavelet.lossy.base_search import find_base
from ssimcodec._modes.wavelet.lossy.quantiser import Quantiser
from ssimcodec._modes.wavelet.lossy.rate_control import run_rdoq
from ssimcodec._modes.wavelet.lossy.rate_targets import SizeTarget
from ssimcodec._modes.wavelet.lossy.tuning import TUNINGS, Effort
from ssimcodec._optimiser import Budget, Goal
from ssimcodec._util.arrays import Floats, Pixels
from tools.training.graphics import render_screen

_SCREEN_SHARE = 0.09
_LOWEST_BPP, _HIGHEST_BPP = 0.05, 4.0


class Pictures:
    """Crops that are turned, rescaled, sharpened, grained or once JPEG-coded, as real input is."""

    def __init__(self, folders: Sequence[Path], seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self._photos: list[Image.Image] = []
        for path in sorted(
            path for folder in folders for path in folder.rglob("*") if path.is_file()
        ):
            try:
                pixels = np.atleast_3d(images.load(path).pixels)
            except ImageError:
                continue
            pixels = pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., [0, 0, 0]]
            self._photos.append(Image.fromarray((pixels >> 8 * (pixels.itemsize - 1)).astype("u1")))
        if not self._photos:
            raise SystemExit("found no images to train on")
        # Large images count for more than one, but not in proportion.
        weights = np.array([(photo.width * photo.height) ** 0.7 for photo in self._photos])
        self._chances = weights / weights.sum()

    def draw(self, side: int, gray: bool) -> Pixels:
        pixels = self._photograph(side)
        if self.rng.random() < _SCREEN_SHARE:
            pixels = render_screen(self.rng, side, pixels)
        if gray:
            pixels = np.asarray(Image.fromarray(pixels).convert("L"))[..., None]
        return np.ascontiguousarray(pixels)

    def _photograph(self, side: int) -> Pixels:
        rng = self.rng
        photo = self._photos[rng.choice(len(self._photos), p=self._chances)]
        span = side if rng.random() < 0.65 else round(side * rng.uniform(0.8, 3))
        span = min(span, *photo.size)
        left, top = (int(rng.integers(length - span + 1)) for length in photo.size)
        crop = photo.crop((left, top, left + span, top + span))
        crop = crop.resize((side, side), Image.Resampling.LANCZOS)
        if rng.random() < 0.15:
            crop = crop.filter(ImageFilter.UnsharpMask(rng.uniform(0.5, 1.5), 60, 0))
        if rng.random() < 0.08:
            buffer = io.BytesIO()
            crop.save(buffer, "JPEG", quality=int(rng.integers(75, 96)))
            crop = Image.open(buffer)
        pixels = np.asarray(crop)
        if rng.random() < 0.2:
            grain = rng.normal(0, 1, (side, side, 1)) + rng.normal(0, 0.4, pixels.shape)
            pixels = np.clip(pixels + rng.uniform(0.5, 3) * grain + 0.5, 0, 255).astype(np.uint8)
        pixels = pixels[:, :: rng.choice([1, -1])]
        return np.ascontiguousarray(np.rot90(pixels, rng.choice(4, p=[0.55, 0.15, 0.15, 0.15])))


def subsample_chroma(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    """As if the picture had been stored as Y, Cb and Cr, with chroma at half the resolution."""
    height, width = pixels.shape[:2]
    luma = pixels @ np.float32([0.299, 0.587, 0.114])
    kernel = Image.Resampling[rng.choice(["NEAREST", "BILINEAR", "BILINEAR", "BICUBIC"])]
    gain = rng.uniform(0.7, 2)  # a later change of contrast scales the rounding errors

    def stored(difference: Floats, unit: float) -> Floats:
        small = np.asarray(Image.fromarray(difference).reduce(2))
        small = np.rint(small / np.float32(unit * gain)) * np.float32(unit * gain)
        return np.asarray(Image.fromarray(small).resize((width, height), kernel))

    red, blue = stored(pixels[..., 0] - luma, 1.402), stored(pixels[..., 2] - luma, 1.772)
    differences = np.dstack([red, -(0.299 * red + 0.114 * blue) / 0.587, blue])
    return np.array(np.clip(luma[..., None] + differences + 0.5, 0, 255), np.uint8)


def optimise(
    pixels: Pixels, tune: str, effort: Effort, rng: np.random.Generator, deep: bool = False
) -> Quantiser:
    """The encoder's values at a random rate; usual rates are the likeliest."""
    tuning = TUNINGS[tune, pixels.shape[2]]
    if deep:
        tuning = replace(tuning, filter_name=f"{tuning.filter_name}-deep")
    quantiser = Quantiser(pixels, tuning, Request.of(pixels, Goal()))
    bpp = _LOWEST_BPP * (_HIGHEST_BPP / _LOWEST_BPP) ** rng.beta(2.2, 2.0)
    size = round(bpp * pixels.shape[0] * pixels.shape[1] / 8)
    find_base(quantiser, SizeTarget(Budget(size, size)))
    # A plain crop would reach its rate only with steps that no whole picture is given.
    quantiser.set_base(max(quantiser.steps.base, rng.uniform(300, 800)), fresh=True)
    run_rdoq(quantiser, effort, ignore_progress)
    return quantiser
