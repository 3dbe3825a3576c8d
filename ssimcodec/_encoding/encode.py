"""encode, decode and truncate: from arguments to a mode, and through the container."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ssimcodec import analysis, images
from ssimcodec._encoding import options
from ssimcodec._encoding.targets import budget_for, file_size_for, target_for, too_small
from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._format.limits import MAX_PIXELS, MAX_SIDE
from ssimcodec._format.metadata import Metadata, pack_chunks, without_annotations
from ssimcodec._modes.request import (
    Budget,
    BudgetTooSmallError,
    ExactSoonerError,
    Layout,
    Lossless,
    MeanSsim,
    MinSsim,
    Request,
)
from ssimcodec._modes.wavelet.alpha import encode_with_alpha, split_streams
from ssimcodec._modes.wavelet.lossless import decode_samples
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import FormatError, ImageWarning, TargetError

if TYPE_CHECKING:
    from ssimcodec.images._read import Source

_MODULES = {
    "wavelet": "ssimcodec._modes.wavelet.lossy.mode",
    "classic": "ssimcodec._modes.classic.mode",
    "dct": "ssimcodec._modes.dct.mode",
    "reversible": "ssimcodec._modes.wavelet.lossless",
}


class _Mode(Protocol):
    def encode(self, pixels: Pixels, request: Request) -> bytes: ...
    def decode(self, payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels: ...


def encode(
    image: "Source",
    *,
    quality: float | None = None,
    bpp: float | None = None,
    size: int | None = None,
    ssim: float | None = None,
    min_ssim: float | None = None,
    lossless: bool = False,
    mode: str = "wavelet",
    tune: str | None = None,
    effort: int | None = None,
    allocation: str | tuple[int, ...] | Callable[..., Any] | None = None,
    importance: ArrayLike | None = None,
    wavelet: str | None = None,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    metadata: Metadata | None = None,
    strip: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> bytes:
    """Compress an image into the bytes of a .ssc file, for at most one target.

    Parameters
    ----------
    image
        A uint8 or uint16 array (H×W, or H×W×1 to 4), a Pillow image, or a path.
    quality
        0 to 100: a steady look across images. The default, 75, has about the SSIM of JPEG's 75.
    bpp, size
        A budget for the whole file, in bits per pixel or bytes. It is never exceeded, and is
        at least 99% filled unless the image is exact sooner.
    ssim
        The least mean SSIM of the decoded file.
    min_ssim
        The least SSIM of any 11×11 window of the decoded luma.
    lossless
        Keep every sample.
    mode
        ``"wavelet"``, ``"classic"`` (SPIHT with raw bits) or ``"dct"``.
    tune
        What to spend bits on: ``"ssim"`` (wavelet's default), ``"min-ssim"`` (classic's default;
        mean SSIM pays for it) or ``"psnr"``.
    effort
        1 (fastest) to 9 (smallest); 5 by default.
    allocation
        In dct mode: ``"bounds"`` (the default), ``"mse"``, ``"equal"``, ``"search"``, a callable,
        or bits per group such as ``(5, 1, 1, 1)``, which fixes the rate and takes no target.
    importance
        In wavelet mode: H×W weights that say how much error matters at each pixel.
    wavelet
        In classic mode: the name of a PyWavelets wavelet to use instead of CDF 9/7.
    threads
        All cores by default. The bytes do not depend on it.
    progress
        Called with the fraction done. An exception that it raises ends the encoding.
    metadata, strip
        Store this instead of the image's own; leave out Exif, XMP, IPTC and text.
    max_pixels
        Refuse a larger image.

    Raises
    ------
    ImageError
        If the image cannot be read or is over the limit.
    TargetError
        If the target cannot be met; the message says what can.
    ValueError, TypeError
        For a wrong argument, or an option that does not apply to the mode.

    Examples
    --------
    >>> pixels = np.zeros((32, 48, 3), np.uint8)
    >>> decode(encode(pixels, ssim=0.95)).shape
    (32, 48, 3)
    """
    exact = options.flag("lossless", lossless) or None
    goal = options.single_target(
        quality=quality, bpp=bpp, size=size, ssim=ssim, min_ssim=min_ssim, lossless=exact
    )
    options.check_applicable(
        mode,
        {"min_ssim": min_ssim, "lossless": exact, "tune": tune, "effort": effort}
        | {"allocation": allocation, "importance": importance, "wavelet": wavelet},
    )
    fixed_rate = isinstance(allocation, tuple | list)
    if fixed_rate and goal:
        raise ValueError(f"allocation={allocation!r} fixes the rate, so {goal[0]} does not apply")
    if not isinstance(metadata, Metadata | None):
        raise TypeError(f"metadata must be an ssimcodec.Metadata, not {type(metadata).__name__}")
    request = Request(
        target=None,
        tune=options.tune_for(mode, tune),
        effort=options.DEFAULT_EFFORT
        if effort is None
        else options.integer("effort", effort, 1, 9),
        allocation="bounds" if allocation is None else allocation,
        wavelet=wavelet,
        threads=options.thread_count(threads),
        progress=options.steady_progress(progress),
    )

    picture = images.load(image, max_pixels=options.integer("max_pixels", max_pixels, 1))
    for notice in picture.notices:
        warnings.warn(notice, ImageWarning, stacklevel=2)
    metadata = picture.metadata if metadata is None else metadata
    if options.flag("strip", strip):
        metadata = without_annotations(metadata)
    chunks = pack_chunks(metadata)
    header = describe(picture.pixels, "reversible" if exact else mode)
    request = replace(
        request,
        target=None if fixed_rate else target_for(goal, header, chunks),
        importance=options.importance_map(importance, picture.pixels.shape[:2]),
    )
    request.progress(0.0)
    data = _encode_file(np.atleast_3d(picture.pixels), header, chunks, request)
    request.progress(1.0)
    return data


def decode(
    data: bytes | bytearray | memoryview,
    partial: bool = False,
    reduce: int = 0,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
) -> Pixels:
    """Decode a .ssc file into an array with the shape and dtype that was encoded.

    Parameters
    ----------
    data
        The file's bytes.
    partial
        Accept a file cut anywhere past its header and metadata (not in dct mode). What is left
        of a cut file cannot be checked for damage.
    reduce
        Give 1/2^reduce of each side, rounded up, for less work.
    max_pixels
        Refuse a larger image, before allocating anything.
    threads
        All cores by default. The pixels do not depend on it.

    Raises
    ------
    FormatError
        If the file is foreign, damaged, cut short, over the limit or from a newer version.
    """
    data = container.as_bytes(data)
    partial = options.flag("partial", partial)
    reduce = min(options.integer("reduce", reduce, 0), MAX_SIDE.bit_length())
    max_pixels = options.integer("max_pixels", max_pixels, 1)
    threads = options.thread_count(threads)
    envelope = container.read_envelope(data)
    header = envelope.header
    if header.width * header.height > max_pixels:
        raise FormatError(
            f"the file claims {header.width}×{header.height} pixels, over the limit of "
            f"{max_pixels:,}; max_pixels (--max-pixels) raises it"
        )
    payload = container.read_payload(data, envelope, partial)
    pixels = _decode_payload(payload, header, reduce, threads)
    return pixels[..., 0] if header.channels == 1 and not header.channel_axis else pixels


def truncate(
    data: bytes | bytearray | memoryview,
    *,
    bpp: float | None = None,
    size: int | None = None,
    partial: bool = False,
) -> bytes:
    """Cut a file down to a budget without encoding it again. The result is a valid file.

    A file that already fits comes back as it is. A cut file keeps its metadata, but not the
    promise of the target that it was made for.

    Parameters
    ----------
    data
        The file's bytes.
    bpp, size
        The budget for the whole file; give one.
    partial
        Accept a file that is already cut short, and make it valid again.

    Raises
    ------
    FormatError
        If the file is foreign, damaged, cut short or from a newer version.
    TargetError
        If the budget is below the header and metadata, or the file is in dct mode.
    """
    data = container.as_bytes(data)
    goal = options.single_target(bpp=bpp, size=size)
    if goal is None:
        raise ValueError("give the budget as bpp or size")
    envelope = container.read_envelope(data)
    header = envelope.header
    payload = container.read_payload(data, envelope, options.flag("partial", partial))
    file_size = file_size_for(goal, header)
    if len(data) <= file_size and len(payload) == envelope.payload_size:
        return data
    if header.coding == "dct":
        raise TargetError(
            f"a dct-mode file is not embedded and cannot be cut below its {len(data)} bytes; "
            "encode the image again"
        )
    room = budget_for(file_size, header, envelope.chunks).size
    if room < 0:
        raise too_small(header, envelope.chunks, 0)
    return container.pack(replace(header, truncated=True), envelope.chunks, payload[:room])


def describe(pixels: Pixels, coding: str) -> Header:
    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    return Header(
        coding=coding,
        model=container.model_for(coding, channels),
        width=pixels.shape[1],
        height=pixels.shape[0],
        channels=channels,
        depth=8 * pixels.itemsize,
        channel_axis=pixels.shape[2:] == (1,),
    )


def _mode(coding: str) -> _Mode:
    module: Any = import_module(_MODULES[coding])
    mode: _Mode = module
    return mode


def _encode_file(pixels: Pixels, header: Header, chunks: bytes, request: Request) -> bytes:
    room = request.target.size if isinstance(request.target, Budget) else None
    if room is not None and room < 0:
        # Only the mode can tell how little it makes do with.
        request = replace(request, target=Budget(0, 0))
    try:
        payload = _encode_payload(pixels, header, request)
    except ExactSoonerError:
        header = replace(header, coding="reversible")
        payload = _encode_payload(pixels, header, replace(request, target=Lossless()))
        if room is not None and len(payload) > room:
            header, payload = replace(header, truncated=True), payload[:room]
    except BudgetTooSmallError as error:
        raise too_small(header, chunks, error.needed) from None
    if room is not None and len(payload) > room:
        raise too_small(header, chunks, len(payload))
    return container.pack(header, chunks, payload)


def _encode_payload(pixels: Pixels, header: Header, request: Request) -> bytes:
    encode_colour = _mode(header.coding).encode
    if header.channels % 2:
        return encode_colour(pixels, request)
    payload = encode_with_alpha(pixels, request, encode_colour)
    target = request.target
    if not isinstance(target, MeanSsim | MinSsim) or pixels[..., -1].all():
        return payload
    # The mode kept its promise on the colour channels; the metrics leave hidden pixels out.
    measure = analysis.ssim if isinstance(target, MeanSsim) else analysis.min_ssim
    promised = aim = target.score if isinstance(target, MeanSsim) else target.floor
    while measure(pixels, _decode_payload(payload, header, 0, request.threads)) < promised:
        aim += 0.25 * (1 - aim)
        payload = encode_with_alpha(
            pixels, replace(request, target=type(target)(aim)), encode_colour
        )
    return payload


def _decode_payload(payload: bytes, header: Header, reduce: int, threads: int) -> Pixels:
    has_alpha = header.channels % 2 == 0
    layout = Layout(header.height, header.width, header.channels - has_alpha, header.depth)
    decode_colour = _mode(header.coding).decode
    if not has_alpha:
        return decode_colour(payload, layout, reduce, threads)
    alpha_stream, colour_stream = split_streams(payload)
    colour = decode_colour(colour_stream, layout, reduce, threads)
    alpha = decode_samples(alpha_stream, replace(layout, channels=1), reduce, threads, alpha=True)
    return np.concatenate([colour, alpha], axis=2)
