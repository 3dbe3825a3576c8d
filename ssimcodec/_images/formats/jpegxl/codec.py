"""JPEG XL by libjxl. imagecodecs gives and takes only samples, so the rest is done here."""

import ctypes
from contextlib import suppress
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ssimcodec._format.limits import MAX_METADATA_BYTES
from ssimcodec._format.metadata import Metadata
from ssimcodec._images.color import SRGB_CODES, Model, rgb_codes
from ssimcodec._images.formats.boxes import box, whole_boxes
from ssimcodec._images.formats.jpegxl import headers
from ssimcodec._images.metadata import exif
from ssimcodec._images.metadata.light import SRGB
from ssimcodec._images.picture import (
    FLOAT_ADVICE,
    Picture,
    check_metadata_size,
    check_size,
    own_samples,
)
from ssimcodec._images.reading import (
    ALPHA,
    PREMULTIPLIED_ALPHA,
    CameraRawError,
    Reading,
    check_bits,
)
from ssimcodec.errors import ImageError

_SIGNATURE = b"\xff\x0a"
_COLOR_ENCODING_EVENT, _PROFILE_OF_THE_PIXELS = 0x100, 1  # in libjxl's decode.h
_FIRST_STABLE_LIBJXL = 9000  # 0.9 changed the arguments of the functions that give the profile


def size_of(data: bytes) -> tuple[int, int]:
    header = headers.read_header(_codestream(_boxes(data)))
    return header.width, header.height


def read(data: bytes, max_pixels: int) -> Reading:
    top = _boxes(data)
    stream = _codestream(top)
    header = headers.read_header(stream)
    check_size(header.width, header.height, max_pixels)
    _check_supported(header)
    model, bits = Model.GRAY if header.gray else Model.RGB, header.bits
    # Without a colour engine, libjxl cannot take XYB back to a profile, and gives linear sRGB.
    linear = header.xyb and header.has_profile
    if linear and bits in (8, 10):
        stream, bits = headers.with_12_bits(stream, header), 12

    samples = imagecodecs.jpegxl_decode(stream, index=0)
    alpha = tuple(kind for kind in header.extras if kind in (ALPHA, PREMULTIPLIED_ALPHA))[:1]
    if header.gray and header.extras and not alpha:
        samples = samples[0]  # it comes as planes
    others = list(header.extras)
    for kind in alpha:
        others.remove(kind)
    # libjxl has painted the spot colours in.
    left_out = [f"an extra channel ({kind})" for kind in others if kind != headers.SPOT_COLOR]
    left_out += ["the HDR light levels"] * header.has_tone_mapping
    profile, notices = None, []
    if linear:
        samples = _srgb_from_linear(np.atleast_3d(samples), bits, header.bits, model.channels)
        notices.append("the colours were converted from the file's profile to sRGB")
    elif header.codes is None and (profile := _profile_in(stream)) is None:
        left_out.append("the colour profile, without which colours may look different")
    return Reading(
        samples=samples,
        maxval=(1 << header.bits) - 1,
        model=model,
        extras=alpha,
        orientation=1,  # libjxl has applied the header's, which overrules Exif's
        pixel_aspect=header.pixel_aspect,
        frames=None if header.animated else 1,
        gain_map=any(kind == b"jhgm" for kind, _ in top),
        metadata=Metadata(
            icc_profile=profile,
            exif=exif.from_item(_block(top, b"Exif")),
            xmp=_block(top, b"xml ") or None,
            cicp=rgb_codes(*header.codes) if header.codes else None,
        ),
        left_out=tuple(left_out),
        notices=tuple(notices),
    )


def is_lossy(data: bytes) -> bool:
    top = _boxes(data)
    recoded_jpeg = any(kind == b"jbrd" for kind, _ in top)
    return recoded_jpeg or headers.read_header(_codestream(top)).xyb


def write(picture: Picture) -> bytes:
    metadata, (samples, bits) = picture.metadata, own_samples(picture)
    coded = imagecodecs.jpegxl_encode(samples, lossless=True, bitspersample=bits, planar=False)
    top = _boxes(bytes(coded))
    stream = headers.with_codes(_codestream(top), *(metadata.cicp or SRGB_CODES)[:2])
    parts = [box(kind, body) for kind, body in top if kind == b"jxll"]  # the level, if not 5
    parts += [box(b"Exif", bytes(4), metadata.exif)] if metadata.exif else []
    parts += [box(b"xml ", metadata.xmp)] if metadata.xmp else []
    if not parts:
        return stream
    head = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl ", bytes(4), b"jxl ")
    return b"".join([head, *parts, box(b"jxlc", stream)])


def _boxes(data: bytes) -> list[tuple[bytes, bytes]]:
    return [(b"jxlc", data)] if data.startswith(_SIGNATURE) else whole_boxes(data)


def _codestream(top: list[tuple[bytes, bytes]]) -> bytes:
    skipped = {b"jxlc": 0, b"jxlp": 4}  # a part starts with its number
    return b"".join(body[skipped[kind] :] for kind, body in top if kind in skipped)


def _block(top: list[tuple[bytes, bytes]], wanted: bytes) -> bytes:
    for kind, body in top:
        if kind == wanted:
            return body
        if kind == b"brob" and body.startswith(wanted):
            try:
                return bytes(imagecodecs.brotli_decode(body[4:], out=MAX_METADATA_BYTES))
            except imagecodecs.BrotliError as error:
                raise ImageError(
                    f"the metadata is damaged, or over the limit of {MAX_METADATA_BYTES >> 20} MiB"
                ) from error
    return b""


def _check_supported(header: headers.Header) -> None:
    if header.floating:
        raise ImageError(FLOAT_ADVICE)
    check_bits(header.bits)
    if headers.BLACK in header.extras:
        raise ImageError("CMYK JPEG XL files are not read; convert it to TIFF first")
    if headers.MOSAIC in header.extras:
        raise CameraRawError("the file holds a camera's raw mosaic")


def _srgb_from_linear(samples: NDArray[Any], bits: int, new_bits: int, colors: int) -> NDArray[Any]:
    light = np.linspace(0, 1, 1 << bits)
    curve = SRGB.from_light(light)
    color, alpha = (np.rint(x * ((1 << new_bits) - 1)).astype(np.uint16) for x in (curve, light))
    return np.dstack([color[samples[..., :colors]], alpha[samples[..., colors:]]])


def _profile_in(stream: bytes) -> bytes | None:
    """Ask the libjxl that imagecodecs has loaded. Where it is linked statically, none answers."""
    with suppress(ImportError, OSError, AttributeError):
        from imagecodecs import _jpegxl as extension

        library = ctypes.CDLL(extension.__file__)
        if library.JxlDecoderVersion() < _FIRST_STABLE_LIBJXL:
            return None
        library.JxlDecoderCreate.restype = ctypes.c_void_p
        decoder, size = ctypes.c_void_p(library.JxlDecoderCreate(None)), ctypes.c_size_t()
        if not decoder:
            raise MemoryError
        try:
            library.JxlDecoderSubscribeEvents(decoder, _COLOR_ENCODING_EVENT)
            library.JxlDecoderSetInput(decoder, stream, ctypes.c_size_t(len(stream)))
            if library.JxlDecoderProcessInput(decoder) != _COLOR_ENCODING_EVENT:
                return None
            library.JxlDecoderGetICCProfileSize(decoder, _PROFILE_OF_THE_PIXELS, ctypes.byref(size))
            check_metadata_size(size.value)
            profile = ctypes.create_string_buffer(size.value)
            if not library.JxlDecoderGetColorAsICCProfile(
                decoder, _PROFILE_OF_THE_PIXELS, profile, size
            ):
                return profile.raw or None
        finally:
            library.JxlDecoderDestroy(decoder)
    return None
