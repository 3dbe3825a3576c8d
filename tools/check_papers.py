"""Print the figures of docs/papers.md, docs/dct.md and docs/analysis.md as Markdown tables.

    python tools/check_papers.py simulation
    python tools/check_papers.py dss ORIGINAL DISTORTED
    python tools/check_papers.py profiles|rdf|speed IMAGES...
    python tools/check_papers.py strategies IMAGES... [--colour] [--only bounds] [--ssimulacra2]

IMAGES are files or folders. `speed` needs scikit-image, and --ssimulacra2 the extra of that name.
"""

import tempfile
import timeit
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Images, jpeg, load, parser_for, table
from PIL import Image

import ssimcodec
from ssimcodec import analysis, dct
from ssimcodec._util.arrays import Doubles, Pixels

Metric = Callable[[Pixels, Pixels], float]

RATES = (0.2, 0.4, 0.8, 1.5)
JPEG_QUALITIES = (5, 10, 20, 35, 55, 75, 88, 95)
BLOCK_SIDES = (4, 8, 16)
MS_SSIM_SIDE = 176
SIMULATED_BLOCKS = 50_000


def joined(values: Iterable[float], digits: int) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in values)


def simulation() -> None:
    """The bounds for 64 sources of variance 100, around their simulated SSIM."""
    random = np.random.default_rng(0)
    shape = SIMULATED_BLOCKS, 64
    draws = {
        "gaussian": random.normal(0, 10, shape),
        "laplacian": random.laplace(0, 50**0.5, shape),
    }

    def cell(source: str, rate: int) -> str:
        step, half = 10 * analysis.optimal_step(rate, source), 2 ** (rate - 1)
        levels = step * (np.clip(np.floor(draws[source] / step), -half, half - 1) + 0.5)
        true = analysis.coefficient_ssim(draws[source], levels).mean()
        bounds = analysis.ssim_bounds(np.full(64, 100), rate, source)
        return joined((bounds.lower, true, bounds.upper), 5)

    table(["Bits", *draws], ([rate, *(cell(s, rate) for s in draws)] for rate in range(1, 9)))


def profiles(images: Images) -> None:
    """The paper's allocation of 128 bits a block: does the estimate pick the best profile?"""
    ranked = {name: dct.candidates(image) for name, image in images.items()}
    if len(ranked) == 1:
        scores = ("lower", "estimate", "upper", "block_ssim", "ssim")
        (only,) = ranked.values()
        rows = ([c.name, *(f"{getattr(c, score):.3f}" for score in scores)] for c in only)
        table(["Profile", *scores], rows)

    def summary(score: str) -> list[str]:
        true = np.array([[getattr(c, score) for c in each] for each in ranked.values()])
        lost = true.max(axis=1) - true[:, 0]
        misses = lost[lost > 0]
        cost = joined((misses.mean(), misses.max()), 4) if len(misses) else "none"
        return [score, f"{len(lost) - len(misses)} of {len(lost)}", cost]

    head = ["Judged by", "Best profile chosen", "Lost otherwise, mean / most"]
    table(head, map(summary, ("block_ssim", "ssim")))
    every = [candidate for each in ranked.values() for candidate in each]
    print(f"Of {len(every)} candidates:")
    print("  lower ≤ upper ≤ 1:", sum(c.lower <= c.upper <= 1 for c in every))
    print("  block SSIM below the lower bound:", sum(c.block_ssim < c.lower for c in every))
    print("  block SSIM above the upper bound:", sum(c.block_ssim > c.upper for c in every))
    errors = [abs(c.estimate - c.block_ssim) for c in every]
    print(f"  mean error of the estimate: {np.mean(errors):.3f}")


def rdf(images: Images) -> None:
    """Tables I and II for blocks of 4, 8 and 16, and how far JPEG lies above both curves."""

    def row(name: str, image: Pixels) -> list[str]:
        standard = [analysis.ssim_rdf(image, side) for side in BLOCK_SIDES]
        tiny = [analysis.ssim_rdf(image, side, c1=0.01, c2=0.03) for side in BLOCK_SIDES]
        curve = standard[BLOCK_SIDES.index(8)]
        gaps = [
            (curve.gap(image, out, bpp), bpp - curve.mse_rate(np.mean((image - 1.0 * out) ** 2)))
            for bpp, out in (jpeg(image, quality) for quality in (75, 95))
        ]
        return [
            name,
            joined((each.sensitivity for each in tiny), 2),
            joined((each.sensitivity for each in standard), 2),
            joined((each.entropy for each in standard), 2),
            *(joined(pair, 2) for pair in np.transpose(gaps)),
        ]

    head = ["Image", "Sensitivity, c = 0.01, 0.03", "Sensitivity, standard c", "Entropy"]
    head += [f"JPEG 75 / 95 over the {metric}-RDF" for metric in ("SSIM", "MSE")]
    table(head, (row(*item) for item in images.items()))


def ssimulacra2(original: Pixels, decoded: Pixels) -> float:
    from ssimulacra2 import compute_ssimulacra2

    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder, name)) for name in ("original.png", "decoded.png")]
        for path, image in zip(paths, (original, decoded), strict=True):
            Image.fromarray(image).save(path, compress_level=0)
        return float(compute_ssimulacra2(*paths))


def strategies(images: Images, names: list[str], guard: bool) -> None:
    """Each strategy's BD-rate against JPEG, averaged over the images."""
    metrics: dict[str, Metric] = {
        "SSIM": analysis.ssim,
        "Min-SSIM": analysis.min_ssim,
        "MS-SSIM": analysis.ms_ssim,
        "PSNR": analysis.psnr,
    }
    if min(min(image.shape[:2]) for image in images.values()) < MS_SSIM_SIDE:
        del metrics["MS-SSIM"]
    if guard:
        metrics["SSIMULACRA2"] = ssimulacra2

    def curve(image: Pixels, points: Iterable[tuple[float, Pixels]]) -> Doubles:
        """A row of rates, then a row of scores for each metric."""
        rows = [[bpp, *(score(image, out) for score in metrics.values())] for bpp, out in points]
        return np.transpose(rows)

    def coded(image: Pixels, name: str) -> Iterator[tuple[float, Pixels]]:
        for bpp in RATES:
            data = ssimcodec.encode(image, mode="dct", allocation=name, bpp=bpp, threads=1)
            yield ssimcodec.info(data).bpp, ssimcodec.decode(data, threads=1)

    results: dict[tuple[str, str], list[float]] = {(n, m): [] for n in names for m in metrics}
    for image in images.values():
        anchor = curve(image, (jpeg(image, quality) for quality in JPEG_QUALITIES))
        for name in names:
            own = curve(image, coded(image, name))
            for index, metric in enumerate(metrics, 1):
                points = anchor[0], anchor[index], own[0], own[index]
                try:
                    change = analysis.bd_rate(*points, decibels=metric.endswith("SSIM"))
                except ValueError:
                    change = np.nan  # no overlap, so the mean is undefined too
                results[name, metric].append(change)
    rows = ([name, *(f"{np.mean(results[name, m]):+.1f}%" for m in metrics)] for name in names)
    table(["Strategy", *metrics], rows)


def speed(images: Images) -> None:
    """The best of three times on one thread: SSIM beside scikit-image's, and the DCT mode."""
    from skimage.metrics import structural_similarity

    theirs = partial(structural_similarity, gaussian_weights=True, use_sample_covariance=False)
    times = []
    for image in images.values():
        other, encode = jpeg(image, 50)[1], partial(ssimcodec.encode, image, mode="dct", threads=1)
        jobs = {
            "analysis.ssim": partial(analysis.ssim, image, other),
            "scikit-image": partial(
                theirs, image, other, channel_axis=2 if image.ndim == 3 else None
            ),
            "encode, quality=75": encode,
            "encode, bpp=0.5": partial(encode, bpp=0.5),
            "encode, ssim=0.95": partial(encode, ssim=0.95),
            "decode, quality=75": partial(ssimcodec.decode, encode(), threads=1),
        }
        times.append([min(timeit.repeat(job, repeat=3, number=1)) for job in jobs.values()])
    means = 1000 * np.mean(times, axis=0)
    table(["Job", "ms"], ([job, f"{mean:.1f}"] for job, mean in zip(jobs, means, strict=True)))


def dss(original: Pixels, distorted: Pixels) -> None:
    print(f"default settings: {analysis.dss(original, distorted):.6f}")
    print(f"the paper's σ = √6: {analysis.dss(original, distorted, weight_sigma=6**0.5):.6f}")


def main() -> None:
    parser = parser_for(__doc__, ("simulation", "dss", "profiles", "rdf", "strategies", "speed"))
    parser.add_argument("--only", action="append", choices=dct.STRATEGIES, help="this strategy")
    parser.add_argument("--ssimulacra2", action="store_true", help="add this score (slow)")
    args = parser.parse_args()
    if args.what == "simulation":
        return simulation()
    if args.colour and args.what == "rdf":
        parser.error("the rate-distortion function is that of the luma")
    if args.what == "dss":
        if len(args.images) != 2:
            parser.error("dss takes two images")
        return dss(*(np.asarray(Image.open(path).convert("L")) for path in args.images))
    images = load(args.images, args.every, args.colour)
    if args.what == "strategies":
        return strategies(images, args.only or list(dct.STRATEGIES), args.ssimulacra2)
    return {"profiles": profiles, "rdf": rdf, "speed": speed}[args.what](images)


if __name__ == "__main__":
    main()
