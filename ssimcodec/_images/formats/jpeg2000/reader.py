"""Reading JPEG 2000. OpenJPEG gets the bare codestream, since it would misapply the boxes."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import Model
from ssimcodec._images.formats.boxes import boxes, whole_boxes
from ssimcodec._images.metadata import iptc
from ssimcodec._images.metadata.exif import JPEG_PREFIX
from ssimcodec._images.metadata.info import METRES_PER_INCH, comment_text, usable_dpi
from ssimcodec._images.picture import check_size
from ssimcodec._images.pillow import open_file
from ssimcodec._images.reading import (
    ALPHA,
    GUESSED_ALPHA,
    PREMULTIPLIED_ALPHA,
    UNSPECIFIED,
    Reading,
    check_bits,
    check_channels,
    layout_by_count,
)
from ssimcodec._util.sample_range import from_full_range, to_full_range
from ssimcodec.errors import ImageError

UUIDS = {
    "exif": b"JpgTiffExif->JP2",
    "xmp": bytes.fromhex("be7acfcb97a942e89c71999491e3afac"),
    "iptc": bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"),
}
ENUMERATED, PROFILE, SRGB, GRAY = 1, 2, 16, 17  # methods and spaces of the colr box
_ANY_PROFILE, _CODES = 3, 5
_OTHER_EXIF_UUID = bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e")  # Photoshop's
_GEO_UUID = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_CODESTREAM_START = b"\xff\x4f\xff\x51"
_COMMENT_MARKER, _TILE_MARKER = b"\xff\x64", b"\xff\x90"
_STYLE_MARKER, _IRREVERSIBLE = b"\xff\x52", 0
_ENCODERS_COMMENTS = (b"Created by OpenJPEG", b"Kakadu", b"Kdu-", b"Creator: JasPer", b"OpenJPH")
_BILEVEL = 0  # 1 is black; OpenJPEG also writes it when it is told no colour space
_SPACES = {12: Model.CMYK, 15: Model.GRAY, SRGB: Model.RGB, GRAY: Model.GRAY, 18: Model.YCBCR}
_RGB_SPACES = {20: "e-sRGB", 21: "ROMM-RGB"}
_PROFILE_SPACES = {b"GRAY": Model.GRAY, b"RGB ": Model.RGB, b"CMYK": Model.CMYK}
_CHANNEL_KINDS = {1: ALPHA, 2: PREMULTIPLIED_ALPHA}


@dataclass(frozen=True)
class Size:
    width: int
    height: int
    bits: tuple[int, ...]
    subsampled: bool


def size_of(data: bytes) -> Size:
    """The SIZ segment of the first codestream."""
    start = data.index(_CODESTREAM_START)
    right, bottom, left, top, count = struct.unpack_from(">4I16xH", data, start + 8)
    check_channels(count)
    components = list(struct.iter_unpack("3B", data[start + 42 : start + 42 + 3 * count]))
    # A signed sample sets its byte's top bit, and so seems too deep.
    bits = tuple(precision + 1 for precision, _, _ in components)
    coarse = [index for index, (_, across, down) in enumerate(components) if across * down > 1]
    if coarse not in ([], [1, 2]):  # both decoders would take it for YCbCr
        raise ImageError("JPEG 2000 with subsampled components other than chroma is not read")
    return Size(right - left, bottom - top, bits, bool(coarse))


def read(data: bytes, max_pixels: int) -> Reading:
    top = [(b"jp2c", data)] if data.startswith(_CODESTREAM_START) else whole_boxes(data)
    streams = [body for kind, body in top if kind == b"jp2c"]
    if not streams:
        raise ImageError("the JPEG 2000 file is damaged or cut short: it has no whole codestream")
    parts = list(boxes(dict(top).get(b"jp2h", b"")))
    header, size = dict(parts), size_of(streams[0])
    check_size(size.width, size.height, max_pixels)
    channels = _decode(streams[0], size, max_pixels)
    if b"pclr" in header:
        channels = _through_palette(channels, header[b"pclr"], header[b"cmap"])

    model, fields, left_out = _color_of([body for kind, body in parts if kind == b"colr"], size)
    if model is None or len(channels) < model.channels:
        model, extras = layout_by_count(len(channels), GUESSED_ALPHA)
    else:  # many writers give alpha no cdef box
        count = len(channels) - model.channels
        extras = (GUESSED_ALPHA,) if count == 1 else (UNSPECIFIED,) * count
    if model is Model.YCBCR and size.subsampled:
        model = Model.RGB  # the decoder converts as it upsamples
    if b"cdef" in header:
        channels, extras = _in_order(channels, header[b"cdef"], model.channels)
    maxval = max(peak for _, peak in channels)

    blocks = {body[:16]: body[16:] for kind, body in top if kind == b"uuid"}
    if _GEO_UUID in blocks or any(kind == b"asoc" and b"gml.data" in body for kind, body in top):
        left_out.append("the georeferencing (GeoJP2, GML)")
    left_out += ["XML boxes"] * any(kind == b"xml " for kind, _ in top)
    left_out += ["the colour key (opct)"] * (b"opct" in header)
    exif = blocks.get(UUIDS["exif"]) or blocks.get(_OTHER_EXIF_UUID, b"")
    return Reading(
        samples=np.dstack([_rescaled(plane, peak, maxval) for plane, peak in channels]),
        maxval=maxval,
        model=model,
        extras=extras,
        frames=len(streams),
        metadata=Metadata(
            exif=exif.removeprefix(JPEG_PREFIX) or None,
            xmp=blocks.get(UUIDS["xmp"]) or None,
            iptc=iptc.unwrapped(blocks.get(UUIDS["iptc"], b"")),
            dpi=_dpi_of(dict(boxes(header.get(b"res ", b"")))),
            text=comment_text(_comments_in(streams[0])),
            **fields,
        ),
        left_out=tuple(left_out),
    )


def is_lossy(data: bytes) -> bool:
    """By the wavelet. A reversible stream that was cut to a rate does not say so."""
    return dict(_main_header(data))[_STYLE_MARKER][9] == _IRREVERSIBLE


_Channel = tuple[NDArray[Any], int]  # a plane and its maxval


def _decode(stream: bytes, size: Size, max_pixels: int) -> list[_Channel]:
    check_bits(max(size.bits))
    mixed = len(set(size.bits)) > 1
    if max(size.bits) <= 8 and (mixed or size.subsampled):
        # Only Pillow takes these. It shifts each component up to 8 bits.
        samples = np.atleast_3d(np.asarray(open_file(stream, "JPEG2000", max_pixels)))
        samples = samples >> (8 - np.array(size.bits, np.uint8))
    elif mixed:
        raise ImageError(f"JPEG 2000 components of different depths {size.bits} are not read")
    else:
        samples = np.atleast_3d(imagecodecs.jpeg2k_decode(stream, planar=False))
    return [(samples[..., index], (1 << bits) - 1) for index, bits in enumerate(size.bits)]


def _through_palette(components: list[_Channel], pclr: bytes, cmap: bytes) -> list[_Channel]:
    count, columns = struct.unpack_from(">HB", pclr)
    check_channels(len(cmap) // 4)
    bits = [precision + 1 for precision in pclr[3 : 3 + columns]]
    check_bits(max(bits))
    entry = np.dtype([(f"c{at}", ">u2" if depth > 8 else "u1") for at, depth in enumerate(bits)])
    table = np.frombuffer(pclr, entry, count, 3 + columns)
    channels = []
    for component, indexed, column in struct.iter_unpack(">HBB", cmap):
        plane, peak = components[component]
        if indexed:
            plane = table[f"c{column}"].astype(np.uint16).take(plane, mode="clip")
            peak = (1 << bits[column]) - 1
        channels.append((plane, peak))
    return channels


def _color_of(colrs: list[bytes], size: Size) -> tuple[Model | None, dict[str, Any], list[str]]:
    """The model if the file names one, metadata fields, and what is not carried."""
    fields: dict[str, Any] = {}
    model, left_out = None, []
    for body in colrs:
        method, value = body[0], body[3:]
        if method in (PROFILE, _ANY_PROFILE) and "icc_profile" not in fields:
            fields["icc_profile"] = value
            model = model or _PROFILE_SPACES.get(value[16:20])
        elif method == _CODES:
            primaries, transfer, matrix, flags = struct.unpack_from(">3HB", value)
            if matrix:
                raise ImageError(f"JPEG 2000 with the colour matrix {matrix} of H.273 is not read")
            fields["cicp"] = primaries & 255, transfer & 255, 0, flags >> 7
        elif method == ENUMERATED and model is None:
            space = int.from_bytes(value[:4])
            if space in _RGB_SPACES:
                model = Model.RGB
                left_out.append(f"the colour space {_RGB_SPACES[space]}")
            elif space == _BILEVEL:
                model = Model.INVERTED_GRAY if size.bits == (1,) else None
            elif (model := _SPACES.get(space)) is None and body is colrs[-1] and not fields:
                name = "CIELab" if space == 14 else f"number {space}"
                raise ImageError(f"JPEG 2000 in the colour space {name} is not read")
        elif method > _ANY_PROFILE:
            left_out.append("a vendor's colour description")
    return model, fields, left_out


def _in_order(
    channels: list[_Channel], cdef: bytes, colors: int
) -> tuple[list[_Channel], tuple[str, ...]]:
    """The colour channels in the model's order, then the others, with their kinds."""
    roles = {index: (kind, color) for index, kind, color in struct.iter_unpack(">3H", cdef[2:])}
    places = {color: index for index, (kind, color) in roles.items() if kind == 0}
    order = [places.get(color + 1, color) for color in range(colors)]
    others = [index for index in range(len(channels)) if index not in order]
    kinds = (_CHANNEL_KINDS.get(roles.get(index, (0, 0))[0], UNSPECIFIED) for index in others)
    return [channels[index] for index in order + others], tuple(kinds)


def _rescaled(plane: NDArray[Any], peak: int, maxval: int) -> NDArray[Any]:
    if peak == maxval:
        return plane
    full = to_full_range(plane, peak)
    return from_full_range(full * np.uint16(257) if peak < 256 else full, maxval)


def _dpi_of(resolutions: dict[bytes, bytes]) -> tuple[float, float] | None:
    """The capture resolution, else the one for display: fractions per metre, vertical first."""
    body = resolutions.get(b"resc") or resolutions.get(b"resd") or bytes(10)
    down, per_down, across, per_across, down_power, across_power = struct.unpack(">4H2b", body)
    if not (per_down and per_across):
        return None
    per_metre = across / per_across * 10.0**across_power, down / per_down * 10.0**down_power
    return usable_dpi([value * METRES_PER_INCH for value in per_metre])


def _comments_in(stream: bytes) -> list[bytes]:
    bodies = (body for marker, body in _main_header(stream) if marker == _COMMENT_MARKER)
    texts = (body[2:] for body in bodies if body.startswith(b"\0\1"))
    return [text for text in texts if not text.startswith(_ENCODERS_COMMENTS)]


def _main_header(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The marker and body of each segment before the first codestream's tiles."""
    start = data.index(_CODESTREAM_START) + 2
    while start + 4 <= len(data) and (marker := data[start : start + 2]) != _TILE_MARKER:
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        yield marker, data[start + 4 : end]
        start = end
