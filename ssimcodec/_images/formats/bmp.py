"""BMP. Pillow reads only some bit masks, and misreads short palettes and some runs."""

import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.metadata.info import METRES_PER_INCH, usable_dpi
from ssimcodec._images.picture import Picture, check_size
from ssimcodec._images.pillow import pillow_bytes
from ssimcodec._images.reading import Reading, check_bits
from ssimcodec._util.arrays import Bytes, Pixels
from ssimcodec.errors import ImageError

_START = 14  # of the header. The offsets below count from here, as the profile's own does.
_CORE_BYTES, _INFO_BYTES, _OS2_BYTES, _V4_BYTES, _V5_BYTES = 12, 40, 64, 108, 124
_MASKS, _COLOR_SPACE, _ENDPOINTS, _PROFILE = 40, 56, 60, 112
_CALIBRATED, _LINKED, _EMBEDDED = bytes(4), b"KNIL", b"DEBM"
_PLAIN, _RLE8, _RLE4, _BIT_FIELDS, _ALPHA_BIT_FIELDS = 0, 1, 2, 3, 6
_DEPTHS = {
    _PLAIN: (1, 2, 4, 8, 16, 24, 32),
    _RLE8: (8,),
    _RLE4: (4,),
    _BIT_FIELDS: (16, 32),
    _ALPHA_BIT_FIELDS: (16, 32),
}
_END_OF_PICTURE, _JUMP = 1, 2  # after a count of 0; 0 ends a row, and more is a literal run
_CUT_SHORT = "the BMP file is cut short"


@dataclass(frozen=True)
class _Header:
    size: int
    width: int
    height: int  # negative if the rows run from the top down
    bits: int
    compression: int = _PLAIN
    per_metre: tuple[int, int] = (0, 0)
    colors: int = 0


def read(data: bytes, max_pixels: int) -> Reading:
    header = _header_of(data)
    check_size(header.width, abs(header.height), max_pixels)
    if header.bits not in _DEPTHS.get(header.compression, ()):
        raise ImageError(
            f"BMP files of {header.bits} bits with compression {header.compression} are not read"
        )
    palette_at = _START + header.size
    entry_bytes = 3 if header.size == _CORE_BYTES else 4
    count = min(header.colors or 256, 1 << header.bits) if header.bits <= 8 else 0
    start = int.from_bytes(data[10:_START], "little")
    if start <= palette_at:  # some writers leave the palette out of this offset
        start = palette_at + count * entry_bytes
    coded = header.compression in (_RLE8, _RLE4)
    values = (_from_runs if coded else _from_rows)(data[start:], header)[:: -np.sign(header.height)]
    if count:
        samples = _looked_up(values, data[palette_at:start][: count * entry_bytes], entry_bytes)
    else:
        samples = values[..., ::-1] if header.bits == 24 else _unmasked(values, data, header)
    profile, left_out = _color_of(data, header.size)
    if (header.bits, header.compression, samples.shape[2]) == (32, _PLAIN, 3) and np.ptp(
        values >> 24
    ):
        left_out += ("each pixel's spare byte, which some programs take as alpha",)
    dpi = usable_dpi([density * METRES_PER_INCH for density in header.per_metre])
    return replace(Reading.of(samples), metadata=Metadata(profile, dpi=dpi), left_out=left_out)


def write(picture: Picture) -> bytes:
    # Without a resolution, Pillow would write 96 dpi.
    metadata = Metadata(dpi=picture.metadata.dpi or (0, 0))
    return pillow_bytes(Image.fromarray(picture.pixels), "BMP", metadata)


def _header_of(data: bytes) -> _Header:
    size = data[_START]
    if len(data) < _START + size:
        raise ImageError(_CUT_SHORT)
    if size == _CORE_BYTES:
        return _Header(*struct.unpack_from("<IHH2xH", data, _START))
    padded = data[_START : _START + size].ljust(_INFO_BYTES, b"\0")  # OS/2's may end early
    _, width, height, bits, method, across, down, colors = struct.unpack_from(
        "<Iii2xHI4xiiI", padded
    )
    return _Header(size, width, height, bits, method, (across, down), colors)


def _from_rows(body: bytes, header: _Header) -> NDArray[Any]:
    """Each pixel's number, or for 24 bits its three bytes."""
    height, width, bits = abs(header.height), header.width, header.bits
    used, stride = -(-width * bits // 8), -(-width * bits // 32) * 4
    if len(body) < stride * (height - 1) + used:
        raise ImageError(_CUT_SHORT)
    rows = np.ndarray((height, used), np.uint8, body, strides=(stride, 1))
    if bits < 8:
        return _split_bytes(rows, bits).reshape(height, -1)[:, :width]
    return rows.reshape(height, width, 3) if bits == 24 else rows.view(f"<u{bits // 8}")


def _split_bytes(packed: Bytes, bits: int) -> Bytes:
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
    return packed[..., None] >> shifts & np.uint8((1 << bits) - 1)


def _from_runs(body: bytes, header: _Header) -> Bytes:
    """Pixels that the runs pass over have the palette's first colour."""
    height, width, bits = abs(header.height), header.width, header.bits
    pixels_of = [part.tobytes() for part in _split_bytes(np.arange(256, dtype=np.uint8), bits)]
    indices, at, x, y = bytearray(height * width), 0, 0, 0
    while y * width + min(x, width) < len(indices):
        count, code, at = body[at : at + 1], body[at + 1 : at + 2], at + 2
        if not code:
            raise ImageError(_CUT_SHORT)
        if count[0]:
            run = (pixels_of[code[0]] * count[0])[: count[0]]
        elif code[0] > _JUMP:
            size = -(-code[0] * bits // 8)
            if at + size > len(body):
                raise ImageError(_CUT_SHORT)
            run = b"".join([pixels_of[byte] for byte in body[at : at + size]])[: code[0]]
            at += size + size % 2
        elif code[0] == _END_OF_PICTURE:
            break
        else:
            right, down = body[at : at + 2] if code[0] == _JUMP else (-x, 1)
            x, y, at = x + right, y + down, at + 2 * (code[0] == _JUMP)
            continue
        run = run[: max(0, width - x)]
        indices[y * width + x : y * width + x + len(run)] = run
        x += len(run)
    return np.frombuffer(indices, np.uint8).reshape(height, width)


def _looked_up(indices: Bytes, entries: bytes, entry_bytes: int) -> Bytes:
    """An index past the palette is black, as in browsers."""
    stored = np.frombuffer(entries.ljust(256 * entry_bytes, b"\0"), np.uint8)
    palette = stored.reshape(256, entry_bytes)[:, 2::-1]
    gray = (palette == palette[:, :1]).all()
    return (palette[:, :1] if gray else palette)[indices]


def _unmasked(values: NDArray[Any], data: bytes, header: _Header) -> Pixels:
    masks = [0x7C00, 0x3E0, 0x1F] if header.bits == 16 else [0xFF0000, 0xFF00, 0xFF]
    # The masks follow a short header, and have the same place in a long one.
    stated = struct.unpack("<4I", data[_START + _MASKS :][:16].ljust(16, b"\0"))
    if header.compression != _PLAIN:
        masks = list(stated[:3])
    if header.compression == _ALPHA_BIT_FIELDS or _OS2_BYTES != header.size >= _COLOR_SPACE:
        alpha = stated[3] & ~(masks[0] | masks[1] | masks[2]) & (1 << header.bits) - 1
        masks += [alpha] * bool(np.any(values & alpha))  # browsers take all zeros for no alpha
    shifts = [max(0, (mask & -mask).bit_length() - 1) for mask in masks]
    tops = [mask >> shift for mask, shift in zip(masks, shifts, strict=True)]
    if any(top & top + 1 for top in tops) or max(masks) >> header.bits or not any(tops):
        raise ImageError("the BMP file is damaged: its bit masks are invalid")
    check_bits(max(tops).bit_length())
    dtype = np.uint8 if max(tops) < 256 else np.uint16
    scales = (np.rint(np.linspace(0, np.iinfo(dtype).max, top + 1)).astype(dtype) for top in tops)
    return np.dstack([x[values >> n & len(x) - 1] for x, n in zip(scales, shifts, strict=True)])


def _color_of(data: bytes, size: int) -> tuple[bytes | None, tuple[str, ...]]:
    """The profile, and the name of any other description."""
    header = data[_START : _START + size]
    space = header[_COLOR_SPACE:_ENDPOINTS] if size >= _V4_BYTES else None
    if space == _EMBEDDED and size >= _V5_BYTES:
        start, length = struct.unpack_from("<II", header, _PROFILE)
        profile = data[_START + start : _START + start + length]
        if 0 < length == len(profile):
            return profile, ()
        return None, ("a colour profile that is cut short",)
    if space == _LINKED:
        return None, ("a link to a colour profile in another file",)
    calibrated = space == _CALIBRATED and any(header[_ENDPOINTS:_V4_BYTES])
    return None, ("the header's colour primaries and gamma",) * calibrated
