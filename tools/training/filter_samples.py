"""Examples for the restoration filters, and the encoder's loss on a filter's output."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._native import core
from ssimcodec._optimiser import LossWeights, loss_and_gradient
from ssimcodec._samples import to_planes
from ssimcodec._util.arrays import Floats, Pixels
from tools.training.samples import Pictures, optimise
from tools.weights import CELL_CHANNELS

_SIDE, _CROP_CELLS = 256, 56
_CUT_SHARE = 0.12


@dataclass(frozen=True)
class Sample:
    original: Pixels
    planes: Floats
    cells: NDArray[np.int16]
    steps: Floats  # for each channel and cell
    losses: tuple[LossWeights, ...]
    loss: float  # per pixel, unfiltered


def make_sample(pictures: Pictures, name: str, gray: bool, filtered_iterations: int) -> Sample:
    rng = pictures.rng
    pixels = pictures.draw(_SIDE, gray)
    effort = (
        Effort(0, 0)
        if rng.random() < 0.05
        else Effort(5 + filtered_iterations // 2, filtered_iterations)
    )
    tune = "psnr" if name == "psnr" else "ssim"
    quantiser = optimise(pixels, tune, effort, rng, deep=name.endswith("deep"))
    steps, stream = quantiser.steps, quantiser.stream()
    if rng.random() < _CUT_SHARE:
        stream = stream[: round(len(stream) * rng.uniform(0.1, 0.9))]
    planes = np.empty(quantiser.values.shape, np.float32)
    cells = np.empty((_SIDE // 2, _SIDE // 2, CELL_CHANNELS), np.int16)
    mix = quantiser.mix.matrix[1:].tolist()
    scale = core.filter_inputs(
        stream, steps.map.native, steps.base, quantiser.model, mix, planes, cells
    )
    maps = np.stack([steps.map.native.map(channel, 1) for channel in range(len(planes))])
    losses = quantiser.tuning.losses
    sample = Sample(pixels, planes, cells, maps * np.float32(scale), losses, 0.0)
    loss = _judge(to_planes(pixels, 255), planes, losses)[0] / _SIDE**2
    # Without a floor, pictures that are nearly exact would weigh the most.
    return replace(sample, loss=loss + 0.004 * (losses[0].scales[0] + losses[0].mse))


def random_crop(sample: Sample, rng: np.random.Generator) -> Sample:
    top, left = rng.integers(_SIDE // 2 - _CROP_CELLS + 1, size=2)
    cells = np.s_[top : top + _CROP_CELLS, left : left + _CROP_CELLS]
    pixels = tuple(slice(2 * part.start, 2 * part.stop) for part in cells)
    return replace(
        sample,
        original=np.ascontiguousarray(sample.original[pixels]),
        planes=sample.planes[:, *pixels],
        cells=sample.cells[cells],
        steps=sample.steps[:, *cells],
    )


def fill_gradient(crop: Sample, corrections: Floats, gradient: Floats) -> float:
    """Fill in the gradient for one crop's corrections, and return its relative loss."""
    channels, side = len(crop.planes), _CROP_CELLS
    steps = crop.steps[:, None, None]
    changes = corrections[: 4 * channels].reshape(channels, 2, 2, side, side) * steps
    filtered = crop.planes + changes.transpose(0, 3, 1, 4, 2).reshape(crop.planes.shape)
    loss, pulls = _judge(to_planes(crop.original, 255), filtered, crop.losses)
    weight = 1 / (crop.loss * 4 * side**2)
    pulls = pulls.reshape(channels, side, 2, side, 2).transpose(0, 2, 4, 1, 3) * (steps * weight)
    gradient[: 4 * channels] = pulls.reshape(-1, side, side)
    return loss * weight


def _judge(
    original: Floats, decoded: Floats, losses: tuple[LossWeights, ...]
) -> tuple[float, Floats]:
    results = [loss_and_gradient(*job) for job in zip(original, decoded, losses, strict=True)]
    return sum(loss for loss, _ in results), np.stack([gradient for _, gradient in results])
