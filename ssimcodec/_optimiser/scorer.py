"""The one judge of every promise: it scores the picture that people see."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssimcodec import _metrics
from ssimcodec._optimiser.goal import Goal, Scores
from ssimcodec._optimiser.mosaic import Mosaic
from ssimcodec._optimiser.subject import Subject, find_subject
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Doubles, Floats, Pixels
from ssimcodec._util.sample_range import to_full_range

_DISPLAYED_WHITE = 65535


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores decoded colour, H×W×1 or H×W×3, by the worst of the ways in which it may be seen.

    Those are the samples as `analysis` takes them; over white and over black, if there is alpha;
    and all of that through the display's curve, if the light is linear.

    Attributes
    ----------
    source
        The picture's H×W×C samples, with any alpha.
    stretched
        Whether decoding ends by stretching 0..`white` over the samples' type.
    count_blank
        Whether `mean` is the samples' plain mean SSIM, and nothing else.
    decoded_alpha
        H×W, if it is not the source's.
    """

    source: Pixels
    white: int
    threads: int = 1
    stretched: bool = False
    linear: bool = False
    count_blank: bool = False
    decoded_alpha: Pixels | None = None

    def mean(self, decoded: Pixels) -> float:
        """The lower of the whole picture's mean SSIM and its subject's."""
        views = self._views(decoded)
        if self.count_blank:
            x, y, white = next(views)
            return _metrics.ssim(x, y, data_range=white, threads=self.threads)
        weights = self.subject.weights
        scores = []
        for x, y, white in views:
            means = _metrics.plane_means(x, y, weights, data_range=white, threads=self.threads)
            if len(means) > 1:
                scores += [math.fsum(each * _metrics.PLANE_SHARES) for each in means.T]
            if len(means) == 1 or self.subject.is_gray:  # empty chroma must earn nothing
                scores += means[0].tolist()
        return min(scores)

    def window_maps(self, decoded: Pixels, chroma: bool = True) -> list[Doubles]:
        """The luma's SSIM in each window; with `chroma`, then Cb's and Cr's at half size."""
        worst: list[Doubles] = []
        for x, y, white in self._views(decoded):
            maps = _metrics.window_maps(x, y, data_range=white, threads=self.threads, chroma=chroma)
            worst = list(map(np.minimum, worst, maps)) if worst else maps
        return worst

    def worst(self, decoded: Pixels, chroma: bool = True) -> float:
        return min(
            _metrics.min_ssim(x, y, data_range=white, threads=self.threads, chroma=chroma)
            for x, y, white in self._views(decoded)
        )

    def psnr(self, decoded: Pixels) -> float:
        return min(_metrics.psnr(x, y, data_range=white) for x, y, white in self._views(decoded))

    def scores(self, decoded: Pixels, goal: Goal) -> Scores:
        """Those that the goal promises."""
        return Scores(
            None if goal.ssim is None else self.mean(decoded),
            None if goal.floor is None else self.worst(decoded),
        )

    def excerpt(self, mosaic: Mosaic) -> "Scorer":
        alpha = None if self.decoded_alpha is None else mosaic.gather_pixels(self.decoded_alpha)
        return replace(self, source=mosaic.gather_pixels(self.source), decoded_alpha=alpha)

    def _views(self, decoded: Pixels) -> Iterator[tuple[Pixels, Pixels, int]]:
        for (x, white), (y, _) in zip(
            self._sources, self._seen(decoded, self.decoded_alpha), strict=True
        ):
            yield x, y, white

    @cached_property
    def _sources(self) -> list[tuple[Pixels, int]]:
        return list(self._seen(colour_of(self.source), None))

    def _seen(self, colour: Pixels, alpha: Pixels | None) -> Iterator[tuple[Pixels, int]]:
        """Each view of some colour, with its white. `alpha` stands in for the source's."""
        for shown, white in self._lights(colour):
            if self._opacity is None:
                yield shown, white
                continue
            yield np.dstack([shown, self._opacity > 0]), white
            opacity = self._opacity if alpha is None else self._scaled(alpha)
            layers = np.dstack([shown, opacity * np.float32(white)])
            yield _metrics.over(layers, white, white), white
            if self._is_translucent:  # otherwise the first view is the one over black
                yield _metrics.over(layers, 0, white), white

    def _lights(self, colour: Pixels) -> Iterator[tuple[Pixels, int]]:
        white = self.white
        if self.stretched:
            colour = to_full_range(colour, white)
            white = int(np.iinfo(colour.dtype).max)
        yield colour, white
        if self.linear:
            yield _metrics.displayed(colour, white), _DISPLAYED_WHITE

    def _scaled(self, alpha: Pixels) -> Floats:
        opaque = self.white if self.stretched else np.iinfo(alpha.dtype).max
        return np.asarray(alpha / np.float32(opaque), np.float32)

    @cached_property
    def _opacity(self) -> Floats | None:
        if self.source.shape[2] % 2:
            return None
        opacity = self._scaled(self.source[..., -1])
        return opacity if opacity.min() < 1 else None

    @cached_property
    def _is_translucent(self) -> bool:
        return self._opacity is not None and bool((self._opacity % 1).any())

    @cached_property
    def subject(self) -> Subject:
        *_, (colour, white) = self._lights(colour_of(self.source))
        return find_subject(colour, white, self._opacity, self.threads)
