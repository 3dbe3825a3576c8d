"""Code chroma along axes that suit the picture, and less what luma predicts of it.

Most pictures vary along one line of hues, so the second axis is left nearly empty.
"""

from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.wavelet.lossy.curvature import Curvature
from ssimcodec._native import core
from ssimcodec._util.arrays import Doubles, Floats

_UNIT = 64
_MOST_SAMPLES = 2048  # of a band
_FIT_ITERATIONS = 4
_KNEE = 0.7  # at unit curvature; the bits of larger values grow only as their logarithm


@dataclass(frozen=True)
class ColourMix:
    """In 64ths: Cb and Cr are the coded chroma, turned by an angle, plus parts of luma."""

    cosine: int = _UNIT
    sine: int = 0
    blue_per_luma: int = 0
    red_per_luma: int = 0

    @property
    def matrix(self) -> Doubles:
        """From the coded planes to Y, Cb and Cr."""
        blue = self.blue_per_luma, self.cosine, -self.sine
        red = self.red_per_luma, self.sine, self.cosine
        matrix: Doubles = np.array([(_UNIT, 0, 0), blue, red]) / _UNIT
        return matrix

    def mix(self, coded: Floats, threads: int) -> None:
        """Turn coded planes into Y, Cb and Cr, as a decoder does."""
        self._apply(self.matrix, coded, threads)

    def pull_back(self, gradients: Floats, threads: int) -> None:
        """Take chroma's gradients to the coded axes. Luma is left to its own loss."""
        self._apply(self.matrix.T, gradients, threads)

    def curvatures(self, blue: Curvature, red: Curvature) -> list[Curvature]:
        """The curvature along each coded axis."""
        shares = (self.matrix[1:, 1:].T ** 2).astype(np.float32)
        turned: list[Curvature] = [{}, {}]
        for axis, (of_blue, of_red) in zip(turned, shares, strict=True):
            maps: dict[int, Floats] = {}  # a level's bands share theirs
            for band, (weights, factor) in blue.items():
                if id(weights) not in maps:
                    maps[id(weights)] = of_blue * weights + of_red * red[band][0]
                axis[band] = maps[id(weights)], factor
        return turned

    def _apply(self, matrix: Doubles, planes: Floats, threads: int) -> None:
        if len(planes) > 1 and self != ColourMix():
            core.mix_chroma(matrix[1:].tolist(), planes, threads)


def choose_mix(bands: Floats, curvature: Curvature, pyramid: Pyramid, from_luma: bool) -> ColourMix:
    """The mix that leaves the coefficients of Y, Cb and Cr the fewest bits; `curvature` is Cb's."""
    samples, counts = _samples(bands, curvature, pyramid)
    luma, chroma = samples[0], samples[1:]
    if not chroma.any():
        return ColourMix()
    per_luma, axis = np.zeros(2), np.zeros(2)
    # Reweighted least squares on log(1 + value²). Not by BLAS, whose threads spin afterwards.
    for _ in range(_FIT_ITERATIONS):
        rest = chroma - per_luma[:, None] * luma
        weights = counts / (1 + (rest**2).sum(0))
        if from_luma:
            per_luma = (chroma * (weights * luma)).sum(1) / ((weights * luma**2).sum() + 1)
        axis = np.linalg.eigh(np.einsum("in,jn->ij", rest * weights, rest))[1][:, -1]
    # The networks learn more easily if an axis always points the same way.
    parts = np.r_[axis if axis[0] > axis[1] else -axis, np.clip(per_luma, -1, 1)]
    return ColourMix(*(round(_UNIT * part) for part in parts))


def _samples(bands: Floats, curvature: Curvature, pyramid: Pyramid) -> tuple[Floats, Floats]:
    """Some coefficients of each channel, in knees, and how many each stands for.

    The finest level matters though its chroma is seldom coded: where a camera or a JPEG has
    smoothed chroma, predicting it from luma would add detail that was never there.
    """
    parts, counts = [], []
    for band in pyramid.bands[1:]:
        height, width = band.shape
        stride = int((height * width / _MOST_SAMPLES) ** 0.5) + 1
        places = np.s_[:height:stride, :width:stride]
        gains = np.sqrt(curvature[band.level, band.orientation][0][places]) / _KNEE
        parts.append((band.of(bands)[:, *places] * gains).reshape(3, -1))
        counts.append(np.full(gains.size, stride**2, np.float32))
    return np.concatenate(parts, axis=1), np.concatenate(counts)
