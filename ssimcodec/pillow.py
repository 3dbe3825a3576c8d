"""Importing this module lets Pillow, and imageio through it, open and save .ssc files.

>>> import ssimcodec.pillow
>>> Image.open("photo.png").save("photo.ssc", ssim=0.95)
>>> Image.open("photo.ssc").size
(600, 400)

`Image.save` takes the keywords of `ssimcodec.encode` but `format`, `width` and `height`; and
``icc_profile``, ``exif``, ``xmp``, ``dpi``, ``cicp``, ``iptc`` and ``text`` to replace its own.
"""

import inspect
from typing import IO, Any

from PIL import Image, ImageFile

import ssimcodec
from ssimcodec._format.container import MAGIC
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import (
    Picture,
    info_from_metadata,
    metadata_from_info,
    read_pillow,
    rounded,
    shown_white,
    with_channel_axis,
)
from ssimcodec.errors import FormatError

__all__ = ["SscImageFile"]

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEEP_GRAY = "I;16"
_DECODER = "ssimcodec"
_MOST_HALVINGS = 5
_PILLOWS_OWN = {"format", "width", "height"}  # it has other ways to choose these


class _UnreadableError(FormatError, OSError):
    """Pillow's users catch OSError."""


class SscImageFile(ImageFile.ImageFile):
    """A .ssc file, of which only the header is read until the pixels are needed.

    Pillow has a 16-bit mode for plain gray alone, so other 16-bit files open with 8 bits.
    """

    format = "SSC"
    format_description = "ssimcodec image"

    def _open(self) -> None:
        assert self.fp is not None
        start = self.fp.tell()
        if not _accept(self.fp.read(len(MAGIC))):
            raise SyntaxError("not an ssimcodec file")
        self.fp.seek(start)
        try:
            described = ssimcodec.info(self.fp)
        except FormatError as error:
            raise _UnreadableError(str(error)) from error
        self._size = described.width, described.height
        deep_gray = described.depth == 16 and described.channels == 1
        self._mode = _DEEP_GRAY if deep_gray else _MODES[described.channels]
        self.info.update(info_from_metadata(described.metadata))
        self._start, self._file_size, self._halvings = start, described.size, 0
        self._plan_decoding()

    def draft(
        self, mode: str | None, size: tuple[int, int] | None
    ) -> tuple[str, tuple[int, int, float, float]] | None:
        """Decode at the smallest halving that is still at least `size`. The mode stays."""
        if not self.tile or self._halvings or size is None:
            return None
        width, height = self.size
        ratio = min(width // max(1, size[0]), height // max(1, size[1]))
        self._halvings = min(max(1, ratio).bit_length() - 1, _MOST_HALVINGS)
        scale = 1 << self._halvings
        self._size = -(-width // scale), -(-height // scale)
        self._plan_decoding()
        return self.mode, (0, 0, width / scale, height / scale)

    def _plan_decoding(self) -> None:
        arguments = (self._file_size, self._halvings)
        self.tile = [ImageFile._Tile(_DECODER, (0, 0, *self.size), self._start, arguments)]


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        assert self.fd is not None
        file_size, halvings = self.args
        data = self.fd.read()[:file_size]
        try:
            described = ssimcodec.info(data)
            if len(data) < file_size and not ImageFile.LOAD_TRUNCATED_IMAGES:
                raise FormatError(
                    f"image file is truncated by {file_size - len(data)} bytes; "
                    "with ImageFile.LOAD_TRUNCATED_IMAGES it gives a partial picture"
                )
            # Pillow has applied its own limit on opening, which is the one its users set.
            pixels = ssimcodec.decode(
                data, partial=True, reduce=halvings, max_pixels=described.width * described.height
            )
        except FormatError as error:
            raise _UnreadableError(str(error)) from error
        if self.mode == _DEEP_GRAY:
            pixels = pixels.astype("<u2")
        elif described.depth == 16:
            white = shown_white(Picture(pixels, described.metadata, (), described.data_range))
            pixels = rounded(with_channel_axis(pixels), white)
        self.set_as_raw(pixels.tobytes())
        return -1, 0


def _accept(prefix: bytes) -> bool:
    return prefix.startswith(MAGIC)


def _save(image: Image.Image, stream: IO[bytes], filename: str | bytes) -> None:
    given: dict[str, Any] = image.encoderinfo
    picture = read_pillow(
        image,
        given.get("max_pixels", MAX_PIXELS),
        lambda metadata: metadata_from_info(info_from_metadata(metadata) | given),
    )
    # As everywhere in Pillow, keywords meant for other formats are passed over.
    keywords = inspect.signature(ssimcodec.encode).parameters.keys() - _PILLOWS_OWN
    options = {name: value for name, value in given.items() if name in keywords}
    stream.write(ssimcodec.encode(picture, **options))


Image.register_open(SscImageFile.format, SscImageFile, _accept)
Image.register_decoder(_DECODER, _Decoder)
Image.register_save(SscImageFile.format, _save)
Image.register_extension(SscImageFile.format, ".ssc")
Image.register_mime(SscImageFile.format, "image/x-ssimcodec")
