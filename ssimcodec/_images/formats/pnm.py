"""Netpbm's PBM, PGM, PPM and PAM. Pillow would narrow 16-bit colour and forget the maxval."""

import re
from dataclasses import dataclass

import numpy as np

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import Model
from ssimcodec._images.metadata.info import COMMENT, comment_text
from ssimcodec._images.picture import FLOAT_ADVICE, Picture, check_size, peak_of, with_channel_axis
from ssimcodec._images.reading import (
    ALPHA,
    GUESSED_ALPHA,
    UNSPECIFIED,
    Reading,
    check_channels,
    layout_by_count,
)
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range
from ssimcodec.errors import ImageError

_COMMENT = re.compile(rb"#[ \t]?([^\r\n]*)")
_NUMBER = re.compile(rb"(?:\s|#[^\r\n]*+)*+(\d{1,10})(?:#[^\r\n]*+)?\s")
_NEXT_IMAGE = re.compile(rb"\s*P[1-7][\s#]")
_PLAIN, _BILEVEL, _COLOR = b"123", b"14", b"36"  # by the digit after the P
_TUPLE_MODELS = {
    b"BLACKANDWHITE": Model.GRAY,
    b"GRAYSCALE": Model.GRAY,
    b"RGB": Model.RGB,
    b"CMYK": Model.CMYK,
}
_TUPLE_TYPES = ("GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA")
_CUT_SHORT = "the PNM file is cut short"


@dataclass(frozen=True)
class _Header:
    width: int
    height: int
    maxval: int
    model: Model
    extras: tuple[str, ...]
    end: int
    notices: tuple[str, ...] = ()


def read(data: bytes, max_pixels: int) -> Reading:
    kind = data[1]
    if kind in b"fF":
        raise ImageError(FLOAT_ADVICE)
    header = _pam_header(data) if kind in b"7" else _pnm_header(data)
    check_size(header.width, header.height, max_pixels)
    if not 0 < header.maxval < 65536:
        raise ImageError(f"the PNM file's maxval is {header.maxval}; it must be 1 to 65535")
    shape = header.height, header.width, header.model.channels + len(header.extras)
    samples, more_frames = (_plain if kind in _PLAIN else _binary)(data, header, shape)
    return Reading(
        samples=samples,
        maxval=header.maxval,
        model=header.model,
        extras=header.extras,
        orientation=1,
        frames=None if more_frames else 1,
        metadata=Metadata(text=comment_text(_COMMENT.findall(data, 0, header.end))),
        notices=header.notices,
    )


def write_pnm(picture: Picture) -> bytes:
    height, width, channels = with_channel_axis(picture.pixels).shape
    return _written(picture, f"P{5 if channels == 1 else 6}", f"{width} {height}\n%d\n")


def write_pam(picture: Picture) -> bytes:
    height, width, channels = with_channel_axis(picture.pixels).shape
    fields = f"WIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL %d\n"
    return _written(picture, "P7", f"{fields}TUPLTYPE {_TUPLE_TYPES[channels - 1]}\nENDHDR\n")


def _written(picture: Picture, magic: str, fields: str) -> bytes:
    pixels, maxval = picture.pixels, picture.maxval or peak_of(picture.pixels)
    samples = from_full_range(pixels, maxval) if picture.maxval else pixels
    lines = (picture.metadata.text or {}).get(COMMENT, "").splitlines()
    header = f"{magic}\n" + "".join(f"# {line}\n" for line in lines) + fields % maxval
    return header.encode() + samples.astype(">u2" if maxval > 255 else "u1").tobytes()


def _pnm_header(data: bytes) -> _Header:
    numbers, end, bilevel = [], 2, data[1] in _BILEVEL
    for _ in range(2 if bilevel else 3):
        if not (number := _NUMBER.match(data, end)):
            raise ImageError("the PNM file's header is damaged or cut short")
        numbers.append(int(number[1]))
        end = number.end()
    model = Model.INVERTED_GRAY if bilevel else Model.RGB if data[1] in _COLOR else Model.GRAY
    return _Header(numbers[0], numbers[1], 1 if bilevel else numbers[2], model, (), end)


def _pam_header(data: bytes) -> _Header:
    last = re.search(rb"\nENDHDR[ \t\r]*\n", data)
    lines = (line.split(maxsplit=1) for line in data[: last.start() if last else 0].splitlines())
    fields = {words[0]: words[1].strip() for words in lines if len(words) == 2}
    numbers = [fields.get(name, b"") for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")]
    if last is None or not all(number.isdigit() for number in numbers):
        raise ImageError("the PAM file's header is damaged or cut short")
    width, height, channels, maxval = map(int, numbers)
    check_channels(channels)
    tuple_type = fields.get(b"TUPLTYPE", b"")
    model = _TUPLE_MODELS.get(tuple_type.removesuffix(b"_ALPHA"))
    notices: tuple[str, ...] = ()
    if model is None:
        model, extras = layout_by_count(channels, GUESSED_ALPHA)
        if tuple_type:
            notices = (f"the tuple type is unknown; the samples are taken as {model.name}",)
    else:
        extras = (ALPHA,) * tuple_type.endswith(b"_ALPHA")
        extras += (UNSPECIFIED,) * (channels - model.channels - len(extras))
    if model.channels + len(extras) != channels:
        raise ImageError(f"the PAM file's depth of {channels} is too small for its tuple type")
    return _Header(width, height, maxval, model, extras, last.end(), notices)


def _binary(data: bytes, header: _Header, shape: tuple[int, int, int]) -> tuple[Pixels, bool]:
    packed = data[1] in _BILEVEL
    dtype = np.dtype(">u2" if header.maxval > 255 else "u1")
    count = shape[0] * (-(-shape[1] // 8) if packed else shape[1] * shape[2])
    end = header.end + count * dtype.itemsize
    if end > len(data):
        raise ImageError(_CUT_SHORT)
    rows = np.frombuffer(data, dtype, count, header.end).reshape(shape[0], -1)
    if packed:
        rows = np.unpackbits(rows, axis=1, count=shape[1])
    return rows.astype(dtype.newbyteorder("=")).reshape(shape), bool(_NEXT_IMAGE.match(data, end))


def _plain(data: bytes, header: _Header, shape: tuple[int, int, int]) -> tuple[Pixels, bool]:
    body, following, _ = _COMMENT.sub(b"", data[header.end :]).partition(b"P")
    if re.search(rb"[^\s\d]", body):
        raise ImageError("the PNM file is damaged: a sample is not a number")
    if data[1] in _BILEVEL:  # its digits need no spaces
        values = np.frombuffer(body.translate(None, b" \t\n\v\f\r"), np.uint8) - ord("0")
    else:
        values = np.fromstring(body.strip(), np.float32, sep=" ")
    count = shape[0] * shape[1] * shape[2]
    if values.size < count:
        raise ImageError(_CUT_SHORT)
    if values[:count].max() > 65535:
        raise ImageError("the PNM file is damaged: a sample is over 65535")
    return values[:count].astype(np.uint16).reshape(shape), bool(following)
