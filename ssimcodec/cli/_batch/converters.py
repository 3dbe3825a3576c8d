"""What encode, decode and truncate do to one file's bytes, here or on a worker."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ssimcodec
from ssimcodec._images import (
    FORMATS,
    IMAGE_EXTENSIONS,
    SIGNATURE_BYTES,
    Picture,
    format_of,
    load,
    to_bytes,
    with_channel_axis,
)
from ssimcodec._util.folders import head_of
from ssimcodec.cli._batch.run import Outcome
from ssimcodec.cli._describe import layout_text, record_of
from ssimcodec.errors import ImageError, ImageWarning

_Progress = Callable[[float], object] | None


@dataclass(frozen=True)
class Encoder:
    options: dict[str, Any]
    max_pixels: int

    def __call__(self, data: bytes, threads: int | None, progress: _Progress) -> Outcome:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ImageWarning)
            picture = load(data, max_pixels=self.max_pixels)
            self._check_importance(picture)
            coded = ssimcodec.encode(
                replace(picture, notices=()),
                threads=threads,
                progress=progress,
                max_pixels=self.max_pixels,
                **self.options,
            )
        notices = [*picture.notices, *(str(warning.message) for warning in caught)]
        if len(coded) > len(data) and format_of(data) == "JPEG":
            notices.append(
                f"the output is larger than the JPEG it came from ({len(coded):,} against "
                f"{len(data):,} bytes); keep the JPEG, or ask for a lower quality"
            )
        return _describe_coded(coded, tuple(dict.fromkeys(notices)))

    def _check_importance(self, picture: Picture) -> None:
        weights = self.options["importance"]
        height, width = picture.pixels.shape[:2]
        if weights is not None and weights.shape != (height, width):
            raise ImageError(
                f"it is {width}×{height}, but the importance image is "
                f"{weights.shape[1]}×{weights.shape[0]}"
            )


@dataclass(frozen=True)
class Decoder:
    extension: str
    partial: bool
    reduce: int
    max_pixels: int

    def __call__(self, data: bytes, threads: int | None, progress: _Progress) -> Outcome:
        picture = decode_picture(data, self.partial, self.reduce, self.max_pixels, threads)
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
        return _describe_coded(cut, ("it is within that size already",) * (cut == data))


def decode_picture(
    data: bytes, partial: bool, reduce: int, max_pixels: int, threads: int | None
) -> Picture:
    pixels = ssimcodec.decode(data, partial, reduce, max_pixels, threads)
    described = ssimcodec.info(data)
    metadata = described.metadata
    if metadata.dpi and reduce:  # fewer pixels over the same print size
        across, down = (dpi / 2**reduce for dpi in metadata.dpi)
        metadata = replace(metadata, dpi=(across, down))
    cut = f"decoded from {len(data):,} of its {described.size:,} bytes"
    notices = (cut,) if len(data) < described.size else ()
    return Picture(pixels, metadata, notices, described.data_range, described.maxval)


def is_image(path: Path) -> bool:
    """In a folder, such a file that cannot be read is a failure; any other is skipped."""
    found = format_of(head_of(path, SIGNATURE_BYTES))
    return found != "ssimcodec" and bool(found or path.suffix[1:].lower() in IMAGE_EXTENSIONS)


def is_coded(path: Path) -> bool:
    return path.suffix.lower() == ".ssc" or format_of(head_of(path, SIGNATURE_BYTES)) == "ssimcodec"


def _describe_coded(coded: bytes, notices: tuple[str, ...]) -> Outcome:
    described = ssimcodec.info(coded)
    summary = f"{described.size:,} bytes, {described.bpp:.3f} bpp"
    return Outcome(
        coded, summary + ", lossless" * described.lossless, record_of(described), notices
    )
