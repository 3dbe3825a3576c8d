"""Print the wavelet mode's figures that `ssimcodec study` does not, as Markdown tables.

python tools/check_wavelet.py parts IMAGES...       what each part of the codec is worth
python tools/check_wavelet.py cuts IMAGES...        truncated files against JPEG 2000
python tools/check_wavelet.py floors IMAGES...      what min_ssim= reaches and costs
python tools/check_wavelet.py lossless IMAGES...    sizes beside other lossless formats
python tools/check_wavelet.py quality IMAGES...     quality levels beside JPEG's
python tools/check_wavelet.py multiscale IMAGES...  MS-SSIM of R, G and B, by tune
"""

import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any
from unittest.mock import patch

import imagecodecs
import numpy as np
from measuring import Images, exact_file, jpeg, load, parser_for, pixel_count, saved, table

import ssimcodec
from ssimcodec import analysis, study
from ssimcodec._modes.wavelet.lossy import quantiser
from ssimcodec._modes.wavelet.lossy.tuning import EFFORTS, QUALITY_LEVELS
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.peers import PEERS
from ssimcodec.study._metrics import SCORES
from ssimcodec.study._studies.curves import Curves

METRICS = {"ssim": "SSIM", "min_ssim": "Min-SSIM", "ms_ssim": "MS-SSIM", "psnr": "PSNR"}
WHOLE_BPP, CUT_BPPS = 1.5, (0.25, 0.5, 1.0)
FLOORS = (0.5, 0.7, 0.8, 0.9)


def parts(images: Images) -> None:
    """Switch the parts on in turn. Every row is real files, read by the real decoder."""
    # The options, whether the filter may be used, and whether iterations may go through it.
    steps: dict[str, tuple[dict[str, Any], bool, bool]] = {
        "Plain SPIHT, raw bits": ({"mode": "classic", "tune": "psnr"}, False, False),
        "+ the probability model": ({"tune": "psnr", "effort": 1}, False, False),
        "+ adaptive quantisation": ({"effort": 1}, False, False),
        "+ RDOQ": ({}, False, False),
        "+ the filter": ({}, True, False),
        "+ RDOQ through the filter": ({}, True, True),
    }
    anchor = study.rd(images, codec="avif-ssim", against=[]).rows
    rows = []
    for name, (options, filtered, through) in steps.items():
        with ExitStack() as changes:
            if not filtered:
                changes.enter_context(patch.object(quantiser, "FULL_STRENGTH", 0))
            if not through:
                efforts = {level: replace(e, filtered_iterations=0) for level, e in EFFORTS.items()}
                changes.enter_context(patch.dict(EFFORTS, efforts))
            curves = {"anchor": anchor, name: study.rd(images, against=[], options=options).rows}
        scores = [score for score in SCORES if score.field in METRICS]
        figures = [each.percent for each in Curves(curves, scores, [(name, "anchor")]).bd_rates()]
        rows.append([name, *("n/a" if each is None else f"{each:+.1f}%" for each in figures)])
    table(["BD-rate against avif-ssim", *METRICS.values()], rows)


def cuts(images: Images) -> None:
    rival, scores = PEERS["jpeg2000"], []
    for image in images.values():
        whole = ssimcodec.encode(image, bpp=WHOLE_BPP)
        lossless = ssimcodec.encode(image, lossless=True)
        for bpp in CUT_BPPS:
            decoded = [
                ssimcodec.decode(ssimcodec.truncate(whole, bpp=bpp)),
                rival.decode(rival.encode(image, bpp)),
                ssimcodec.decode(ssimcodec.truncate(lossless, bpp=bpp)),
                ssimcodec.decode(ssimcodec.encode(image, bpp=bpp)),
            ]
            scores.append([analysis.ssim(image, each) for each in decoded])
    by_rate = np.reshape(scores, (len(images), len(CUT_BPPS), -1)).swapaxes(0, 1)
    table(
        ["bpp", "Cut from 1.5", "JPEG 2000", "Cut from lossless", "Made for the rate", "Cut wins"],
        (
            [bpp, *(f"{mean:.4f}" for mean in each.mean(0)), f"{sum(each[:, 0] > each[:, 1])}"]
            for bpp, each in zip(CUT_BPPS, by_rate, strict=True)
        ),
    )


def floors(images: Images) -> None:
    rows = []
    for floor in FLOORS:
        found = []
        for image in images.values():
            start = time.perf_counter()
            ssimcodec.encode(image, threads=1)
            middle = time.perf_counter()
            data = ssimcodec.encode(image, min_ssim=floor, threads=1)
            times, decoded = (middle - start, time.perf_counter() - middle), ssimcodec.decode(data)
            scores = analysis.min_ssim(image, decoded, chroma=True), analysis.ssim(image, decoded)
            found.append([*scores, ssimcodec.info(data).bpp, *times])
        _, mean, bpp, default, seconds = np.mean(found, axis=0)
        lowest = min(each[0] for each in found)
        rows.append(
            [floor, f"{lowest:.4f}", f"{mean:.3f}", f"{bpp:.2f}", f"{seconds / default:.1f}×"]
        )
    table(["Floor", "Lowest window", "Mean SSIM", "bpp", "Time over the default's"], rows)


def lossless(images: Images) -> None:
    coders = {
        "ssimcodec": exact_file,
        "JPEG 2000": lambda image: saved(image, "JPEG2000", no_jp2=True, mct=int(image.ndim == 3)),
        "PNG": partial(saved, kind="PNG", optimize=True),
        "WebP": partial(saved, kind="WEBP", lossless=True),
        "JPEG XL": partial(imagecodecs.jpegxl_encode, lossless=True, effort=7),
    }
    rates = [
        fmean(8 * len(coder(image)) / pixel_count(image) for image in images.values())
        for coder in coders.values()
    ]
    table(["", *coders], [["Mean bpp", *(f"{rate:.2f}" for rate in rates)]])


def quality(images: Images) -> None:
    """QUALITY_LEVELS is set so that the two SSIM columns agree on the training photographs."""
    rows = []
    for level in QUALITY_LEVELS:
        found = []
        for image in images.values():
            data = ssimcodec.encode(image, quality=level)
            jpeg_bpp, theirs = jpeg(image, max(level, 1))
            scores = [analysis.ssim(image, each) for each in (ssimcodec.decode(data), theirs)]
            found.append([*scores, ssimcodec.info(data).bpp, jpeg_bpp])
        means = np.mean(found, axis=0)
        rows.append([level, *(f"{mean:.4f}" for mean in means[:2]), *means[2:].round(2)])
    table(["Quality", "SSIM", "JPEG's", "bpp", "JPEG's"], rows)


def multiscale(images: Images) -> None:
    """As learned codecs report it: one quality for all images, and the mean score in decibels."""

    def point(image: Pixels, level: int, tune: str) -> tuple[float, float]:
        data = ssimcodec.encode(image, quality=level, tune=tune)
        planes = (np.moveaxis(np.atleast_3d(p), 2, 0) for p in (image, ssimcodec.decode(data)))
        return 8 * len(data) / pixel_count(image), fmean(map(analysis.ms_ssim, *planes))

    rows = []
    for tune in ("ssim", "ms-ssim"):
        points = [[point(x, level, tune) for x in images.values()] for level in (15, 45, 75, 95)]
        rates, scores = np.mean(points, axis=1).T
        decibels = np.interp(
            np.log(CUT_BPPS), np.log(rates), -10 * np.log10(1 - scores), np.nan, np.nan
        )
        rows.append([tune, *(f"{each:.2f}" for each in decibels)])
    table(["Tune", *(f"{bpp} bpp" for bpp in CUT_BPPS)], rows)


def main() -> None:
    jobs = {job.__name__: job for job in (parts, cuts, floors, lossless, quality, multiscale)}
    arguments = parser_for(__doc__, jobs).parse_args()
    jobs[arguments.what](load(arguments.images, arguments.every, arguments.colour))


if __name__ == "__main__":
    main()
