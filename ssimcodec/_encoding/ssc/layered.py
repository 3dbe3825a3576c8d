"""Files that use the screen layer, in colour or in alpha."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ssimcodec._encoding.ssc.file import Contents, encode_exactly, encode_payload
from ssimcodec._format import container
from ssimcodec._format.budget import too_small
from ssimcodec._modes.request import Coded, ExactSoonerError, OverLimitError, Request
from ssimcodec._modes.wavelet.screen import exact, lossy
from ssimcodec._modes.wavelet.screen.classifier import Survey
from ssimcodec._modes.wavelet.screen.depth import nearest_codes
from ssimcodec._modes.wavelet.screen.legibility import stroke_damage
from ssimcodec._optimiser import BudgetTooSmallError
from ssimcodec._samples import Layout, colour_of
from ssimcodec._util.arrays import Mask, Pixels

# From this effort, exact photographs may go to the pixel coder too. On rendered pages that was 3 to
# 15% smaller, and took twice as long to decode.
_PIXEL_PHOTOS_EFFORT = 7


class Layered:
    """Makes the files of one picture whose colour uses the screen layer.

    Attributes
    ----------
    promising
        Whether such a file might beat the wavelet's.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents, header, colour = contents, contents.header, colour_of(contents.samples)
        self._white = Layout.of(colour, header.sample_range).white
        self._survey = Survey(nearest_codes(colour, self._white).pages[0])
        self._masks: dict[bool, Mask | None] = {}
        self.promising = self._survey.promising

    @property
    def captions(self) -> Mask | None:
        return self._survey.captions

    def encode(self, request: Request) -> Coded | None:
        """The best file for the goal; None if the layer cannot keep to the budget."""
        goal = request.goal
        if goal.lossless:
            return self._exact(request)
        photos = self._photos(exact=False)
        if goal.cap:
            with suppress(OverLimitError):
                if len(file := self._exact(request, goal.cap.size)) <= goal.cap.size:
                    return file
            with suppress(BudgetTooSmallError, ExactSoonerError):
                return self._lossy(request, photos)
            return None
        try:
            file = self._lossy(request, photos)
        except ExactSoonerError:
            return self._exact(request)
        return self.exact_if_smaller(file, request)

    def exact_if_smaller(self, file: Coded, request: Request) -> Coded:
        """A page of few colours has nothing to give up, and can be smaller as it is."""
        with suppress(OverLimitError):
            return min(self._exact(request, len(file)), file, key=len)
        return file

    def encode_anyhow(self, request: Request) -> Coded:
        """As `encode`; but a budget too small for the pixel coder goes to the photo layer."""
        if file := self.encode(request):
            return file
        everything = np.ones(self._contents.samples.shape[:2], np.bool)
        with suppress(BudgetTooSmallError, ExactSoonerError):
            return self._lossy(request, everything)
        whole = self._exact(request).payload
        envelope = container.read_envelope(whole)
        contents = replace(self._contents, header=replace(envelope.header, truncated=True))
        cap = contents.for_payload(request).goal.cap
        assert cap
        if cap.size < 0:
            raise too_small(envelope.header, envelope.chunks, 0)
        return contents.pack(Coded(whole[envelope.payload_start :][: cap.size]))

    def damage_in(self, file: Coded, threads: int) -> float:
        """How much of the page's text a file loses, from 0 to about 1."""
        samples, is_caption = self._contents.samples, not (self.promising and self._survey.is_drawn)
        if not is_caption:
            ignored = self._photos(exact=False)
        elif self._survey.captions is None:
            return 0.0
        else:
            ignored = ~self._survey.captions
        if self._contents.header.has_alpha:
            hidden = samples[..., -1] == 0
            ignored = hidden if ignored is None else hidden | ignored
        decoded = colour_of(self._contents.decode(file, threads))
        return stroke_damage(colour_of(samples), decoded, self._white, ignored, is_caption)

    def _exact(self, request: Request, limit: int = sys.maxsize) -> Coded:
        photos = self._photos(exact=True)
        if photos is None or request.effort < _PIXEL_PHOTOS_EFFORT:
            return self._exact_with(photos, request, limit)
        files = []
        for index, mask in enumerate((photos, None)):
            with suppress(OverLimitError):
                files.append(
                    self._exact_with(mask, request.during(index / 2, (index + 1) / 2), limit)
                )
                limit = min(limit, len(files[-1]))
        if not files:
            raise OverLimitError
        return min(files, key=len)

    def _exact_with(self, photos: Mask | None, request: Request, limit: int) -> Coded:
        def encode_colour(pixels: Pixels, request: Request) -> Coded:
            return Coded(exact.encode(pixels, request, photos, limit=limit))

        contents = self._described("reversible", photos)
        return contents.pack(encode_exactly(contents, request, encode_colour))

    def _lossy(self, request: Request, photos: Mask | None) -> Coded:
        contents, encoder = self._described("wavelet", photos), partial(lossy.encode, photos=photos)
        return contents.pack(encode_payload(contents, contents.for_payload(request), encoder))

    def _photos(self, exact: bool) -> Mask | None:
        if exact not in self._masks:
            photos = self._survey.photos(exact)
            self._masks[exact] = None if photos is None or photos.all() else photos
        return self._masks[exact]

    def _described(self, coding: str, photos: Mask | None) -> Contents:
        return self._contents.described(
            coding=coding, content="screen" if photos is None else "mixed"
        )
