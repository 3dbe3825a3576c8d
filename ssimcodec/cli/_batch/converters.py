"""What decode and truncate do to one file's bytes, here or on a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import ssimcodec
from ssimcodec._files import decode_picture
from ssimcodec._images import (
    FORMATS,
    IMAGE_EXTENSIONS,
    SIGNATURE_BYTES,
    format_of,
    to_bytes,
    with_channel_axis,
)
from ssimcodec._util.folders import head_of
from ssimcodec.cli._batch.run import Outcome
from ssimcodec.cli._describe import layout_text, record_of

_Progress = Callable[[float], object] | None


@dataclass(frozen=True)
class Decoder:
    extension: str
    partial: bool
    reduce: int
    max_pixels: int
    box: tuple[int | None, int | None]

    def __call__(self, data: bytes, threads: int | None, progress: _Progress) -> Outcome:
        picture = decode_picture(
            data, self.partial, self.reduce, self.max_pixels, threads, *self.box
        )
        written, notices = to_bytes(picture, self.extension)
        notices += picture.notices
        height, width, channels = with_channel_axis(picture.pixels).shape
        depth = 8 * picture.pixels.itemsize
        layout = {"width": width, "height": height, "channels": channels, "depth": depth}
        record = {**layout, "format": FORMATS[self.extension].name}
        return Outcome(written, layout_text(**layout), record, notices)


@dataclass(frozen=True)
class Truncator:
    bpp: float | None
    size: int | None
    partial: bool

    def __call__(self, data: bytes, threads: int | None, progress: _Progress) -> Outcome:
        cut = ssimcodec.truncate(data, bpp=self.bpp, size=self.size, partial=self.partial)
        return describe_coded(cut, ("it is within that size already",) * (cut == data))


def is_image(path: Path) -> bool:
    """In a folder, such a file that cannot be read is a failure; any other is skipped."""
    found = format_of(head_of(path, SIGNATURE_BYTES))
    return found != "ssimcodec" and bool(found or path.suffix[1:].lower() in IMAGE_EXTENSIONS)


def is_coded(path: Path) -> bool:
    return path.suffix.lower() == ".ssc" or format_of(head_of(path, SIGNATURE_BYTES)) == "ssimcodec"


def describe_coded(coded: bytes, notices: tuple[str, ...]) -> Outcome:
    described = ssimcodec.info(coded)
    summary = f"{described.size:,} bytes, {described.bpp:.3f} bpp"
    return Outcome(
        coded, summary + ", lossless" * described.lossless, record_of(described), notices
    )
