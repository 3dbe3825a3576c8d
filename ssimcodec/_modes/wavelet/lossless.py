"""Lossless coding on the embedded stream: reversible colour and 5/3 transforms.

Bands enter the stream at planes that follow their weight in the picture, so a cut stream is a
good lossy one. Exact alpha is coded this way in every mode.
"""

from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.request import Request
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import Band, Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.spiht.transform import analyse
from ssimcodec._native import core
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Integers, Pixels

_MIXED, _WIDENED, _WIDE_NETWORKS = 1, 2, 4
_WIDENING = 257  # an 8-bit sample stored in 16 bits
_EFFORT_FOR_WIDE_NETWORKS, _EFFORT_FOR_BOTH_COLOUR_FORMS = 5, 7


@dataclass(frozen=True)
class Form:
    """How samples become planes: `mixed` is the colour transform, `widened` divides by 257."""

    mixed: bool
    widened: bool = False

    def shift(self, channel: int, band: Band) -> int:
        return core.reversible_shift(self.mixed, channel, band.level, band.orientation)


def encode(
    pixels: Pixels, request: Request, *, alpha: bool = False, limit: int | None = None
) -> bytes:
    """Code H×W×C samples, or the first `limit` bytes of that.

    Alpha is measured from opaque, so that no data means opaque.
    """
    layout = Layout.of(pixels, request.sample_range)
    widened = layout.white == 255 * _WIDENING and not (pixels % _WIDENING).any()
    forms = [Form(layout.channels == 3, widened)]
    if layout.channels == 3 and request.effort >= _EFFORT_FOR_BOTH_COLOUR_FORMS:
        forms.append(Form(False, widened))
    pyramid = Pyramid.for_size(layout.height, layout.width)
    # Alpha has too few bits to pay for the weights that a browser would have to fetch.
    wide = request.effort >= _EFFORT_FOR_WIDE_NETWORKS and not alpha
    model = core.probability_model(request.model, "reversible-wide" if wide else "reversible")

    def encode_form(form: Form) -> bytes:
        bands = to_bands(pixels, layout.white, form, alpha, request.threads)
        scheme = Scheme(pyramid, layout.channels, model, form.shift)
        stream = encode_stream(bands, scheme, limit, request.threads, request.progress)
        flags = _MIXED * form.mixed | _WIDENED * form.widened | _WIDE_NETWORKS * wide
        return bytes([flags]) + stream

    return min(map(encode_form, forms), key=len)[:limit]


def to_bands(
    pixels: Pixels, white: int, form: Form, alpha: bool = False, threads: int = 1
) -> Integers:
    height, width, channels = pixels.shape
    planes = np.empty((channels, height, width), np.int32)
    for channel, source in enumerate((1, 2, 0) if form.mixed else range(channels)):
        planes[channel] = pixels[..., source]
    if form.widened:
        planes //= _WIDENING
        white //= _WIDENING
    planes -= white if alpha else (white + 1) // 2
    if form.mixed:
        # JPEG 2000's reversible colour transform, from green, blue and red.
        planes[1:] -= planes[0]
        planes[0] += (planes[1] + planes[2]) >> 2
    pyramid = Pyramid.for_size(height, width)
    for plane in planes:
        plane[...] = analyse(plane, pyramid, threads)
    return planes
