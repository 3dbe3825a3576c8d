"""From a picture and options to a coder's job: the samples, the goal and the scorer."""

import math
from dataclasses import replace

import numpy as np

from ssimcodec._encoding.importance import checked_importance, loss_weights
from ssimcodec._encoding.job import Job, Notify
from ssimcodec._encoding.options import DEFAULT_EFFORT, DEFAULT_QUALITY, Options
from ssimcodec._encoding.step_maps import with_step_map
from ssimcodec._format.budget import file_size_for
from ssimcodec._format.container import SampleRange
from ssimcodec._format.metadata import without_annotations
from ssimcodec._images import (
    Picture,
    find_data_range,
    fit_inside,
    fit_to_format,
    is_linear,
    resize_plane,
    without_location,
)
from ssimcodec._modes.request import Progress, Request, ignore_progress
from ssimcodec._optimiser import Budget, Goal, Scorer
from ssimcodec._samples import Layout, colour_of
from ssimcodec._util import arguments
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import from_full_range, to_full_range
from ssimcodec.errors import TargetError

_LEAST_FILL = 0.99


def prepare(picture: Picture, options: Options, notify: Notify) -> Job:
    importance = None
    if options.importance is not None:
        importance = checked_importance(options.importance, picture.pixels.shape[:2])
    picture = _as_stored(picture, options)
    samples, sample_range, range_notice = np.atleast_3d(picture.pixels), None, None
    if options.format == "ssc":
        samples, sample_range, range_notice = _coded_samples(picture, options)
    for notice in filter(None, (*picture.notices, range_notice)):
        notify(notice)
    if importance is not None and importance.shape != samples.shape[:2]:
        importance = resize_plane(importance, samples.shape)
    threads = arguments.thread_count(options.threads)
    scorer = Scorer(
        samples,
        Layout.of(samples, sample_range).white,
        threads,
        stretched=bool(sample_range and sample_range.stretched),
        linear=is_linear(picture.metadata),
        count_blank=options.count_blank,
    )
    request = Request(
        _goal(options, samples.shape[0] * samples.shape[1]),
        scorer,
        sample_range=sample_range,
        tune=options.tune or options.coder.tunes[0],
        effort=options.effort or DEFAULT_EFFORT,
        allocation="bounds" if options.allocation is None else options.allocation,
        importance=loss_weights(importance, scorer),
        wavelet=options.wavelet,
        threads=threads,
        progress=_steady(options.progress) if options.progress else ignore_progress,
    )
    if options.coder.has_step_map:
        request = with_step_map(request, samples)
    # The screen layer has no steps to allocate.
    layered = "content" in options.coder.options and options.allocation is None
    content = options.content if layered else "photo"
    return Job(picture, samples, request, notify, content, options.alpha_quality)


def _as_stored(picture: Picture, options: Options) -> Picture:
    """The picture at its new size, with the metadata to keep, in a form that its format holds."""
    metadata = picture.metadata if options.metadata is None else options.metadata
    if options.strip:
        metadata = without_annotations(metadata)
    elif options.strip_location:
        metadata = without_location(metadata)
    picture = replace(picture, metadata=metadata)
    if options.data_range and not picture.maxval:
        picture = replace(picture, data_range=find_data_range(picture, options.data_range)[0])
    picture = fit_inside(picture, options.width, options.height)
    if options.format == "ssc":
        return picture
    fitted = fit_to_format(picture, options.format)
    if options.lossless and not np.array_equal(_widened(fitted.pixels), _widened(picture.pixels)):
        raise TargetError(
            f"{options.coder.title} cannot hold these samples exactly; a .ssc file can"
        )
    return fitted


def _widened(pixels: Pixels) -> Pixels:
    return np.atleast_3d(pixels * np.uint16(257) if pixels.itemsize == 1 else pixels)


def _goal(options: Options, pixel_count: int) -> Goal:
    cap = None
    if options.bpp or options.size:
        size = file_size_for(options.bpp, options.size, pixel_count)
        cap = Budget(size, min(math.ceil(_LEAST_FILL * size) + 1, size))
    quality = options.quality if options.targets or options.fixes_rate else DEFAULT_QUALITY
    return Goal(quality, options.ssim, options.lossless, options.min_ssim, cap)


def _coded_samples(
    picture: Picture, options: Options
) -> tuple[Pixels, SampleRange | None, str | None]:
    """The H×W×C samples to code, their range if it is not the type's, and any notice about it."""
    pixels, maxval, exact = np.atleast_3d(picture.pixels), picture.maxval, options.lossless
    peak, data_range = int(np.iinfo(pixels.dtype).max), options.data_range
    # Rounding a lossy picture to a few levels would harm it, and so would a bilevel thumbnail.
    if maxval and data_range in (None, maxval) and (1 if exact else 255) < maxval < peak:
        samples = from_full_range(pixels, maxval)
        if np.array_equal(to_full_range(samples, maxval), pixels):
            notice = None if exact or data_range else find_data_range(picture)[1]
            return samples, SampleRange(maxval, stretched=True), notice
    if maxval and data_range == maxval:
        data_range = None  # it names the file's scale, which reading has stretched

    white, notice = find_data_range(picture, data_range)
    # A guess has no bearing on an exact copy, and a file without a range opens in every release.
    if white == peak or (exact and data_range is None and picture.data_range is None):
        return pixels, None, None if exact else notice
    largest = int((colour := colour_of(pixels)).max())
    if largest > white and not options.coder.keeps_above_white:
        if data_range is None and picture.data_range is None:
            pixels = np.dstack([np.minimum(colour, white), pixels[..., colour.shape[2] :]])
            return (
                pixels,
                SampleRange(white),
                (
                    f"stray samples of up to {largest} were clipped to white, {white}; the wavelet "
                    "mode keeps them, and data_range (--data-range) sets another range"
                ),
            )
        raise ValueError(
            f"the image has samples up to {largest}, above its range of {white}; "
            f"only the wavelet mode can code that, not {options.coder.title}"
        )
    return pixels, SampleRange(white, above_white=largest > white), None if exact else notice


def _steady(callback: Progress) -> Progress:
    """Wrap a user's callback so that its fractions never fall and stay within 0 to 1."""
    reached = 0.0

    def report(fraction: float) -> None:
        nonlocal reached
        reached = min(max(reached, float(fraction)), 1.0)
        callback(reached)

    return report
