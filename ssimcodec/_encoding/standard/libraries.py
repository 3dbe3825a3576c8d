"""WebP and AVIF, through their libraries: the ways in which each can code a picture."""

from functools import partial

import numpy as np

from ssimcodec._encoding.job import Job
from ssimcodec._encoding.standard.setting_search import Ladder, search_settings
from ssimcodec._images import avif_bytes, webp_bytes
from ssimcodec._modes.request import Coded
from ssimcodec._modes.wavelet.inpainting import fill_hidden
from ssimcodec._optimiser import Knob
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Pixels

# For a quality level, the setting with libjpeg's mean SSIM at that level: medians over 12 training
# photographs. AVIF's lowest are raised, to keep the mean ΔE of gradients below 4.
_WEBP_LEVELS = {0: 0, 10: 6, 30: 27, 50: 49, 75: 75, 90: 87, 95: 93, 100: 100}
_AVIF_LEVELS = {0: 20, 10: 22, 30: 36, 50: 45, 75: 54, 90: 73, 95: 84, 100: 99}
# The log of the size gains about so much for each unit of a setting.
_WEBP_SETTING, _AVIF_SETTING = Knob(0, 100, 0.018, resolution=0.25), Knob(0, 99, 0.035)
# Lossless WebP is first tried at this effort, and again only if it is within this factor.
_PROBE_EFFORT, _PROBE_FACTOR = 1, 2.0


def encode_webp(job: Job) -> Coded:
    effort, metadata = job.request.effort, job.picture.metadata

    def write_exactly(pixels: Pixels, limit: float) -> bytes:
        probe = webp_bytes(pixels, metadata, None, _PROBE_EFFORT)
        if len(probe) > _PROBE_FACTOR * limit:
            return probe
        return min(probe, webp_bytes(pixels, metadata, None, effort), key=len)

    write = partial(webp_bytes, _for_lossy_coding(job), metadata, effort=effort)
    return search_settings(job, [Ladder(write, _WEBP_SETTING, _WEBP_LEVELS)], write_exactly)


def encode_avif(job: Job) -> Coded:
    request, metadata = job.request, job.picture.metadata
    write = partial(avif_bytes, effort=request.effort, threads=request.threads)
    lossy = partial(write, _for_lossy_coding(job), metadata)
    ladders = [
        Ladder(partial(lossy, full_chroma=full), _AVIF_SETTING, _AVIF_LEVELS)
        for full in ((False, True) if job.samples.shape[2] > 2 else (False,))
    ]

    def write_exactly(pixels: Pixels, limit: float) -> bytes:
        return write(pixels, metadata, None, full_chroma=True)

    return search_settings(job, ladders, write_exactly, always_try_exact=False)


def _for_lossy_coding(job: Job) -> Pixels:
    """The samples with whatever is cheapest under clear pixels."""
    samples = job.samples
    if samples.shape[2] % 2 or job.request.goal.needs_exact_copy:
        return samples
    alpha = samples[..., -1]
    return np.dstack([fill_hidden(colour_of(samples), alpha > 0), alpha])
