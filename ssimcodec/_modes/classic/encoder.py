"""The classic mode's goals: plain SPIHT meets each one, and trimming starts from there."""

import numpy as np

from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.classic.optimiser import Observer, Optimiser
from ssimcodec._modes.classic.search import shortest_prefix
from ssimcodec._modes.classic.wavelets import checked_name
from ssimcodec._modes.request import Coded, Request
from ssimcodec._optimiser import Goal
from ssimcodec._samples import Layout
from ssimcodec._util.arrays import Integers, Pixels

# The last threshold at which plain SPIHT has the mean SSIM of libjpeg (4:2:0) at each quality,
# on average over 38 CID22 and CLIC photographs; kept within 2 to 256.
_QUALITIES = (0, 10, 25, 50, 75, 90, 95, 100)
_THRESHOLDS = (256, 55, 25.4, 16.2, 10.8, 6.3, 4.2, 2)
# A tiny image has few coefficients to average errors over, and these bytes make it near exact.
_SPARE_BYTES_PER_CHANNEL = 4
_SEARCH_SHARE = 0.2  # of the progress report, when trimming follows


def encode(pixels: Pixels, request: Request, observe: Observer | None = None) -> Coded:
    coder = Coder(
        Layout.of(pixels, request.sample_range), checked_name(request.wavelet), request.threads
    )
    values, goal = coder.quantise(pixels), request.goal
    share = 1.0 if request.tune == "psnr" else 0.0 if goal.cap else _SEARCH_SHARE
    first = request.during(0, share)
    if goal.cap:
        plain = Coded(coder.write(values, goal.cap.size, first.progress))
    elif goal.ssim is None and goal.floor is None:
        plain = Coded(coder.write(values, _size_for(coder, values, goal.quality), first.progress))
    else:
        # SSIM hardly sees a slow change of tint, so no score goes coarser than a quality does.
        unbounded = request.scorer.count_blank and goal == Goal(ssim=goal.ssim)
        least = 1 if unbounded else _size_for(coder, values, goal.quality)
        plain = shortest_prefix(coder, values, least, first)
    if request.tune == "psnr":
        return plain

    optimiser = Optimiser(coder, values, request.during(share, 1))
    if goal.cap:
        return Coded(optimiser.within_size(plain.payload, goal.cap.size, observe))
    if goal.floor is not None and goal == Goal(floor=goal.floor):
        return optimiser.above_floor(plain, goal.floor)
    return optimiser.at_mean(plain)


def _size_for(coder: Coder, values: Integers, quality: float | None) -> int:
    threshold = float(np.interp(quality or 0, _QUALITIES, _THRESHOLDS)) * coder.scale
    return coder.size_at(values, threshold) + _SPARE_BYTES_PER_CHANNEL * len(values)
