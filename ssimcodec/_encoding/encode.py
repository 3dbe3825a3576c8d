"""`encode`: check the arguments, read the image, and hand both to the file's encoder."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ssimcodec import _images
from ssimcodec._encoding import options
from ssimcodec._encoding.content import encode_content
from ssimcodec._encoding.file import Contents, describe, encode_file
from ssimcodec._encoding.samples import coded_samples
from ssimcodec._encoding.step_maps import with_step_map
from ssimcodec._encoding.targets import target_for
from ssimcodec._format import container
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._format.metadata import Metadata, pack_chunks, without_annotations
from ssimcodec._modes.request import Request
from ssimcodec._modes.wavelet.alpha import alpha_size, encode_lossy_alpha
from ssimcodec._util import arguments
from ssimcodec.errors import ImageWarning

if TYPE_CHECKING:
    from ssimcodec._images import Source

# Alpha gets a notice from about half of the payload, which is also what a small budget leaves it.
_NOTABLE_ALPHA_SHARE, _NOTABLE_ALPHA_BYTES = 0.49, 500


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
    data_range: int | None = None,
    alpha_quality: float | None = None,
    content: str = "auto",
) -> bytes:
    """Compress an image into the bytes of a .ssc file, for at most one target.

    Parameters
    ----------
    image
        A uint8 or uint16 array (H×W, or H×W×1 to 4), a Pillow image, a path, or a file opened
        in binary mode.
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
        mean SSIM pays for it), ``"ms-ssim"`` (its mean over R, G and B; wavelet mode only) or
        ``"psnr"``.
    effort
        1 (fastest) to 9 (smallest); 5 by default.
    allocation
        In dct mode: ``"bounds"`` (the default), ``"mse"``, ``"equal"``, ``"search"``, a callable,
        or bits per group such as ``(5, 1, 1, 1)``, which fixes the rate and takes no target.
        In wavelet mode: ``"ssim"`` (the default), ``"uniform"``, ``"variance"``,
        ``"worst-window"``, or a function from the pixels to a map of relative quantiser steps.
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
    data_range
        The value that means white in a 16-bit image, such as 4095; every target holds at that
        range. By default it is what the file says, or else what the samples' unused top bits
        suggest. Sample values keep their scale.
    alpha_quality
        0 to 100: code alpha lossily, where that is smaller. Without it alpha is exact. Fully clear
        and fully opaque pixels stay so.
    content
        In wavelet mode. ``"auto"`` codes text and graphics with the screen layer where that pays.
        ``"photo"`` never does, so that every prefix of the file is as sharp as it can be;
        ``"screen"`` always does.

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
    exact = arguments.flag("lossless", lossless) or None
    goal = options.single_target(
        quality=quality, bpp=bpp, size=size, ssim=ssim, min_ssim=min_ssim, lossless=exact
    )
    options.check_applicable(
        mode,
        {"min_ssim": min_ssim, "lossless": exact, "tune": tune, "effort": effort}
        | {"allocation": allocation, "importance": importance, "wavelet": wavelet}
        | {"alpha_quality": alpha_quality},
    )
    content = options.content_for(mode, content, allocation)
    fixed_rate = isinstance(allocation, tuple | list)
    if fixed_rate and goal:
        raise ValueError(f"allocation={allocation!r} fixes the rate, so {goal[0]} does not apply")
    if not isinstance(metadata, Metadata | None):
        raise TypeError(f"metadata must be an ssimcodec.Metadata, not {type(metadata).__name__}")
    if data_range is not None:
        data_range = arguments.integer("data_range", data_range, 1, 65535)
    if alpha_quality is not None:
        alpha_quality = options.quality_level("alpha_quality", alpha_quality)
    request = Request(
        target=None,
        tune=options.tune_for(mode, tune),
        effort=options.DEFAULT_EFFORT
        if effort is None
        else arguments.integer("effort", effort, 1, 9),
        allocation="bounds" if allocation is None else allocation,
        wavelet=wavelet,
        threads=arguments.thread_count(threads),
        progress=options.steady_progress(progress),
    )

    picture = _images.load(image, max_pixels=arguments.integer("max_pixels", max_pixels, 1))
    coding = "reversible" if exact else mode
    samples, sample_range, range_notice = coded_samples(picture, data_range, coding)
    _warn(*picture.notices, range_notice)
    metadata = picture.metadata if metadata is None else metadata
    if arguments.flag("strip", strip):
        metadata = without_annotations(metadata)
    chunks = pack_chunks(metadata)
    header = replace(describe(picture.pixels, coding), sample_range=sample_range)
    request = replace(
        request,
        model=header.model,
        sample_range=sample_range,
        importance=options.importance_map(importance, samples.shape[:2]),
    )
    if mode == "wavelet":
        request = with_step_map(request, samples)
    request.progress(0.0)
    lossy_alpha = None
    if header.has_alpha and alpha_quality is not None:
        lossy_alpha = encode_lossy_alpha(samples[..., -1:], alpha_quality, request)
        header = replace(header, lossy_alpha=lossy_alpha is not None)
    contents = Contents(samples, header, chunks, lossy_alpha)
    if content == "photo":
        target = None if fixed_rate else target_for(goal, header, chunks)
        data = encode_file(contents, replace(request, target=target))
    else:
        data = encode_content(contents, goal, request, content)
    if header.has_alpha and alpha_quality is None and not exact:
        _warn(_alpha_notice(contents, data))
    request.progress(1.0)
    return data


def _warn(*notices: str | None) -> None:
    for notice in filter(None, notices):
        warnings.warn(notice, ImageWarning, stacklevel=3)


def _alpha_notice(contents: Contents, data: bytes) -> str | None:
    payload = data[container.read_envelope(data).payload_start :]
    size, alpha = alpha_size(payload), contents.samples[..., -1]
    # In a payload that was cut, alpha can claim more bytes than there are.
    if not max(_NOTABLE_ALPHA_BYTES, _NOTABLE_ALPHA_SHARE * len(payload)) <= size <= len(payload):
        return None
    if not ((alpha > 0) & (alpha < alpha.max())).any():
        return None  # a plain mask is smallest as it is
    return (
        f"alpha takes {size:,} of the file's {len(data):,} bytes; "
        "alpha_quality (--alpha-quality) codes it lossily in fewer"
    )
