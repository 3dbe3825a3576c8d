"""Pictures for the report's viewer."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ssimcodec import analysis
from ssimcodec._util.arrays import Doubles, Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Adapter, decoded_like
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._runner.job import Log
from ssimcodec.study._studies.equal_rate import Entry, equal_rate_files
from ssimcodec.study._studies.points import budget_of


@dataclass(frozen=True, eq=False)
class Blocks:
    """A value for each square block of `side` pixels."""

    values: Doubles
    side: int


@dataclass(frozen=True, eq=False)
class Shot:
    """A decoded picture and its file's size; perhaps maps of the file's `steps` and `bits` too."""

    label: str
    pixels: Pixels
    size: int
    maps: Mapping[str, Blocks] = field(default_factory=dict)

    @classmethod
    def of(cls, label: str, data: bytes, original: Pixels) -> "Shot":
        return cls(label, decoded_like(data, original), len(data))


@dataclass(frozen=True, eq=False)
class Scene:
    """One original and its decoded versions; the viewer opens on shots `left` and `right`."""

    title: str
    original: Pixels
    shots: Sequence[Shot]
    left: int = 0
    right: int = 1
    rank: str = ""  # among the study's images


def facts_of(shot: Shot, original: Pixels) -> list[tuple[str, str]]:
    (height, width), exact = original.shape[:2], (original == shot.pixels).all()
    return [
        ("Bytes", f"{shot.size:,}"),
        ("bpp", f"{8 * shot.size / (height * width):.3f}"),
        ("SSIM", f"{analysis.ssim(original, shot.pixels):.4f}"),
        ("Min-SSIM", f"{analysis.min_ssim(original, shot.pixels):.3f}"),
        ("PSNR", "exact" if exact else f"{analysis.psnr(original, shot.pixels):.2f} dB"),
    ]


def scene_of(title: str, pixels: Pixels, entries: Sequence[Entry]) -> Scene:
    several = sum(entry.against is not None for entry in entries) > 1
    shots = []
    for entry in entries:
        label = entry.codec.name + (
            f" (size of {entry.against})" if several and entry.against else ""
        )
        with suppress(PluginError):  # it worked for the rows, but a picture is not worth the report
            shots.append(
                Shot(label, entry.codec.decode(entry.file.data, pixels)[0], len(entry.file.data))
            )
    return Scene(title, pixels, shots)


def equal_rate_scene(
    name: str,
    pixels: Pixels,
    rows: Sequence[Any],
    codecs: Sequence[Adapter],
    bpp: float,
    size: int | None = None,
) -> Scene:
    """An image with the study's first codec held to the size of each other one."""
    # A codec without rows has failed on this image, and might hang again.
    subject, *rivals = (codec for codec in codecs if codec.name in {row.codec for row in rows})
    entries = []
    with suppress(TargetError):  # too small for this rate, as the study's notes say
        entries = equal_rate_files(pixels, size or budget_of(bpp, pixels), subject, rivals, Log())
    budget = f"in {size:,} bytes" if size else f"at {bpp:g} bpp"
    return scene_of(f"{name} {budget}", pixels, entries)
