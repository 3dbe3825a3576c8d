"""Pictures for the report's viewer."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssimcodec import analysis
from ssimcodec._util.arrays import Pixels

# Each adds a few megabytes to a report, and is encoded again for it.
ILLUSTRATED_IMAGES = 3


@dataclass(frozen=True, eq=False)
class Shot:
    """A decoded picture, and the size of the file that it came from."""

    label: str
    pixels: Pixels
    size: int


@dataclass(frozen=True, eq=False)
class Scene:
    """One original and its decoded versions; the viewer opens on shots `left` and `right`."""

    title: str
    original: Pixels
    shots: Sequence[Shot]
    left: int = 0
    right: int = 1


def facts_of(shot: Shot, original: Pixels) -> list[tuple[str, str]]:
    height, width = original.shape[:2]
    return [
        ("Bytes", f"{shot.size:,}"),
        ("bpp", f"{8 * shot.size / (height * width):.3f}"),
        ("SSIM", f"{analysis.ssim(original, shot.pixels):.4f}"),
        ("Min-SSIM", f"{analysis.min_ssim(original, shot.pixels):.3f}"),
        ("PSNR", f"{analysis.psnr(original, shot.pixels):.2f} dB"),
    ]
