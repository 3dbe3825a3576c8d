"""Print the JPEG coder's figures as Markdown tables. Add --colour, or the luma alone is coded.

python tools/check_jpeg.py rates IMAGES...    BD-rates against mozjpeg and jpegli, at four sizes
python tools/check_jpeg.py floors IMAGES...   the same at three floors
python tools/check_jpeg.py drawings IMAGES... the same at five qualities, whatever their rates
python tools/check_jpeg.py quality IMAGES...  quality levels beside libjpeg's
python tools/check_jpeg.py speed IMAGES...    CPU time over the wavelet mode's
python tools/check_jpeg.py browser IMAGES...  how far Chromium's pixels move the scores
"""

import base64
import io
import shutil
import time
from typing import Any

import numpy as np
from measuring import Images, jpeg, load, parser_for, pixel_count, table
from PIL import Image

import ssimcodec
from ssimcodec import analysis
from ssimcodec._modes.jpeg.tuning import QUALITY_LEVELS
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.peers import PEERS
from ssimcodec.study._metrics import _ssimulacra2

# Each score, and whether its BD-rate is taken in decibels.
METRICS = {
    "SSIM": (analysis.ssim, True),
    "Min-SSIM": (analysis.min_ssim, True),
    "MS-SSIM": (analysis.ms_ssim, True),
    "PSNR": (analysis.psnr, False),
    "SSIMULACRA2": (_ssimulacra2, False),
}
RATES, FLOORS, QUALITIES = (0.5, 0.9, 1.5, 2.4), (0.55, 0.7, 0.82), (10, 30, 50, 75, 90)
TARGETS: tuple[dict[str, Any], ...] = (
    {"quality": 75},
    {"bpp": 1},
    {"ssim": 0.95},
    {"min_ssim": 0.7},
)
# With a GPU, Chromium enlarges chroma and converts to RGB there. SwiftShader stands in for one.
DRAWING = {
    "Software": ["--disable-gpu"],
    "GPU": ["--use-angle=swiftshader", "--enable-gpu-rasterization", "--ignore-gpu-blocklist"],
}


def ours(image: Pixels, **target: Any) -> bytes:
    return ssimcodec.encode(image, format="jpeg", threads=1, **target)


def opened(file: bytes, like: Pixels) -> Pixels:
    return np.asarray(Image.open(io.BytesIO(file)).convert("RGB" if like.ndim == 3 else "L"))


def curves(image: Pixels, files: list[bytes]) -> list[tuple[list[int], list[float]]]:
    """Sizes and scores, for each metric. Pillow decodes every codec's files."""
    sizes, decoded = [len(file) for file in files], [opened(file, image) for file in files]
    return [(sizes, [score(image, each) for each in decoded]) for score, _ in METRICS.values()]


def against_peers(images: Images, target: str, values: tuple[float, ...]) -> None:
    found: dict[str, list[list[float]]] = {"mozjpeg": [], "jpegli": []}
    for image in images.values():
        own = curves(image, [ours(image, **{target: value}) for value in values])
        for name, figures in found.items():
            theirs = curves(image, [PEERS[name].encode(image, s) for s in PEERS[name].settings])
            pairs = zip(theirs, own, METRICS.values(), strict=True)
            figures.append([analysis.bd_rate(*a, *b, decibels=db) for a, b, (_, db) in pairs])
    table(
        ["BD-rate against", *METRICS],
        ([name, *(f"{x:+.1f}%" for x in np.mean(each, 0))] for name, each in found.items()),
    )


def rates(images: Images) -> None:
    against_peers(images, "bpp", RATES)


def floors(images: Images) -> None:
    against_peers(images, "min_ssim", FLOORS)


def drawings(images: Images) -> None:
    against_peers(images, "quality", QUALITIES)


def quality(images: Images) -> None:
    """QUALITY_LEVELS is set so that the two SSIM columns agree on the training photographs."""
    rows = []
    for level in QUALITY_LEVELS:
        found = []
        for image in images.values():
            file, (their_bpp, theirs) = ours(image, quality=level), jpeg(image, max(level, 1))
            scores = [analysis.ssim(image, each) for each in (opened(file, image), theirs)]
            found.append([*scores, 8 * len(file) / pixel_count(image), their_bpp])
        means = np.mean(found, axis=0)
        rows.append([level, *(f"{mean:.4f}" for mean in means[:2]), *means[2:].round(2)])
    table(["Quality", "SSIM", "libjpeg's", "bpp", "libjpeg's"], rows)


def speed(images: Images) -> None:
    seconds = np.zeros(1 + len(TARGETS))
    for image in images.values():
        for index, options in enumerate([{}, *({"format": "jpeg", **each} for each in TARGETS)]):
            start = time.process_time()
            ssimcodec.encode(image, threads=1, **options)
            seconds[index] += time.process_time() - start
    table(
        ["Target", "Seconds", "Over the wavelet mode's default"],
        (
            [target, f"{each / len(images):.2f}", f"{each / seconds[0]:.2f}"]
            for target, each in zip(TARGETS, seconds[1:], strict=True)
        ),
    )


def shown(page: Any, file: bytes, like: Pixels) -> Pixels:
    page.set_viewport_size({"width": like.shape[1], "height": like.shape[0]})
    source = "data:image/jpeg;base64," + base64.b64encode(file).decode()
    page.set_content(f'<body style="margin:0"><img style="display:block" src="{source}">')
    page.evaluate("document.images[0].decode()")
    return opened(page.screenshot(), like)


def browser(images: Images) -> None:
    from playwright.sync_api import sync_playwright

    def scores(image: Pixels, decoded: Pixels) -> list[float]:
        return [analysis.ssim(image, decoded), analysis.min_ssim(image, decoded, chroma=True)]

    files = [(image, ours(image, **target)) for image in images.values() for target in TARGETS[2:]]
    rows = []
    with sync_playwright() as driver:
        for name, flags in DRAWING.items():
            chromium = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
            page, changes = chromium.new_page(), []
            for image, file in files:
                promised, seen = opened(file, image), shown(page, file, image)
                moves = np.subtract(scores(image, seen), scores(image, promised))
                changes.append([np.abs(seen.astype(int) - promised).max(), *moves])
            chromium.close()
            largest, means, worsts = np.transpose(changes)
            falls = (f"{each.min():+.4f}" for each in (means[::2], worsts[1::2]))
            rows.append([name, int(largest.max()), *falls])
    table(["Drawn by", "Largest change of a sample", "Worst change of a mean", "Of a floor"], rows)


def main() -> None:
    jobs = {job.__name__: job for job in (rates, floors, drawings, quality, speed, browser)}
    arguments = parser_for(__doc__, jobs).parse_args()
    jobs[arguments.what](load(arguments.images, arguments.every, arguments.colour))


if __name__ == "__main__":
    main()
