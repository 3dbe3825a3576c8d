"""The images of a study: finding them, naming them, and baring their pixels."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from PIL import Image

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageError
from ssimcodec.images import Picture, load
from ssimcodec.images._read import SIGNATURE_BYTES, Source, format_of, read_stream

Images: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]

# A file with such a name that is not an image is a failure; any other is just not ours to read.
_IMAGE_SUFFIX = re.compile(r"\.(avif|bmp|gif|j2k|jp2|jpe?g|p[bgnp]m|png|tiff?|webp)", re.I)
_ONE_SOURCE = (str, os.PathLike, bytes, bytearray, memoryview, np.ndarray, Image.Image, Picture)


@dataclass(frozen=True, eq=False)
class Input:
    """A named image, not read until it is needed."""

    name: str
    source: Any = field(repr=False)
    gray: bool = False
    max_pixels: int = MAX_PIXELS

    def portable(self) -> "Input":
        """The same image as data, for a worker that cannot see this machine's files."""
        content: bytes | Pixels
        if isinstance(self.source, Path):
            try:
                with self.source.open("rb") as stream:
                    content = read_stream(stream)
            except OSError as error:
                raise ImageError(error.strerror or str(error)) from error
        elif isinstance(self.source, bytes):
            content = self.source
        else:
            content = load(self.source, max_pixels=self.max_pixels).pixels
        return Input(self.name, content, self.gray, self.max_pixels)

    def read(self) -> tuple[Pixels, list[str]]:
        """8-bit H×W or H×W×3 pixels, which every codec takes, and notes on what that changed."""
        picture = load(self.source, max_pixels=self.max_pixels)
        notes = list(picture.notices)
        pixels = picture.pixels.reshape(*picture.pixels.shape[:2], -1)
        if pixels.itemsize == 2:
            pixels = ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)
            notes.append("reduced from 16 to 8 bits, which every codec can hold")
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


def gather(images: Images, gray: bool, max_pixels: int) -> list[Input]:
    """Every image once, with a distinct name. Folders are searched to any depth."""
    if isinstance(images, Mapping):
        named = [(str(name), _as_path(source)) for name, source in images.items()]
    else:
        sources = [images] if isinstance(images, _ONE_SOURCE) else list(images)
        named = _name_each(list(_expand(sources)))
    return [Input(_as_text(name), source, gray, max_pixels) for name, source in named]


def single_input(image: Source, gray: bool, max_pixels: int) -> Input:
    source = _as_path(image)
    return Input(_as_text(_name_each([source])[0][0]), source, gray, max_pixels)


def _as_path(source: Any) -> Any:
    return Path(source) if isinstance(source, str | os.PathLike) else source


def _expand(sources: Iterable[Any]) -> Iterator[Any]:
    seen: set[str] = set()
    for source in map(_as_path, sources):
        if not isinstance(source, Path):
            yield source
            continue
        for path in _images_in(source) if source.is_dir() else [source]:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _images_in(folder: Path) -> list[Path]:
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
        and (_IMAGE_SUFFIX.fullmatch(path.suffix) or _starts_like_an_image(path))
    ]
    if not paths:
        raise ImageError(f"{folder}: there are no images in this folder")
    return paths


def _starts_like_an_image(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            # An .ssc file in a folder is an output, lying beside the image that it was made from.
            return format_of(stream.read(SIGNATURE_BYTES)) not in (None, "ssimcodec")
    except OSError:
        return False


def _name_each(sources: list[Any]) -> list[tuple[str, Any]]:
    uses = Counter(source.name for source in sources if isinstance(source, Path))

    def name(number: int, source: Any) -> str:
        if isinstance(source, Path):
            return source.name if uses[source.name] == 1 else str(source)
        return f"image {number}" if len(sources) > 1 else "image"

    return [(name(number, source), source) for number, source in enumerate(sources, 1)]


def _as_text(name: str) -> str:
    """Spell out control characters and undecodable bytes, which no output format can hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
