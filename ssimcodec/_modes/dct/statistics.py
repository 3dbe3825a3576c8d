"""The statistics of a plane's coefficients, class by class, and the SSIM bounds they give."""

from dataclasses import dataclass

import numpy as np

from ssimcodec._metrics import SsimBounds, ssim_bounds
from ssimcodec._modes.dct.transform import DC_OF_MID_GRAY, SIZE, Classes
from ssimcodec._util.arrays import Doubles, Floats


def moments(blocks: Floats) -> tuple[float, Doubles]:
    """The mean of DC, and each coefficient's variance: DC's about that mean, AC's about zero."""
    variances: Doubles = np.square(blocks).mean(axis=0, dtype=np.float64)
    variances[0] = blocks[:, 0].var(dtype=np.float64)
    return float(blocks[:, 0].mean(dtype=np.float64)), variances


@dataclass(frozen=True)
class Statistics:
    variances: Doubles  # classes × 64
    dc_means: Doubles
    block_variances: list[Floats]  # of each class's blocks

    @classmethod
    def of(cls, coefficients: Floats, classes: Classes) -> "Statistics":
        count = int(classes.max()) + 1
        variances, dc_means, block_variances = np.empty((count, SIZE)), np.empty(count), []
        for kind in range(count):
            blocks = coefficients[classes == kind]
            dc_means[kind], variances[kind] = moments(blocks)
            block_variances.append(np.square(blocks[:, 1:]).mean(axis=1))
        return cls(variances, dc_means + DC_OF_MID_GRAY, block_variances)

    @property
    def shares(self) -> Doubles:
        counts = np.array([len(members) for members in self.block_variances], np.float64)
        return np.asarray(counts / counts.sum())

    def block_variance(self, quantile: float) -> Doubles:
        return np.array([np.quantile(own, quantile) for own in self.block_variances], np.float64)

    def bounds(self, steps: Doubles, source: str, p: float) -> SsimBounds:
        """For entropy-coded steps, classes × 64."""
        quantiles = zip(self.block_variance(1 - p), self.block_variance(p), strict=True)
        each = [
            ssim_bounds(variances, None, source, p, steps=own, dc_mean=mean, block_variance=pair)
            for variances, own, mean, pair in zip(
                self.variances, steps, self.dc_means, quantiles, strict=True
            )
        ]
        means = np.average([(b.lower, b.upper, b.mean_term) for b in each], 0, self.shares)
        return SsimBounds(*np.clip(means, -1, 1).tolist())
