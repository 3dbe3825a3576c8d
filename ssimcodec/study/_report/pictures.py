"""Scenes as the viewer's script wants them: lossless pictures, maps and worst windows."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from ssimcodec import analysis
from ssimcodec._util.arrays import Bytes, Doubles, Pixels
from ssimcodec.study._report.maps import Crop, Layer, layers_of
from ssimcodec.study._report.scenes import Scene, Shot, facts_of

# Whole, each version of a 24-megapixel photograph would add about 25 MB to the page.
_CROP = (1200, 1600)
_LONGEST_SIDE = 4096


def data_url(data: bytes, image_type: str) -> str:
    return f"data:image/{image_type};base64,{base64.b64encode(data).decode()}"


def scene_record(scene: Scene) -> dict[str, Any]:
    crop = crop_of(scene)
    original, layers = scene.original[crop], layers_of(scene, crop)
    height, width = original.shape[:2]
    whole = f"{scene.original.shape[1]}×{scene.original.shape[0]}"
    remark = (
        f"This is a {width}×{height} part of the {whole} image, around the worst window of "
        f"{scene.shots[0].label}. Marks show the worst in this part; figures are for the whole."
    )
    first = {"label": "original", "picture": _picture(original), "facts": [("Pixels", whole)]}
    shots = [
        _shot_record(shot, scene.original, crop)
        | {layer.key: _map(layer.levels[number], layer.colours) for layer in layers}
        for number, shot in enumerate(scene.shots)
    ]
    return {
        "title": scene.title + f" ({scene.rank})" * bool(scene.rank),
        "width": width,
        "height": height,
        "remark": "" if original.shape == scene.original.shape else remark,
        "pictures": [first, *shots],
        "layers": {layer.key: _legend(layer) for layer in layers},
        # The original is picture 0, and stands in for a shot that is missing.
        "left": scene.left + 1 if scene.left < len(scene.shots) else 0,
        "right": scene.right + 1 if scene.right < len(scene.shots) else 0,
    }


def _shot_record(shot: Shot, original: Pixels, crop: Crop) -> dict[str, Any]:
    shown = shot.pixels[crop]
    scores = analysis.ssim_map(original[crop], shown)
    top, left = _worst(scores)
    spare_rows, spare_columns = np.subtract(shown.shape[:2], scores.shape).tolist()
    window = {"x": left, "y": top, "width": spare_columns + 1, "height": spare_rows + 1}
    return {
        "label": shot.label,
        "picture": _picture(shown),
        "worst": None if np.array_equal(shown, original[crop]) else window,
        "facts": facts_of(shot, original),
    }


def _worst(scores: Doubles) -> tuple[int, int]:
    return divmod(int(scores.argmin()), int(scores.shape[1]))


def crop_of(scene: Scene) -> Crop:
    height, width = scene.original.shape[:2]
    most_pixels = _CROP[0] * _CROP[1]
    if height * width <= most_pixels and max(height, width) <= _LONGEST_SIDE:
        return slice(None), slice(None)
    row, column = _worst(analysis.ssim_map(scene.original, scene.shots[0].pixels))
    rows = min(height, _CROP[0])
    columns = min(width, most_pixels // rows, _LONGEST_SIDE)
    top = min(max(row - rows // 2, 0), height - rows)
    left = min(max(column - columns // 2, 0), width - columns)
    return slice(top, top + rows), slice(left, left + columns)


def _picture(pixels: Pixels) -> str:
    buffer = io.BytesIO()
    # For lossless WebP `quality` is effort: this is about as quick as PNG, and a third smaller.
    Image.fromarray(pixels).save(buffer, "WEBP", lossless=True, method=1, quality=0)
    return data_url(buffer.getvalue(), "webp")


def _map(levels: Bytes, colours: Bytes) -> str:
    image = Image.fromarray(np.ascontiguousarray(levels))
    image.putpalette(colours.tobytes())
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return data_url(buffer.getvalue(), "png")


def _legend(layer: Layer) -> dict[str, Any]:
    colours = [f"#{bytes(colour).hex()}" for colour in layer.colours[::7]]
    return {"title": layer.title, "dark": layer.dark, "bright": layer.bright, "colours": colours}
