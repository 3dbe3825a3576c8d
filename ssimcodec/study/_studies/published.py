"""Curves that others have published, in the JSON of CompressAI's results."""

import json
import math
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, TypeAlias

from ssimcodec.errors import Error
from ssimcodec.study._metrics import MS_SSIM_RGB, PSNR
from ssimcodec.study._rows import as_text
from ssimcodec.study._studies.means import Curve

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# Older files leave out the "-rgb", and mean the same.
_FIELDS = {
    "psnr": PSNR.field,
    "psnr-rgb": PSNR.field,
    "ms-ssim": MS_SSIM_RGB.field,
    "ms-ssim-rgb": MS_SSIM_RGB.field,
}


def read_published(files: Files, taken: Collection[str]) -> dict[str, dict[str, Curve]]:
    """Each file's curves by metric, under a name that is not `taken`."""
    found: dict[str, dict[str, Curve]] = {}
    paths = [files] if isinstance(files, str | os.PathLike) else files
    for path in dict.fromkeys(map(Path, paths)):
        try:
            record = json.loads(path.read_bytes())
            curves = _curves_in(record)
        except OSError as error:
            raise Error(f"{path}: {error.strerror}") from error
        except (ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"{path}: not a curve in CompressAI's format: {error}") from error
        name = str(record.get("name") or path.stem)
        # CompressAI's models of one family share a name, whichever metric they are trained for.
        names = map(as_text, (name, f"{name} ({path.stem})", f"{name} ({path})"))
        found[next(x for x in names if x not in taken and x not in found)] = curves
    return found


def _curves_in(record: Any) -> dict[str, Curve]:
    results = record.get("results", record) if isinstance(record, dict) else None
    if not isinstance(results, dict) or "bpp" not in results or not results.keys() & _FIELDS.keys():
        raise ValueError('its "results" need "bpp", and "psnr-rgb" or "ms-ssim-rgb"')
    rates, curves = _numbers(results, "bpp"), {}
    if min(rates) <= 0:
        raise ValueError("its rates must be above 0")
    for key in (key for key in _FIELDS if key in results):
        scores = _numbers(results, key)
        if len(scores) != len(rates):
            raise ValueError(f'it has {len(rates)} rates, but {len(scores)} scores in "{key}"')
        if _FIELDS[key] == MS_SSIM_RGB.field and max(scores) > 1:
            raise ValueError(f'"{key}" must be at most 1, not in decibels')
        curves[_FIELDS[key]] = (
            sorted(rates),
            [y for _, y in sorted(zip(rates, scores, strict=True))],
        )
    return curves


def _numbers(results: dict[str, Any], key: str) -> list[float]:
    values = results[key] if isinstance(results[key], list) else [results[key]]
    if not values or not all(type(x) in (int, float) and math.isfinite(x) for x in values):
        raise ValueError(f'"{key}" must be a list of numbers')
    return [float(value) for value in values]
