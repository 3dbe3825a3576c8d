"""Maps of a scene's shots, at the picture's size and on colour scales that the shots share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from numpy.typing import NDArray

from ssimcodec import analysis
from ssimcodec._metrics import Pair
from ssimcodec._util.arrays import Bytes, Doubles, Pixels
from ssimcodec.study._report.scenes import Blocks, Scene

Crop = tuple[slice, slice]

LEVELS = 64
_CLIPPED_SHARE = 0.005  # a few extreme values must not use up a scale


@dataclass(frozen=True, eq=False)
class Layer:
    """One kind of map, of each shot in turn. Brighter is better: nearer, finer, or more bits.

    Attributes
    ----------
    key
        Its name in the viewer's script.
    dark, bright
        What the two ends of the scale stand for.
    levels
        For each shot, an index into `colours` at each pixel.
    """

    key: str
    title: str
    dark: str
    bright: str
    colour_map: str
    levels: Sequence[Bytes]

    @property
    def colours(self) -> Bytes:
        shades = matplotlib.colormaps[self.colour_map](np.linspace(0, 1, LEVELS), bytes=True)
        return np.ascontiguousarray(shades[:, :3])


def layers_of(scene: Scene, crop: Crop) -> list[Layer]:
    original, shots = scene.original[crop], [shot.pixels[crop] for shot in scene.shots]
    scores, errors = [analysis.ssim_map(original, shot) for shot in shots], _errors(original, shots)
    if not all(shot.maps for shot in scene.shots):
        return [_scores(scores, original, 0), errors]
    steps, bits = ([shot.maps[key] for shot in scene.shots] for key in ("steps", "bits"))
    # Strategies at one rate differ little, which the whole scale would hide.
    least = min(float(np.quantile(each, _CLIPPED_SHARE)) for each in scores)
    least = min(max(math.floor(20 * least) / 20, 0), 0.95)
    spending = [_steps(steps, scene, crop), _bits(bits, scene, crop)]
    return [*spending, _scores(scores, original, least), errors]


def _scores(maps: Sequence[Doubles], original: Pixels, least: float) -> Layer:
    levels = [_levels(_centred(each, original), least, 1) for each in maps]
    return Layer("map", "SSIM map", f"≤ {least:g}", "1", "magma", levels)


def _errors(original: Pixels, shots: Sequence[Pixels]) -> Layer:
    """Of luma, like the SSIM map; and brighter is smaller, as in the Min-SSIM paper's figure 1."""
    pairs = (Pair.of(original, shot, None).lumas() for shot in shots)
    errors = [np.abs(x - y).astype(np.float32) for x, y in pairs]
    most = max(1, *(math.ceil(np.quantile(each, 1 - _CLIPPED_SHARE)) for each in errors))
    levels = [_levels(each, most, 0) for each in errors]
    return Layer("error", "Absolute error", f"≥ {most}", "0", "magma", levels)


def _steps(maps: Sequence[Blocks], scene: Scene, crop: Crop) -> Layer:
    octaves = [np.log2(each.values) for each in maps]
    finest, coarsest = np.quantile(octaves, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE])
    spare = max(1 - (coarsest - finest), 0) / 2  # a flat map lies in the middle of an octave
    finest, coarsest = finest - spare, coarsest + spare
    levels = [
        _enlarged(_levels(values, coarsest, finest), each.side, scene)[crop]
        for values, each in zip(octaves, maps, strict=True)
    ]
    dark, bright = f"coarse, {2**coarsest:.3g}", f"fine, {2**finest:.3g}"
    return Layer("steps", "Step map", dark, bright, "cividis", levels)


def _bits(maps: Sequence[Blocks], scene: Scene, crop: Crop) -> Layer:
    most = max(float(np.quantile([each.values for each in maps], 1 - _CLIPPED_SHARE)), 0.01)
    most = float(f"{most:.2g}")
    levels = [_enlarged(_levels(each.values, 0, most), each.side, scene)[crop] for each in maps]
    return Layer("bits", "Bits per block", "0", f"≥ {most:g} bpp", "viridis", levels)


def _levels(values: NDArray[np.floating], dark: float, bright: float) -> Bytes:
    shares = np.clip((values - dark) / (bright - dark), 0, 1)
    levels: Bytes = np.rint(shares * (LEVELS - 1)).astype(np.uint8)
    return levels


def _enlarged(levels: Bytes, side: int, scene: Scene) -> Bytes:
    rows, columns = (np.arange(length) // side for length in scene.original.shape[:2])
    return levels[np.ix_(rows, columns)]


def _centred(scores: Doubles, picture: Pixels) -> Doubles:
    """The map at the picture's size, with each score at the centre of its window."""
    spares = np.subtract(picture.shape[:2], scores.shape)
    return np.pad(scores, [(spare // 2, spare - spare // 2) for spare in spares], mode="edge")
