"""A lossy screen payload for each kind of goal. One lambda sets the quality of both layers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ssimcodec._modes.request import Coded, ExactSoonerError, Request
from ssimcodec._modes.wavelet.lossy.tuning import QUALITY_LEVELS
from ssimcodec._modes.wavelet.screen.lossy_page import LossyPage
from ssimcodec._modes.wavelet.screen.payload import Packer
from ssimcodec._modes.wavelet.screen.photo_layer import PhotoLayer
from ssimcodec._optimiser import (
    Budget,
    BudgetTooSmallError,
    Goal,
    Knob,
    Scores,
    score_margin,
    search,
    size_margin,
)
from ssimcodec._util.arrays import Mask, Pixels

# Fitted on rendered pages. Lambda is in octaves; it goes with the wavelet's step to the power -2.2.
_QUALITY_OCTAVES = [15.2 - 2.2 * step for step in QUALITY_LEVELS.values()]
_PHOTO_OCTAVES = 1.5  # a search gives the photographs this much more, which makes smaller files
_USUAL_OCTAVES, _USUAL_LOSS = 5.0, 0.003
_LOSS_SLOPE, _SIZE_SLOPE = 0.5, 0.11  # of their natural logs, for an octave of lambda
# Below this range only the tolerances limit the error, and above it every pixel is exact.
_LAMBDA = Knob(-2.0, 18.0, _LOSS_SLOPE, resolution=0.01, stride=4.0)
_PASSES = (3, 3, 4, 5, 6, 7, 8, 10, 12)  # by effort
_SIZE_TOLERANCE = 0.008
_LAMBDA_AT_FLOOR = 4.0  # times 1 / (1 - floor)
_FLOOR_PASSES, _FLOOR_MARGIN = 24, 0.85
_SEAM_MARGIN = 0.002  # of the loss allowed, which the photographs leave to the pixels beside them
_OCTAVES_FOR_MEAN = 0.25  # added when meeting a floor has left the mean short
_WORST_SHARE = 0.5  # tune="min-ssim" tightens the windows that lose over this share of the worst
# The tolerances keep text from taking its share of a low score's loss. So that the photographs do
# not take it all, they may lose this many times the page's loss, or else this much.
_PHOTO_LOSS_FACTOR, _PHOTO_LOSS = 3.0, 0.08
_SEARCH_SHARE = 0.7  # of the time


def encode(pixels: Pixels, request: Request, photos: Mask | None) -> Coded:
    goal = request.goal
    if goal.needs_exact_copy:
        raise ExactSoonerError
    layers = _Layers(pixels, request, photos)
    if goal.cap:
        return Coded(layers.for_budget(goal.cap))
    look = None
    if goal.ssim is not None:
        look = layers.for_score(goal.ssim)
    elif goal.quality is not None:
        look = layers.for_quality(goal.quality)
    if goal.floor is not None:
        return layers.to_floor(goal, goal.floor, look)
    assert look
    return layers.pack(look)


@dataclass(frozen=True)
class _Trial:
    octaves: float  # of lambda
    streams: list[bytes]
    decoded: Pixels
    photo: bytes = b""
    photo_loss: float = 0.0  # 1 - SSIM of the photo layer alone
    mean: float | None = None  # the page's, if it has been scored


class _Layers:
    def __init__(self, pixels: Pixels, request: Request, photos: Mask | None) -> None:
        self._pixels, self._request = pixels, request
        self._scorer = request.scorer
        self._page = LossyPage(pixels, photos, request)
        last = request.during(_SEARCH_SHARE, 1)
        self._photos = None if photos is None else PhotoLayer(pixels, photos, last, exact=False)
        mask = self._photos.coded_mask() if self._photos else None
        self._packer = Packer(pixels, request, self._page.top, mask)
        self._passes, self._done = _PASSES[request.effort - 1], 0

    def pack(self, trial: _Trial, worst: float | None = None) -> Coded:
        return Coded(self._packer.pack(trial.streams, trial.photo), Scores(trial.mean, worst))

    def for_quality(self, level: float) -> _Trial:
        octaves = float(np.interp(level, list(QUALITY_LEVELS), _QUALITY_OCTAVES))
        self._even_out(octaves)
        trial = self._code(octaves)
        photo = self._photos.encode(self._level(octaves - _PHOTO_OCTAVES)) if self._photos else b""
        return replace(trial, photo=photo)

    def for_score(self, score: float) -> _Trial:
        def attempt(octaves: float) -> tuple[float, _Trial]:
            trial = self._try(octaves)
            reached = self._scorer.mean(trial.decoded)
            margin = score_margin(reached, score)
            if self._photos:
                margin = min(margin, math.log(self._most_photo_loss(score) / trial.photo_loss))
            return margin, replace(trial, mean=reached)

        start = _USUAL_OCTAVES + math.log(_USUAL_LOSS / (1 - score)) / _LOSS_SLOPE
        self._even_out(start)
        tolerance = _SIZE_TOLERANCE * _LOSS_SLOPE / _SIZE_SLOPE
        found = search(attempt, _LAMBDA, start, tolerance, self._passes)
        if found.margin < 0:
            raise ExactSoonerError
        return self._with_full_effort(found.result, score)

    def for_budget(self, budget: Budget) -> bytes:
        def attempt(octaves: float) -> tuple[float, _Trial]:
            trial = self._try(octaves)
            return size_margin(self._packer.size(trial.streams, trial.photo), budget.size), trial

        self._even_out(_USUAL_OCTAVES)
        knob = replace(
            _LAMBDA, slope=-_SIZE_SLOPE, stride=math.inf
        )  # a hopeless budget shows at once
        trial = search(attempt, knob, _USUAL_OCTAVES, _SIZE_TOLERANCE, self._passes).result
        photo, size = trial.photo, self._packer.size(trial.streams, trial.photo)
        if size > budget.size:
            raise BudgetTooSmallError(size)
        if self._photos:
            room = len(photo) + budget.size - size
            photo = self._photos.encode(Goal(cap=Budget(room, int((1 - _SIZE_TOLERANCE) * room))))
        return self._packer.fill(budget, trial.streams, photo)

    def to_floor(self, goal: Goal, floor: float, look: _Trial | None) -> Coded:
        """Tighten the tolerances wherever a window falls short, until none does."""
        octaves, photos = math.log2(_LAMBDA_AT_FLOOR / (1 - floor)), self._photos
        photo_goal = Goal(floor=floor + _SEAM_MARGIN * (1 - floor))
        if look:
            look = self._with_photo(look, look.photo)
            if (worst := self._scorer.worst(look.decoded)) >= floor:
                return self.pack(look, worst)
            octaves = max(octaves, look.octaves)
            photo_goal = replace(photo_goal, ssim=1 - look.photo_loss)
        photo = photos.encode(photo_goal) if photos else b""
        for index in range(_FLOOR_PASSES):
            trial = self._with_photo(self._code(octaves), photo)
            scores = self._scorer.window_maps(trial.decoded)
            if (worst := min(float(windows.min()) for windows in scores)) >= floor:
                mean = goal.ssim and self._scorer.mean(trial.decoded)
                if goal.is_kept_by(Scores(mean, worst)):
                    return self.pack(replace(trial, mean=mean), worst)
                octaves += _OCTAVES_FOR_MEAN
            # Windows that only just pass are tightened too, since each pass moves them a little.
            least = 1 - _FLOOR_MARGIN * (1 - floor)
            self._page.tighten(scores, least, min(2 + index // 2, 5))
        raise ExactSoonerError

    def _with_full_effort(self, quick: _Trial, score: float) -> _Trial:
        """Code the photographs again, and let them use up the page's margin."""
        photos = self._photos
        if not photos or self._request.effort == 1:
            return quick
        scale, loss = self._pixels.size / photos.pixels.size, quick.photo_loss
        margin = (quick.mean or score) - score
        allowed = min(loss + scale * margin, 1.5 * loss, self._most_photo_loss(score))
        for _ in range(2):
            trial = self._with_photo(quick, photos.encode(Goal(ssim=1 - 0.99 * allowed)))
            if (reached := self._scorer.mean(trial.decoded)) >= score:
                return (
                    replace(trial, mean=reached) if len(trial.photo) <= len(quick.photo) else quick
                )
            allowed = max(0.99 * allowed + 1.3 * scale * (reached - score), allowed / 2)
        return quick

    def _most_photo_loss(self, score: float) -> float:
        assert self._photos
        return (
            min(max(_PHOTO_LOSS_FACTOR * (1 - score), _PHOTO_LOSS), 0.99)
            * self._photos.visible_share
        )

    def _even_out(self, octaves: float) -> None:
        if self._request.tune == "min-ssim":
            for _ in range(3):
                coded = self._code(max(octaves, _LAMBDA.low))
                if self._photos:
                    coded.decoded[self._photos.mask] = self._pixels[self._photos.mask]
                scores = self._scorer.window_maps(coded.decoded, chroma=False)
                self._page.tighten(scores, 1 - _WORST_SHARE * (1 - scores[0].min()), 2)

    def _try(self, octaves: float) -> _Trial:
        """Both layers, the photographs quickly."""
        photo = self._photos.encode(self._level(octaves), quick=True) if self._photos else b""
        return self._with_photo(self._code(octaves), photo)

    def _code(self, octaves: float) -> _Trial:
        coded = self._page.code(2**octaves)
        self._done += 1
        self._request.progress(_SEARCH_SHARE * self._done / (self._done + 2))
        return _Trial(octaves, coded.streams, coded.decoded)

    def _with_photo(self, trial: _Trial, photo: bytes) -> _Trial:
        if not self._photos:
            return trial
        decoded = self._photos.decode(photo)
        self._photos.paint(decoded, trial.decoded)
        loss = 1 - self._photos.scorer.mean(decoded)
        return replace(trial, photo=photo, photo_loss=max(loss, 1e-9))

    def _level(self, octaves: float) -> Goal:
        """The photographs' quality level for a lambda."""
        return Goal(
            float(np.interp(octaves + _PHOTO_OCTAVES, _QUALITY_OCTAVES, list(QUALITY_LEVELS)))
        )
