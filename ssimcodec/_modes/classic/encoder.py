"""The classic mode's targets: plain SPIHT meets each one, and trimming starts from there."""

import numpy as np

from ssimcodec import _metrics
from ssimcodec._modes.classic.coder import Coder
from ssimcodec._modes.classic.optimiser import Observer, Optimiser
from ssimcodec._modes.classic.search import Goal, shortest_prefix
from ssimcodec._modes.classic.wavelets import checked_name
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import Budget, MeanSsim, MinSsim, Progress, Quality, Request
from ssimcodec._util.arrays import Integers, Pixels

# The last threshold at which plain SPIHT has the mean SSIM of libjpeg (4:2:0) at each quality,
# on average over 38 CID22 and CLIC photographs; kept within 2 to 256.
_QUALITIES = (0, 10, 25, 50, 75, 90, 95, 100)
_THRESHOLDS = (256, 55, 25.4, 16.2, 10.8, 6.3, 4.2, 2)
# A tiny image has few coefficients to average errors over, and these bytes make it near exact.
_SPARE_BYTES_PER_CHANNEL = 4
_SEARCH_SHARE = 0.2  # of the progress report, when trimming follows


def encode(pixels: Pixels, request: Request, observe: Observer | None = None) -> bytes:
    coder = Coder(
        Layout.of(pixels, request.sample_range), checked_name(request.wavelet), request.threads
    )
    values, target = coder.quantise(pixels), request.target
    share = 1.0 if request.tune == "psnr" else 0.0 if isinstance(target, Budget) else _SEARCH_SHARE
    progress = _part(request.progress, 0, share)
    if isinstance(target, Budget):
        plain = coder.write(values, target.size, progress)
    elif isinstance(target, Quality):
        plain = coder.write(values, _size_for(coder, values, target.level), progress)
    elif isinstance(target, MeanSsim | MinSsim):
        plain = shortest_prefix(coder, values, Goal(pixels, target, coder), progress)
    else:
        raise ValueError(f"the classic mode has no target {target}")
    if request.tune == "psnr":
        return plain

    optimiser = Optimiser(pixels, coder, values, request.effort, _part(request.progress, share, 1))
    if isinstance(target, Budget):
        return optimiser.within_size(plain, target.size, observe)
    if isinstance(target, MinSsim):
        return optimiser.above_floor(plain, target.floor)
    if isinstance(target, Quality):
        white, decoded = coder.layout.white, coder.read(plain)
        target = MeanSsim(_metrics.ssim(pixels, decoded, data_range=white, threads=coder.threads))
    return optimiser.at_mean(plain, Goal(pixels, target, coder))


def _size_for(coder: Coder, values: Integers, quality: float) -> int:
    threshold = float(np.interp(quality, _QUALITIES, _THRESHOLDS)) * coder.scale
    return coder.size_at(values, threshold) + _SPARE_BYTES_PER_CHANNEL * len(values)


def _part(progress: Progress, start: float, stop: float) -> Progress:
    return lambda fraction: progress(start + (stop - start) * fraction)
