"""`encode`: the public face of the pipeline."""

import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ssimcodec._encoding.options import Options
from ssimcodec._encoding.pipeline import encode_job
from ssimcodec._encoding.preparation import prepare
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._format.metadata import Metadata
from ssimcodec._images import Source, load
from ssimcodec._modes.wavelet.lossy.encoder import own_step_map
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Floats
from ssimcodec.errors import ImageWarning


def encode(
    image: Source,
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
    count_blank: bool = False,
    format: str = "ssc",
    width: int | None = None,
    height: int | None = None,
    strip_location: bool = False,
) -> bytes:
    """Compress an image into the bytes of a .ssc, JPEG, WebP or AVIF file.

    A call takes at most one look (`quality`, `ssim` or `lossless`), one floor (`min_ssim`) and one
    cap (`bpp` or `size`). A quality gives way to a cap; every other target holds, or raises.

    Parameters
    ----------
    image
        A uint8 or uint16 array (H×W, or H×W×1 to 4), a Pillow image, a path, or a file opened
        in binary mode.
    quality
        0 to 100: a steady look across images. The default, 75, has about the SSIM of JPEG's 75.
    bpp, size
        A budget for the whole file, in bits per pixel or bytes. It is never exceeded. Alone, it
        is at least 99% filled (JPEG: 98%; WebP and AVIF: 90%) unless the image is exact sooner.
    ssim
        The least mean SSIM, of the whole picture and of its subject on a plain ground.
    min_ssim
        The least SSIM of any 11×11 window: of the luma, and of Cb and Cr at half size. Classic
        mode keeps its paper's meaning, the luma alone.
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
        In wavelet mode and for JPEG: H×W weights that say how much error matters at each pixel.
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
    count_blank
        Make `ssim` the plain mean over all windows and nothing else, as papers report it.
    format
        ``"ssc"``, or a format that browsers open: ``"jpeg"``, ``"webp"`` or ``"avif"``. What it
        cannot hold, such as alpha in JPEG, is converted with a notice.
    width, height
        Shrink the picture to fit inside these, keeping its shape. Targets hold against the result.
    strip_location
        Leave out GPS and place names, and keep the rest of the metadata.

    Raises
    ------
    ImageError
        If the image cannot be read or is over the limit.
    TargetError
        If the target cannot be met; the message says what can.
    ValueError, TypeError
        For a wrong argument, or an option that does not apply to the mode or format.

    Examples
    --------
    >>> pixels = np.zeros((32, 48, 3), np.uint8)
    >>> decode(encode(pixels, ssim=0.95)).shape
    (32, 48, 3)
    """
    options = Options(**{name: value for name, value in locals().items() if name != "image"})
    notices: list[str] = []
    try:
        picture = load(image, max_pixels=options.max_pixels)
        return encode_job(prepare(picture, options, notices.append), options.coder).payload
    finally:
        for notice in dict.fromkeys(notices):
            warnings.warn(notice, ImageWarning, stacklevel=2)


def builtin_step_map(image: Source) -> Floats:
    """The relative steps of ``allocation="ssim"``, one for each block of 16×16 pixels."""
    job = prepare(load(image), Options(threads=1), lambda notice: None)
    return own_step_map(colour_of(job.samples), job.request)
