"""Measure the screen layer beside JPEG XL and AVIF, for the tables of docs/screens.md.

    python tools/check_screens.py sizes SCREENSHOTS... --colour
    python tools/check_screens.py speed SCREENSHOTS... --colour

`sizes` needs the ssimulacra2 package. `tools/benchmark.py large` measures memory.
"""

from functools import partial

import imagecodecs
import numpy as np
from measuring import Images, exact_file, load, median_seconds, parser_for, saved, table

from ssimcodec import analysis, decode, encode
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.peers import PEERS
from ssimcodec.study._metrics import _ssimulacra2 as ssimulacra2

AVIF = PEERS["avif-ssim"].with_options("avif-420", {"subsampling": "420"})
FULL_CHROMA_AVIF = PEERS["avif-ssim"].with_options("avif-444", {"subsampling": "444"})
AVIF_QUALITIES = (28, 52, 76)
# Left and top of the 1024×768 part that is coded lossily, in the screenshots of GB82-SC.
CORNERS = {
    "codec_wiki": (700, 0),
    "gui": (130, 100),
    "imac_dark": (1300, 520),
    "windows": (780, 200),
}


def jpeg_xl(image: Pixels) -> bytes:
    return bytes(imagecodecs.jpegxl_encode(image, lossless=True, effort=7, numthreads=1))


def geometric_mean(values: object) -> np.ndarray:
    return np.exp(np.mean(np.log(np.array(values)), axis=0))


def lossless_ratios(image: Pixels) -> list[float]:
    size = len(exact_file(image))
    return [size / len(saved(image, "PNG", optimize=True)), size / len(jpeg_xl(image))]


def against_avif(image: Pixels, quality: int) -> list[float]:
    """At AVIF's SSIM: size ratio and Min-SSIM's lead. At AVIF 4:4:4's size: SSIMULACRA2's lead."""
    peer_file = AVIF.encode(image, quality)
    theirs = AVIF.decode(peer_file)
    data = encode(image, ssim=analysis.ssim(image, theirs), count_blank=True)
    worst_lead = analysis.min_ssim(image, decode(data)) - analysis.min_ssim(image, theirs)
    full_file = FULL_CHROMA_AVIF.encode(image, quality)
    ours = decode(encode(image, size=len(full_file)))
    lead = ssimulacra2(image, ours) - ssimulacra2(image, FULL_CHROMA_AVIF.decode(full_file))
    return [len(data) / len(peer_file), worst_lead, lead]


def sizes(images: Images) -> None:
    ratios, leads = [], []
    for name, image in images.items():
        left, top = CORNERS.get(name, (0, 0))
        part = np.ascontiguousarray(image[top : top + 768, left : left + 1024])
        lossy = np.array([against_avif(part, quality) for quality in AVIF_QUALITIES])
        ratios.append([*lossless_ratios(image), geometric_mean(lossy[:, 0])])
        leads.append(lossy[:, 1:].mean(axis=0))
    ratios.append(geometric_mean(ratios))
    leads.append(np.mean(leads, axis=0))
    table(
        ["Image", "Lossless ÷ PNG", "÷ JPEG XL", "Lossy ÷ AVIF", "Min-SSIM", "SSIMULACRA2"],
        (
            [name, *(f"{ratio:.3f}" for ratio in own), f"{worst:+.2f}", f"{guard:+.1f}"]
            for name, own, (worst, guard) in zip([*images, "Mean"], ratios, leads, strict=True)
        ),
    )


def speed(images: Images) -> None:
    """Whole images on one thread, over AVIF's time to encode and lossless JPEG XL's to decode."""
    times = []
    for image in images.values():
        score = analysis.ssim(image, AVIF.decode(AVIF.encode(image, 52)))
        targets = {"lossless": True}, {}, {"ssim": score}, {"min_ssim": 0.8}
        encoders = [partial(encode, image, threads=1, **target) for target in targets]
        decoders = [partial(decode, job(), threads=1) for job in encoders[:2]]
        encoders.append(partial(AVIF.encode, image, 52))
        decoders.append(partial(imagecodecs.jpegxl_decode, jpeg_xl(image), numthreads=1))
        times.append(median_seconds(encoders, 1) + median_seconds(decoders, 7))
    times.append(np.sum(times, axis=0))
    table(
        ["Image", "Lossless", "Default", "AVIF's SSIM", "Floor", "Decode: lossless", "Default"],
        (
            [
                name,
                *(f"{t / own[4]:.2f}×" for t in own[:4]),
                *(f"{t / own[7]:.2f}×" for t in own[5:7]),
            ]
            for name, own in zip([*images, "All"], times, strict=True)
        ),
    )


def main() -> None:
    jobs = {"sizes": sizes, "speed": speed}
    arguments = parser_for(__doc__, jobs).parse_args()
    jobs[arguments.what](load(arguments.images, arguments.every, arguments.colour))


if __name__ == "__main__":
    main()
