"""The SSIM-RDF with the tightest entropy that we can show: that of a lossless file, if lower.

The curve needs the differential entropy h of the luma Y, scaled to 0..255. Y lies within half a
level of its rounding, and no density on a unit interval has positive entropy, so h(Y) is at most
H(round Y), which no lossless coder beats. That holds for colour and for 16 bits too.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssimcodec import analysis
from ssimcodec._encoding import encode
from ssimcodec._format.info import info
from ssimcodec._metrics import C1, C2, Pair
from ssimcodec._util.arrays import Bytes

ENTROPIES = ("tightest", "paper")
SOURCES = {
    "paper": "the paper's KLT estimate",
    "lossless": "a lossless file of the luma",
    "tiles": "a lossless file of tiles of the luma",
}

# Coding this many pixels takes less time than the rest of `measure` does on an image of that size.
_MOST_CODED_PIXELS = 768 * 768
_TILE_SIDE = 128


def checked_entropy(entropy: str) -> str:
    if entropy not in ENTROPIES:
        raise ValueError(f"entropy must be {' or '.join(ENTROPIES)}, not {entropy!r}")
    return entropy


def estimate_rdf(
    image: NDArray[Any],
    entropy: str,
    block: int = 8,
    c1: float = C1,
    c2: float = C2,
    data_range: float | None = None,
) -> tuple[analysis.SsimRdf, str]:
    """The curve for one of `ENTROPIES`, and which of `SOURCES` gave its entropy."""
    curve = analysis.ssim_rdf(image, block, c1, c2, data_range=data_range)
    if entropy == "paper":
        return curve, "paper"
    exact = Pair.of(image, image, data_range).lumas()[0]
    np.rint(exact, out=exact)
    if exact.max() > 255:  # samples above the stated white, which 8 bits would lose
        return curve, "paper"
    luma = exact.astype(np.uint8)
    del exact
    coded = luma if luma.size <= _MOST_CODED_PIXELS else _mosaic(luma)
    bits = 8 * info(encode(coded, lossless=True, threads=1)).payload_size / coded.size
    if bits >= curve.entropy:
        return curve, "paper"
    return replace(curve, entropy=bits), "lossless" if coded is luma else "tiles"


def why_negative(source: str) -> str:
    """No codec beats the true curve, so a negative gap measures the error of its estimate."""
    advice = "; a lossless file's rate is often lower" if source == "paper" else ""
    return (
        f"a negative gap means that {SOURCES[source]} overstates the entropy, "
        f"so that the curve lies too high, not that a codec beat the bound{advice}"
    )


def _mosaic(luma: Bytes) -> Bytes:
    """Tiles from evenly spaced ranks of activity, so that they stand for the whole image."""
    height, width = (min(side, _TILE_SIDE) for side in luma.shape)
    rows, columns = luma.shape[0] // height, luma.shape[1] // width
    whole = luma[: rows * height, : columns * width].reshape(rows, height, columns, width)
    tiles = whole.swapaxes(1, 2).reshape(-1, height, width)
    activity = [np.log1p(np.abs(np.diff(tile[::4].astype(np.float32)))).mean() for tile in tiles]
    across = math.isqrt(min(len(tiles), _MOST_CODED_PIXELS // (height * width)))
    ranks = (np.arange(across**2) + 0.5) * len(tiles) / across**2
    chosen: Bytes = tiles[np.argsort(activity)[ranks.astype(int)]]
    return chosen.reshape(across, across, height, width).swapaxes(1, 2).reshape(across * height, -1)
