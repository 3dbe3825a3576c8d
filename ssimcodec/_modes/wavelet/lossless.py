"""Lossless coding on the embedded stream: reversible colour and 5/3 transforms.

Bands enter the stream at planes that follow their weight in the picture, so a cut stream is a
good lossy one. Alpha is coded this way in every mode.
"""

from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.request import Layout, Progress, Request, ignore_progress
from ssimcodec._modes.spiht.model import probability_model
from ssimcodec._modes.spiht.pyramid import HH, LOW, Band, Pyramid
from ssimcodec._modes.spiht.stream import Rounding, Scheme, decode_stream, encode_stream
from ssimcodec._modes.spiht.transform import analyse, synthesise
from ssimcodec._util.arrays import Integers, Pixels
from ssimcodec.errors import FormatError

_ROUNDING = Rounding(first=12, later=15)
_MIXED, _WIDENED = 1, 2
_WIDENING = 257  # an 8-bit sample stored in 16 bits
_EFFORT_FOR_BOTH_COLOUR_FORMS = 7


@dataclass(frozen=True)
class Form:
    """How samples become planes: `mixed` is the colour transform, `widened` divides by 257."""

    mixed: bool
    widened: bool = False

    def shift(self, channel: int, band: Band) -> int:
        """About log2 of the band's basis norm; luma weighs twice as much as a difference."""
        level = band.level - (0 if band.orientation == LOW else 2 if band.orientation == HH else 1)
        return max(level, 0) + (self.mixed and channel == 0)

    def middle(self, layout: Layout) -> int:
        return 128 if self.widened else 1 << layout.depth - 1


def encode(pixels: Pixels, request: Request) -> bytes:
    return encode_samples(pixels, request.effort, request.threads, request.progress)


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    return decode_samples(payload, layout, reduce, threads)


def encode_samples(
    pixels: Pixels,
    effort: int = 5,
    threads: int = 1,
    progress: Progress = ignore_progress,
    *,
    alpha: bool = False,
    limit: int | None = None,
) -> bytes:
    """Code H×W×C samples. Alpha is measured from opaque, so that no data means opaque."""
    layout = Layout.of(pixels)
    widened = layout.depth == 16 and not (pixels % _WIDENING).any()
    forms = [Form(layout.channels == 3, widened)]
    if layout.channels == 3 and effort >= _EFFORT_FOR_BOTH_COLOUR_FORMS:
        forms.append(Form(False, widened))
    payloads = [
        bytes([_MIXED * form.mixed | _WIDENED * form.widened])
        + encode_stream(
            to_bands(pixels, form, alpha, threads), _scheme(layout, form), limit, threads, progress
        )
        for form in forms
    ]
    return min(payloads, key=len)[:limit]


def decode_samples(
    payload: bytes, layout: Layout, reduce: int, threads: int, *, alpha: bool = False
) -> Pixels:
    form = _read_form(payload[0] if payload else 0, layout)
    scheme = _scheme(layout, form)
    bands, _ = decode_stream(payload[1:], scheme, _ROUNDING, threads)
    planes = np.empty((layout.channels, *scheme.pyramid.low_shape(reduce)), np.int32)
    for channel in range(layout.channels):
        synthesise(bands[channel], scheme.pyramid, threads, reduce, planes[channel])
    del bands
    if form.mixed:
        planes[0] -= (planes[1] + planes[2]) >> 2
        planes[1:] += planes[0]
    peak = 255 if form.widened else layout.peak
    planes += peak if alpha else form.middle(layout)
    np.clip(planes, 0, peak, out=planes)
    pixels = np.empty((*planes.shape[1:], layout.channels), layout.dtype)
    for channel, source in enumerate((2, 0, 1) if form.mixed else range(layout.channels)):
        pixels[..., channel] = planes[source]
    if form.widened:
        pixels *= _WIDENING
    return pixels


def to_bands(pixels: Pixels, form: Form, alpha: bool = False, threads: int = 1) -> Integers:
    layout = Layout.of(pixels)
    planes = np.empty((layout.channels, layout.height, layout.width), np.int32)
    for channel, source in enumerate((1, 2, 0) if form.mixed else range(layout.channels)):
        planes[channel] = pixels[..., source]
    if form.widened:
        planes //= _WIDENING
    planes -= (255 if form.widened else layout.peak) if alpha else form.middle(layout)
    if form.mixed:
        # JPEG 2000's reversible colour transform, from green, blue and red.
        planes[1:] -= planes[0]
        planes[0] += (planes[1] + planes[2]) >> 2
    pyramid = Pyramid.for_size(layout.height, layout.width)
    for plane in planes:
        plane[...] = analyse(plane, pyramid, threads)
    return planes


def _scheme(layout: Layout, form: Form) -> Scheme:
    pyramid = Pyramid.for_size(layout.height, layout.width)
    return Scheme(pyramid, layout.channels, probability_model("reversible"), form.shift)


def _read_form(flags: int, layout: Layout) -> Form:
    allowed = _MIXED * (layout.channels == 3) | _WIDENED * (layout.depth == 16)
    if flags & ~allowed:
        raise FormatError("the file is damaged: its lossless form does not fit its channels")
    return Form(bool(flags & _MIXED), bool(flags & _WIDENED))
