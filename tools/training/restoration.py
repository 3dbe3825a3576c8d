"""Train a restoration filter on the encoder's real output, under the encoder's own loss."""

import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tools.training.filter_samples import Sample, fill_gradient, random_crop
from tools.training.integers import fullness, rounding_error, to_integers
from tools.training.soap import FAST_FLOAT, Soap, schedule
from tools.weights import CELL_CHANNELS, HIDDEN_CHANNELS, pack_filter, read_weights

# These mirror native/decoder/filter/kernels.h.
_INPUT_UNITS, _OUTPUT_UNITS = 128, 512

# Each layer's dilation, and which taps of a 3×3 square it uses. Five taps instead of nine keep
# the depth and the reach within the time that decoding may take.
Layers = list[tuple[int, list[int]]]
_SQUARE, _PLUS, _CROSS = list(range(9)), [1, 3, 4, 5, 7], [0, 2, 4, 6, 8]
_LIGHT: Layers = [(1, _PLUS), (1, _CROSS), (2, _PLUS), (1, _PLUS)]
_MEDIUM: Layers = [
    (1, _SQUARE),
    (1, _SQUARE),
    (2, _PLUS),
    (4, _PLUS),
    (2, _CROSS),
    (1, _PLUS),
    (1, _SQUARE),
]
_DEEP: Layers = [(dilation, _SQUARE) for dilation in (1, 1, 1, 2, 4, 1, 3, 1, 2, 1, 1, 1)]
LAYERS = {
    "gray": _MEDIUM,
    "colour": _LIGHT,
    "psnr": _MEDIUM,
    "gray-deep": _DEEP,
    "colour-deep": _DEEP,
}

# The share of its blocks of weights that a filter keeps. A block is what one term of the kernels
# multiplies: a tap and a group of inputs, for 16 outputs. They skip one that is zero.
DENSITIES = {"colour": 0.75}
_BLOCK_OUTPUTS, _GROUPS = 16, 8
_PRUNED_BY, _PRUNE_EVERY = 0.3, 50  # of training; and steps

_ACTIVATION_UNITS = 32
_LARGEST_WEIGHT = 63  # half of what fits, so that 16-bit sums need widening half as often
_INPUT_GAIN, _OUTPUT_GAIN = 2.0, 0.1  # bring both ends of the network near unit size
_BATCH = 6
# From this share of training on, weights and activations carry the integer path's rounding.
_NOISY_FROM = 0.6
_CHECKPOINT_SECONDS = 60


class Filter:
    """The float twin of the integer network. A layer is a matrix: outputs × (taps, inputs)."""

    def __init__(self, layers: Layers) -> None:
        self._layers = layers
        sizes = [CELL_CHANNELS, *[HIDDEN_CHANNELS] * (len(self._layers) - 1), CELL_CHANNELS]
        gains = [1.0, *[0.3] * (len(self._layers) - 2), 0.01]
        self.weights = [
            torch.randn(outputs, len(taps) * inputs) * gain * (len(taps) * inputs) ** -0.5
            for (_, taps), inputs, outputs, gain in zip(
                self._layers, sizes, sizes[1:], gains, strict=False
            )
        ]
        self.biases = [torch.zeros(1, outputs) for outputs in sizes[1:]]
        self.biases[0] += 0.5
        hidden = [_ACTIVATION_UNITS] * (len(layers) - 1)
        self._units = [_INPUT_UNITS / _INPUT_GAIN, *hidden, _OUTPUT_UNITS * _OUTPUT_GAIN]

    def load(self, path: Path) -> None:
        """Go on from a checkpoint, or from a file of integer weights."""
        if path.suffix == ".pt":
            self.weights, self.biases = torch.load(path)
            return
        arrays = read_weights(path)
        for index, (before, after) in enumerate(pairwise(self._units)):
            scale = 0.5 ** arrays[f"shift{index}"]
            weights = arrays[f"weights{index}"].reshape(len(scale), -1) * scale[:, None]
            bias = arrays[f"bias{index}"] * scale - 0.5
            self.weights[index] = torch.from_numpy(weights * before / after).float()
            self.biases[index] = torch.from_numpy(bias / after).float()[None]

    def activations(self, cells: torch.Tensor, noisy: bool = False) -> list[torch.Tensor]:
        """Each layer's input, then the output in steps."""
        values = [(cells * (_INPUT_GAIN / _INPUT_UNITS)).to(FAST_FLOAT).permute(0, 3, 1, 2)]
        for index, (dilation, taps) in enumerate(self._layers):
            weights = self.weights[index]
            if noisy and index:
                factor, largest = self._scaling(index)
                exact = weights.detach().double().numpy() * factor
                weights = (
                    weights
                    + torch.from_numpy(rounding_error(exact, fullness(exact, largest))) / factor
                )
            sums = _convolve(values[-1], weights, self.biases[index][0], dilation, taps)
            if index == len(self._layers) - 1:
                return [*values, sums.float() * _OUTPUT_GAIN]
            if index:
                sums += values[-1]
            values.append(_Activation.apply(sums, noisy))
        raise AssertionError

    @torch.no_grad()
    def choose_blocks(self, cells: torch.Tensor, density: float) -> list[torch.Tensor]:
        """A mask for each layer, without the blocks that move its sums the least."""
        effects = []
        for weights, values in zip(self.weights, self.activations(cells), strict=False):
            spread = values.float().var((0, 2, 3))
            energy = weights.unflatten(1, (-1, len(spread))) ** 2 * spread
            blocks = energy.unflatten(2, (_GROUPS, -1)).unflatten(0, (-1, _BLOCK_OUTPUTS))
            effect = blocks.sum((1, 4), keepdim=True)
            effects.append((effect / effect.sqrt().mean() ** 2, blocks.shape))
        least = torch.cat([effect.ravel() for effect, _ in effects]).quantile(1 - density)
        return [
            (effect >= least).expand(shape).flatten(2).flatten(0, 1) for effect, shape in effects
        ]

    @torch.no_grad()
    def export(self, cells: torch.Tensor) -> dict[str, NDArray[Any]]:
        inputs, arrays = self.activations(cells)[:-1], {}
        for index, values in enumerate(inputs):
            dilation, taps = self._layers[index]
            factor, largest = self._scaling(index)
            exact = self.weights[index].double().numpy() * factor
            layer = to_integers(
                exact,
                self.biases[index][0].double().numpy() * self._units[index + 1],
                np.tile(values.double().mean((0, 2, 3)).numpy(), len(taps)) * self._units[index],
                fullness(exact, largest),
            )
            weights = layer.weights.reshape(len(layer.bias), len(taps), -1)
            arrays[f"taps{index}"] = dilation * (np.transpose(np.divmod(taps, 3)) - 1).astype(
                np.int8
            )
            arrays[f"weights{index}"] = weights.astype(np.int8 if index else np.int16)
            arrays[f"bias{index}"], arrays[f"shift{index}"] = layer.bias, layer.shift
        return arrays

    def _scaling(self, index: int) -> tuple[float, int]:
        """From a layer's float weights to its integer ones, before the shift; and their limit."""
        return self._units[index + 1] / self._units[index], _LARGEST_WEIGHT if index else 2047


def _convolve(
    values: torch.Tensor, weights: torch.Tensor, bias: torch.Tensor, dilation: int, taps: list[int]
) -> torch.Tensor:
    """Five taps run as two small kernels, in little over half the time of a square with gaps."""
    by_tap = weights.to(FAST_FLOAT).unflatten(1, (len(taps), -1))

    def part(
        chosen: list[int], rows: int, gap: int, offset: torch.Tensor | None = None
    ) -> torch.Tensor:
        kernel = by_tap[:, chosen].unflatten(1, (rows, -1)).permute(0, 3, 1, 2)
        padding = [(side - 1) * gap * dilation // 2 for side in kernel.shape[2:]]
        return torch.conv2d(values, kernel, offset, padding=padding, dilation=gap * dilation)

    bias = bias.to(FAST_FLOAT)
    if taps == _PLUS:
        return part([1, 2, 3], 1, 1, bias) + part([0, 4], 2, 2)
    if taps == _CROSS:
        return part([2], 1, 1, bias) + part([0, 1, 3, 4], 2, 2)
    return part(taps, 3, 1, bias)


class _Activation(torch.autograd.Function):
    """Clips to the integer range and, if asked, rounds; the gradient ignores the rounding."""

    @staticmethod
    def forward(context: Any, sums: torch.Tensor, rounded: bool) -> torch.Tensor:
        if rounded:
            sums = (sums * _ACTIVATION_UNITS).round_().mul_(1 / _ACTIVATION_UNITS)
        clipped = sums.clamp(0, 127 / _ACTIVATION_UNITS)
        context.save_for_backward(clipped)
        return clipped

    @staticmethod
    def backward(context: Any, *gradients: Any) -> tuple[torch.Tensor, None]:
        (clipped,) = context.saved_tensors
        return torch.ops.aten.hardtanh_backward(
            gradients[0], clipped, 0, 127 / _ACTIVATION_UNITS
        ), None


def train_filter(
    samples: list[Sample], name: str, steps: int, rate: float, start: Path | None, output: Path
) -> None:
    """Write the integer weights to `output`, and a float checkpoint beside it, as training goes."""
    rng, network = np.random.default_rng(0), Filter(LAYERS[name])
    if start:
        network.load(start)
    optimiser = Soap(tensor.requires_grad_() for tensor in network.weights + network.biases)
    running, saved = 0.0, time.monotonic()
    typical = torch.from_numpy(
        np.stack([random_crop(sample, rng).cells for sample in samples[:48]])
    )
    masks: list[torch.Tensor] = []
    for step in range(steps):
        if (
            name in DENSITIES
            and step % _PRUNE_EVERY == 0
            and step < _PRUNED_BY * steps + _PRUNE_EVERY
        ):
            left = max(1 - step / (_PRUNED_BY * steps), 0) ** 2
            masks = network.choose_blocks(
                typical[:16], DENSITIES[name] + (1 - DENSITIES[name]) * left
            )
        crops = [random_crop(samples[at], rng) for at in rng.integers(len(samples), size=_BATCH)]
        cells = torch.from_numpy(np.stack([crop.cells for crop in crops]))
        outputs = network.activations(cells, step > _NOISY_FROM * steps)[-1]
        gradients = np.zeros(outputs.shape, np.float32)
        for crop, corrections, gradient in zip(
            crops, outputs.detach().numpy(), gradients, strict=True
        ):
            running += 0.0005 * (fill_gradient(crop, corrections, gradient) - running)
        outputs.backward(torch.from_numpy(gradients))  # type: ignore[no-untyped-call]
        for weights, mask in zip(network.weights, masks, strict=False):
            weights.grad *= mask
        optimiser.step(rate * schedule(step / steps))
        for weights, mask in zip(network.weights, masks, strict=False):
            weights.detach().mul_(mask)
        if time.monotonic() - saved > _CHECKPOINT_SECONDS or step == steps - 1:
            print(f"step {step + 1} of {steps}: loss {running:.4f} of the unfiltered", flush=True)
            torch.save([network.weights, network.biases], output.with_suffix(".pt"))
            output.write_bytes(pack_filter(network.export(typical)))
            saved = time.monotonic()
