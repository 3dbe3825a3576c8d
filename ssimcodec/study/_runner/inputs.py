"""The images of a study: finding them, naming them, and baring their pixels."""

import io
import operator
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
from PIL import Image

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import Picture, Source, find_data_range, find_images, load, read_stream
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.folders import kind_of
from ssimcodec.errors import ImageError
from ssimcodec.study._rows import as_text

Images: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]

_FULL = 65535
_ONE_SOURCE = (str, bytes, bytearray, memoryview, np.ndarray, io.IOBase)  # though iterable


@dataclass(frozen=True, eq=False)
class Input:
    """A named image, not read until it is needed."""

    name: str
    source: Any = field(repr=False)
    gray: bool = False
    max_pixels: int = MAX_PIXELS
    data_range: int | None = None

    def portable(self) -> "Input":
        """The same image as data, for a worker that cannot see this machine's files."""
        content: bytes | Picture
        if isinstance(self.source, Path):
            try:
                if self.source.is_dir():
                    os.scandir(self.source).close()  # to learn why it could not be searched
                with self.source.open("rb") as stream:
                    content = read_stream(stream)
            except OSError as error:
                raise ImageError(error.strerror or str(error)) from error
        elif isinstance(self.source, bytes):
            content = self.source
        else:
            content = load(self.source, max_pixels=self.max_pixels)
        return replace(self, source=content)

    def read(self) -> tuple[Pixels, list[str]]:
        """8-bit H×W or H×W×3 pixels, which every codec takes, and notes on what that changed."""
        picture = load(self.source, max_pixels=self.max_pixels)
        notes = list(picture.notices)
        pixels = picture.pixels.reshape(*picture.pixels.shape[:2], -1)
        if pixels.itemsize == 2:
            pixels, note = _eight_bits(picture, self.data_range)
            notes.append(note)
        if pixels.shape[2] in (2, 4):
            if pixels[..., -1].min() < 255:
                notes.append("laid over white, since not every codec holds transparency")
            alpha = pixels[..., -1:].astype(np.uint16)
            pixels = (255 - ((255 - pixels[..., :-1]) * alpha + 127) // 255).astype(np.uint8)
        if pixels.shape[2] == 1:
            pixels = pixels[..., 0]
        elif self.gray:
            pixels = np.asarray(Image.fromarray(pixels).convert("L"))
        return np.ascontiguousarray(pixels), notes


def _eight_bits(picture: Picture, given: int | None) -> tuple[Pixels, str]:
    """H×W×C samples on which the picture's own white is 255, and a note that says so."""
    white, notice = find_data_range(picture, given)
    if given is not None and picture.maxval is not None:  # reading stretched the file's numbers
        white = round(given * _FULL / picture.maxval)
    deep = picture.pixels.reshape(*picture.pixels.shape[:2], -1)
    pixels = _shades(white)[deep]
    if deep.shape[2] in (2, 4):  # alpha has the whole of its type
        pixels[..., -1] = _shades(_FULL)[deep[..., -1]]
    note = "reduced from 16 to 8 bits, which every codec can hold"
    if given is not None:
        notice = f"{given} is taken as white"
    return pixels, note if notice is None else f"{note}; {notice}"


def _shades(white: int) -> Pixels:
    return np.minimum((np.arange(_FULL + 1) * 255 + white // 2) // white, 255).astype(np.uint8)


def gather(
    images: Images, gray: bool, max_pixels: int, data_range: int | None
) -> tuple[list[Input], list[str]]:
    """Every image once, with a distinct name; and notes on the other files in the folders."""
    notes: list[str] = []
    if isinstance(images, Mapping):
        named = [(str(name), _rereadable(source)) for name, source in images.items()]
    else:
        sources = list(cast(Any, images)) if _is_list(images) else [images]
        named = _name_each(list(_expand(sources, notes)))
    if data_range is not None and not 1 <= (data_range := operator.index(data_range)) <= _FULL:
        raise ValueError(f"data_range must be from 1 to {_FULL}, not {data_range}")
    return [Input(as_text(name), x, gray, max_pixels, data_range) for name, x in named], notes


def _rereadable(source: Any) -> Any:
    """A report reads its images again, which an open file does not allow."""
    if isinstance(source, io.IOBase):
        return source.read()
    return Path(source) if isinstance(source, str | os.PathLike) else source


def _expand(sources: Iterable[Any], notes: list[str]) -> Iterator[Any]:
    seen: set[str] = set()
    for source in map(_rereadable, sources):
        if not isinstance(source, Path):
            yield source
            continue
        paths = [source]
        if kind_of(source) == "folder":
            found = find_images(source)
            paths = found.images
            notes += map(as_text, found.notes)
        for path in paths:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _name_each(sources: list[Any]) -> list[tuple[str, Any]]:
    uses = Counter(source.name for source in sources if isinstance(source, Path))

    def name(number: int, source: Any) -> str:
        if isinstance(source, Path):
            return source.name if uses[source.name] == 1 else str(source)
        return f"image {number}" if len(sources) > 1 else "image"

    return [(name(number, source), source) for number, source in enumerate(sources, 1)]


def is_one_image(images: Images) -> bool:
    if isinstance(images, str | os.PathLike):
        return kind_of(Path(images)) != "folder"
    return not _is_list(images)


def _is_list(images: Images) -> bool:
    return isinstance(images, Iterable) and not isinstance(images, _ONE_SOURCE)
