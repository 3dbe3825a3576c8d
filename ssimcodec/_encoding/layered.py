"""Files that use the screen layer, in colour or in alpha."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ssimcodec._decoding import decode
from ssimcodec._encoding.file import Contents, encode_and_verify, encode_payload
from ssimcodec._encoding.targets import Goal, target_for, too_small
from ssimcodec._format import container
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import (
    Budget,
    BudgetTooSmallError,
    ExactSoonerError,
    Lossless,
    Quality,
    Request,
    Target,
    progress_between,
)
from ssimcodec._modes.wavelet.alpha import encode_screen_alpha
from ssimcodec._modes.wavelet.inpainting import flatten_hidden
from ssimcodec._modes.wavelet.screen import exact, lossy
from ssimcodec._modes.wavelet.screen.classifier import Mask, Survey
from ssimcodec._modes.wavelet.screen.depth import nearest_codes
from ssimcodec._modes.wavelet.screen.legibility import stroke_damage
from ssimcodec._util.sample_range import to_full_range

# From this effort, exact photographs may go to the pixel coder too. On rendered pages that was 3 to
# 15% smaller, and took twice as long to decode.
_PIXEL_PHOTOS_EFFORT = 7


def with_screen_alpha(contents: Contents, goal: Goal, request: Request) -> Contents:
    """Code alpha with the screen layer, if that is the smallest way."""
    if not contents.header.has_alpha:
        return contents
    header = replace(contents.header, lossy_alpha=False, screen_alpha=True)
    request = replace(request, target=target_for(goal, header, contents.chunks))
    stream = encode_screen_alpha(contents.samples[..., -1:], request, contents.alpha_stream)
    return replace(contents, header=header, alpha_stream=stream) if stream else contents


class Layered:
    """Makes the files of one picture whose colour uses the screen layer.

    Attributes
    ----------
    promising
        Whether such a file might beat the wavelet's.
    """

    def __init__(self, contents: Contents, goal: Goal) -> None:
        self._contents, self._goal = contents, goal
        header = contents.header
        colour = np.ascontiguousarray(contents.samples[..., : header.channels - header.has_alpha])
        target = target_for(goal, header, contents.chunks)
        if header.has_alpha and isinstance(target, Budget | Quality):
            colour = flatten_hidden(colour, contents.samples[..., -1] > 0)
        self._white = Layout.of(colour, header.sample_range).white
        self._survey = Survey(nearest_codes(colour, self._white).pages[0])
        self._masks: dict[bool, Mask | None] = {}
        self.promising = self._survey.promising

    def encode(self, request: Request) -> bytes | None:
        """The best file for the goal; None if the layer cannot keep to the budget."""
        target = self._target()
        if isinstance(target, Lossless):
            return self._exact(request)
        photos = self._photos(exact=False)
        if isinstance(target, Budget):
            with suppress(exact.OverLimitError):
                data = self._exact(request, max(target.size, 0))
                if container.read_envelope(data).payload_size <= target.size:
                    return data
            with suppress(BudgetTooSmallError, ExactSoonerError):
                return self._lossy(request, photos)
            return None
        try:
            data = self._lossy(request, photos)
        except ExactSoonerError:
            return self._exact(request)
        if isinstance(target, Quality) and self._has_hidden_colour():
            return data
        # A page of few colours has nothing to give up, and can be smaller as it is.
        with suppress(exact.OverLimitError):
            return min(self._exact(request, len(data)), data, key=len)
        return data

    def encode_anyhow(self, request: Request) -> bytes:
        """As `encode`; but a budget too small for the pixel coder goes to the photo layer."""
        if data := self.encode(request):
            return data
        everything = np.ones(self._contents.samples.shape[:2], np.bool)
        with suppress(BudgetTooSmallError, ExactSoonerError):
            return self._lossy(request, everything)
        whole = self._exact(request)
        envelope = container.read_envelope(whole)
        target = self._target()
        assert isinstance(target, Budget)
        if target.size < 0:
            raise too_small(envelope.header, envelope.chunks, 0)
        payload = whole[envelope.payload_start :][: target.size]
        return container.pack(replace(envelope.header, truncated=True), envelope.chunks, payload)

    def damage_in(self, data: bytes, threads: int) -> float:
        """How much of the page's text a file loses, from 0 to about 1."""
        if not self._survey.is_drawn:
            return 0.0
        samples, header = self._contents.samples, self._contents.header
        decoded = np.atleast_3d(decode(data, max_pixels=samples.size, threads=threads))
        white, ignored = self._white, self._photos(exact=False)
        if header.sample_range and header.sample_range.stretched:
            samples, white = to_full_range(samples, white), (1 << header.depth) - 1
        if header.has_alpha:
            hidden = samples[..., -1] == 0
            ignored = hidden if ignored is None else hidden | ignored
            samples, decoded = samples[..., :-1], decoded[..., :-1]
        return stroke_damage(samples, decoded, white, ignored)

    def _exact(self, request: Request, limit: int = sys.maxsize) -> bytes:
        photos = self._photos(exact=True)
        if photos is None or request.effort < _PIXEL_PHOTOS_EFFORT:
            return self._exact_with(photos, request, limit)
        files = []
        for index, mask in enumerate((photos, None)):
            progress = progress_between(request.progress, index / 2, (index + 1) / 2)
            with suppress(exact.OverLimitError):
                files.append(self._exact_with(mask, replace(request, progress=progress), limit))
                limit = min(limit, len(files[-1]))
        if not files:
            raise exact.OverLimitError
        return min(files, key=len)

    def _exact_with(self, photos: Mask | None, request: Request, limit: int) -> bytes:
        contents = self._described("reversible", photos)
        encoder = partial(exact.encode, photos=photos, limit=limit)
        payload = encode_payload(contents, replace(request, target=Lossless()), encoder)
        return container.pack(contents.header, contents.chunks, payload)

    def _lossy(self, request: Request, photos: Mask | None) -> bytes:
        contents = self._described("wavelet", photos)
        request = replace(request, target=self._target())
        payload = encode_and_verify(contents, request, partial(lossy.encode, photos=photos))
        return container.pack(contents.header, contents.chunks, payload)

    def _has_hidden_colour(self) -> bool:
        return self._contents.header.has_alpha and not self._contents.samples[..., -1].all()

    def _photos(self, exact: bool) -> Mask | None:
        if exact not in self._masks:
            photos = self._survey.photos(exact)
            self._masks[exact] = None if photos is None or photos.all() else photos
        return self._masks[exact]

    def _described(self, coding: str, photos: Mask | None) -> Contents:
        content = "screen" if photos is None else "mixed"
        header = replace(self._contents.header, coding=coding, content=content)
        return replace(self._contents, header=header)

    def _target(self) -> Target:
        """The target for the payload, whose header is as long in either coding."""
        header = replace(self._contents.header, content="screen")
        return target_for(self._goal, header, self._contents.chunks)
