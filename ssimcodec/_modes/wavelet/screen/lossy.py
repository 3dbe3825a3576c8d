"""A lossy screen payload for each kind of target. One lambda sets the quality of both layers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ssimcodec import _metrics
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import (
    Budget,
    BudgetTooSmallError,
    ExactSoonerError,
    MeanSsim,
    MinSsim,
    Quality,
    Request,
    progress_between,
)
from ssimcodec._modes.wavelet.lossy.tuning import QUALITY_LEVELS
from ssimcodec._modes.wavelet.screen.classifier import Mask
from ssimcodec._modes.wavelet.screen.lambda_search import COARSEST, search
from ssimcodec._modes.wavelet.screen.lossy_page import LossyPage
from ssimcodec._modes.wavelet.screen.payload import Packer
from ssimcodec._modes.wavelet.screen.photo_layer import PhotoLayer
from ssimcodec._util.arrays import Doubles, Pixels

# Fitted on rendered pages. Lambda is in octaves; it goes with the wavelet's step to the power -2.2.
_QUALITY_OCTAVES = [15.2 - 2.2 * step for step in QUALITY_LEVELS.values()]
_PHOTO_OCTAVES = 1.5  # a search gives the photographs this much more, which makes smaller files
_USUAL_OCTAVES, _USUAL_LOSS = 5.0, 0.003
_LOSS_SLOPE, _SIZE_SLOPE = 0.5, 0.11  # of their natural logs, for an octave of lambda
_PASSES = (3, 3, 4, 5, 6, 7, 8, 10, 12)  # by effort
_SIZE_TOLERANCE = 0.008
_LAMBDA_AT_FLOOR = 4.0  # times 1 / (1 - floor)
_FLOOR_PASSES, _FLOOR_MARGIN = 24, 0.85
_WORST_SHARE = 0.5  # tune="min-ssim" tightens the windows that lose over this share of the worst
# The tolerances keep text from taking its share of a low score's loss. So that the photographs do
# not take it all, they may lose this many times the page's loss, or else this much.
_PHOTO_LOSS_FACTOR, _PHOTO_LOSS = 3.0, 0.08
_SEARCH_SHARE = 0.7  # of the time


def encode(pixels: Pixels, request: Request, photos: Mask | None) -> bytes:
    target = request.target
    if target in (MeanSsim(1.0), MinSsim(1.0)):
        raise ExactSoonerError
    layers = _Layers(pixels, request, photos)
    if isinstance(target, MinSsim):
        return layers.to_floor(target.floor)
    if isinstance(target, Quality):
        return layers.for_quality(target.level)
    if isinstance(target, MeanSsim):
        return layers.for_score(target.score)
    assert isinstance(target, Budget)
    return layers.for_budget(target)


@dataclass(frozen=True)
class _Trial:
    streams: list[bytes]
    decoded: Pixels
    photo: bytes = b""
    photo_loss: float = 0.0  # 1 - SSIM of the photo layer alone


class _Layers:
    def __init__(self, pixels: Pixels, request: Request, photos: Mask | None) -> None:
        self._pixels, self._request = pixels, request
        self._white = Layout.of(pixels, request.sample_range).white
        self._page = LossyPage(pixels, photos, request)
        last = replace(request, progress=progress_between(request.progress, _SEARCH_SHARE, 1))
        self._photos = None if photos is None else PhotoLayer(pixels, photos, last, exact=False)
        mask = self._photos.coded_mask() if self._photos else None
        self._packer = Packer(pixels, request, self._page.top, mask)
        self._passes, self._done = _PASSES[request.effort - 1], 0

    def for_quality(self, level: float) -> bytes:
        octaves = float(np.interp(level, list(QUALITY_LEVELS), _QUALITY_OCTAVES))
        self._even_out(octaves)
        streams = self._code(octaves).streams
        photo = self._photos.encode(self._level(octaves - _PHOTO_OCTAVES)) if self._photos else b""
        return self._packer.pack(streams, photo)

    def for_score(self, score: float) -> bytes:
        def attempt(octaves: float) -> tuple[float, _Trial]:
            trial = self._try(octaves)
            reached = self._ssim(self._pixels, trial.decoded)
            margin = math.log((1 - score) / (1 - reached + 1e-12))
            margin = max(margin, 0) if reached >= score else min(margin, -1e-9)
            if self._photos:
                margin = min(margin, math.log(self._most_photo_loss(score) / trial.photo_loss))
            return margin, trial

        start = _USUAL_OCTAVES + math.log(_USUAL_LOSS / (1 - score)) / _LOSS_SLOPE
        self._even_out(start)
        tolerance = _SIZE_TOLERANCE * _LOSS_SLOPE / _SIZE_SLOPE
        if not (found := search(attempt, start, _LOSS_SLOPE, tolerance, self._passes)):
            raise ExactSoonerError
        trial = found[1]
        return self._packer.pack(trial.streams, self._photo_for_score(trial, score))

    def for_budget(self, budget: Budget) -> bytes:
        sizes = []

        def attempt(octaves: float) -> tuple[float, _Trial]:
            trial = self._try(octaves)
            sizes.append(self._packer.size(trial.streams, trial.photo))
            return math.log(max(budget.size, 0.5) / sizes[-1]), trial

        self._even_out(_USUAL_OCTAVES)
        if not (
            found := search(attempt, _USUAL_OCTAVES, -_SIZE_SLOPE, _SIZE_TOLERANCE, self._passes)
        ):
            raise BudgetTooSmallError(min(sizes))
        streams, photo = found[1].streams, found[1].photo
        if self._photos:
            room = len(photo) + budget.size - self._packer.size(streams, photo)
            photo = self._photos.encode(Budget(room, int((1 - _SIZE_TOLERANCE) * room)))
        return self._packer.fill(budget, streams, photo)

    def to_floor(self, floor: float) -> bytes:
        """Tighten the tolerances wherever a window falls short, until none does."""
        octaves, photos = math.log2(_LAMBDA_AT_FLOOR / (1 - floor)), self._photos
        photo_floor = floor
        photo = photos.encode(MinSsim(photo_floor)) if photos else b""
        for index in range(_FLOOR_PASSES):
            trial = self._with_photo(self._code(octaves), photo)
            losses = self._losses(trial)
            if (1 - losses).min() >= floor + 1e-12:
                return self._packer.pack(trial.streams, photo)
            # Windows that only just pass are tightened too, since each pass moves them a little.
            near = self._page.tighten(losses > _FLOOR_MARGIN * (1 - floor), min(2 + index // 2, 5))
            if photos and index % 8 == 7 and (near & photos.mask).any():
                photo_floor += (1 - photo_floor) / 2
                photo = photos.encode(MinSsim(photo_floor))
        raise ExactSoonerError

    def _photo_for_score(self, trial: _Trial, score: float) -> bytes:
        """Code the photographs with full effort, and let them use up the page's margin."""
        photos = self._photos
        if not photos or self._request.effort == 1:
            return trial.photo
        scale = self._pixels.size / photos.pixels.size
        margin = self._ssim(self._pixels, trial.decoded) - score
        loss = trial.photo_loss
        allowed = min(loss + scale * margin, 1.5 * loss, self._most_photo_loss(score))
        for _ in range(2):
            photo = photos.encode(MeanSsim(1 - 0.99 * allowed))
            margin = self._ssim(self._pixels, self._with_photo(trial, photo).decoded) - score
            if margin >= 0:
                return min(photo, trial.photo, key=len)
            allowed = max(0.99 * allowed + 1.3 * scale * margin, allowed / 2)
        return trial.photo

    def _most_photo_loss(self, score: float) -> float:
        assert self._photos
        return (
            min(max(_PHOTO_LOSS_FACTOR * (1 - score), _PHOTO_LOSS), 0.99)
            * self._photos.visible_share
        )

    def _even_out(self, octaves: float) -> None:
        if self._request.tune == "min-ssim":
            for _ in range(3):
                coded = self._code(max(octaves, COARSEST))
                if self._photos:
                    coded.decoded[self._photos.mask] = self._pixels[self._photos.mask]
                losses = self._losses(coded)
                self._page.tighten(losses > _WORST_SHARE * losses.max(), 2)

    def _try(self, octaves: float) -> _Trial:
        """Both layers, the photographs quickly."""
        photo = self._photos.encode(self._level(octaves), quick=True) if self._photos else b""
        return self._with_photo(self._code(octaves), photo)

    def _code(self, octaves: float) -> _Trial:
        coded = self._page.code(2**octaves)
        self._done += 1
        self._request.progress(_SEARCH_SHARE * self._done / (self._done + 2))
        return _Trial(coded.streams, coded.decoded)

    def _with_photo(self, trial: _Trial, photo: bytes) -> _Trial:
        if not self._photos:
            return trial
        decoded = self._photos.decode(photo)
        self._photos.paint(decoded, trial.decoded)
        loss = 1 - self._ssim(self._photos.pixels, decoded)
        return replace(trial, photo=photo, photo_loss=max(loss, 1e-9))

    def _level(self, octaves: float) -> Quality:
        """The photographs' quality level for a lambda."""
        importance = self._request.importance
        if self._photos and importance is not None:
            # The wavelet sees only how importance varies among the photographs.
            share = importance[self._photos.mask].mean(dtype=float) / importance.mean(dtype=float)
            octaves += math.log2(max(share, 1e-3))
        return Quality(
            float(np.interp(octaves + _PHOTO_OCTAVES, _QUALITY_OCTAVES, list(QUALITY_LEVELS)))
        )

    def _ssim(self, original: Pixels, decoded: Pixels) -> float:
        return _metrics.ssim(
            original, decoded, data_range=self._white, threads=self._request.threads
        )

    def _losses(self, trial: _Trial) -> Doubles:
        threads = self._request.threads
        return 1 - _metrics.ssim_map(
            self._pixels, trial.decoded, data_range=self._white, threads=threads
        )
