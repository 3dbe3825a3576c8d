"""The one judge of every promise."""

from dataclasses import dataclass

import numpy as np

from ssimcodec import _metrics
from ssimcodec._optimiser.goal import Goal, Scores
from ssimcodec._util.arrays import Doubles, Pixels
from ssimcodec._util.sample_range import to_full_range


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores decoded colour, H×W×1 or H×W×3, as the user of the file would.

    Attributes
    ----------
    source
        The picture's H×W×C samples, with any alpha.
    stretched
        Whether decoding ends by stretching 0..`white` over the samples' type.
    """

    source: Pixels
    white: int
    threads: int = 1
    stretched: bool = False

    def mean(self, decoded: Pixels) -> float:
        x, y, white = self._pair(decoded)
        return _metrics.ssim(x, y, data_range=white, threads=self.threads)

    def window_maps(self, decoded: Pixels, chroma: bool = True) -> list[Doubles]:
        x, y, white = self._pair(decoded)
        return [_metrics.ssim_map(x, y, data_range=white, threads=self.threads)]

    def worst(self, decoded: Pixels, chroma: bool = True) -> float:
        return min(float(scores.min()) for scores in self.window_maps(decoded, chroma))

    def psnr(self, decoded: Pixels) -> float:
        x, y, white = self._pair(decoded)
        return _metrics.psnr(x, y, data_range=white)

    def scores(self, decoded: Pixels, goal: Goal) -> Scores:
        """Those that the goal promises."""
        return Scores(
            None if goal.ssim is None else self.mean(decoded),
            None if goal.floor is None else self.worst(decoded),
        )

    def _pair(self, decoded: Pixels) -> tuple[Pixels, Pixels, int | None]:
        if self.source.shape[2] % 2 == 0:
            decoded = np.dstack([decoded, self.source[..., -1]])
        if self.stretched:
            return to_full_range(self.source, self.white), to_full_range(decoded, self.white), None
        return self.source, decoded, self.white
