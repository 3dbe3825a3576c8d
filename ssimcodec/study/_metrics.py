"""The scores that studies take of a decoded picture."""

import io
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

from PIL import Image

from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import Error
from ssimcodec.study._rows import Column

METRICS = (
    Column("ssim", "SSIM", ".4f"),
    Column("min_ssim", "Min-SSIM", ".3f"),
    Column("ms_ssim", "MS-SSIM", ".4f"),
    Column("dss", "DSS", ".4f"),
    Column("psnr", "PSNR", ".2f"),
    Column("ssimulacra2", "SSIMULACRA2", ".1f"),
)
_SSIMULACRA2_LEAST_SIDE = 8


def if_defined(score: Callable[[], float]) -> float | None:
    try:
        return score()
    except ValueError:
        return None


def has_ssimulacra2() -> bool:
    return find_spec("ssimulacra2") is not None


def require_ssimulacra2() -> None:
    if not has_ssimulacra2():
        raise Error("SSIMULACRA2 is not installed; pip install ssimulacra2 adds it")


def ssimulacra2_of(original: Pixels, decoded: Pixels) -> float | None:
    if min(original.shape[:2]) < _SSIMULACRA2_LEAST_SIDE:
        return None
    files = io.BytesIO(), io.BytesIO()  # the package takes only what Pillow can open
    for file, pixels in zip(files, (original, decoded), strict=True):
        Image.fromarray(pixels).save(file, "BMP")
    return float(import_module("ssimulacra2").compute_ssimulacra2(*files))
