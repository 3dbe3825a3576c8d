"""Train the probability model: 36 small networks, on decisions traced from the real coder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ssimcodec._modes.spiht.encoder import count_planes
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.wavelet.lossless import Form, to_bands
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._util.arrays import Bytes, Integers
from tools.training.graphics import render_mask
from tools.training.integers import to_integers
from tools.training.samples import Pictures, optimise
from tools.training.soap import FAST_FLOAT, Soap, schedule
from tools.weights import (
    FIRST_UNITS,
    NETWORK,
    NETWORKS,
    SECOND_UNITS,
    WEIGHT_GROUPS,
    pack_probabilities,
)

# These mirror native/common/spiht.h and spiht_inputs.h.
_DECISIONS, _SIGNED = 6, (2, 3)
_LUMA_INPUTS, _INPUTS = 104, 128
_PARENT_INPUTS, _ROW_PARITY, _COLUMN_PARITY = slice(80, 92), 100, 101
_LOGIT_LIMIT, _LOGIT_UNITS, _LAST_UNITS = 576, 64, 1 << 20
_ACTIVATION_UNITS = 16

_ADAPTATION_SHIFT = 10
_INPUT_UNITS = 32
_BATCH, _RATE = 2048, 5e-3
_CHROMA_STEPS = 0.6  # of luma's: chroma takes far fewer of the bits

Source = Callable[[Pictures], tuple[Integers, Scheme]]


def lossy_values(pictures: Pictures) -> tuple[Integers, Scheme]:
    rng = pictures.rng
    pixels = pictures.draw(384, gray=rng.random() < 0.3)
    effort = Effort(0, 0) if rng.random() < 0.08 else Effort(6, 2 * int(rng.random() < 0.4))
    quantiser = optimise(pixels, "psnr" if rng.random() < 0.12 else "ssim", effort, rng)
    log_steps = quantiser.steps.map.log_steps
    return quantiser.values, Scheme(quantiser.pyramid, pixels.shape[2], log_steps=log_steps)


def reversible_values(pictures: Pictures) -> tuple[Integers, Scheme]:
    rng, side = pictures.rng, 192
    alpha = rng.random() < 0.1
    pixels = render_mask(rng, side) if alpha else pictures.draw(side, gray=rng.random() < 0.15)
    if not alpha and rng.random() < 0.03:
        pixels = pixels.astype(np.uint16) << 8 | rng.integers(0, 256, pixels.shape, np.uint16)
    form = Form(mixed=pixels.shape[2] == 3)
    scheme = Scheme(Pyramid.for_size(side, side), pixels.shape[2], shift=form.shift)
    return to_bands(pixels, np.iinfo(pixels.dtype).max, form, alpha), scheme


def collect(pictures: Pictures, source: Source, count: int, room: int) -> list[Bytes]:
    """Up to `room` examples for each network: its inputs, its index and the bit."""
    kept: list[list[Bytes]] = [[] for _ in range(NETWORKS)]
    weighed = np.full(NETWORKS, 1e-3)
    for index in range(count):
        values, scheme = source(pictures)
        # Savings count in proportion to a file's size, so small files must not be drowned out.
        weight = (np.count_nonzero(values) + 2000.0) ** -0.6
        chances = np.minimum(weight * room * (index + 1) / (count * weighed), 1).astype(np.float32)
        if index < 20:
            chances[:] = 0.05
        trace = scheme.native.trace(values, count_planes(values, scheme), chances, index + 1)
        examples = np.frombuffer(trace, np.uint8).reshape(-1, _INPUTS + 2)
        examples = examples[np.argsort(examples[:, _INPUTS], kind="stable")]
        counts = np.bincount(examples[:, _INPUTS], minlength=NETWORKS)
        for parts, part in zip(kept, np.split(examples, np.cumsum(counts)[:-1]), strict=True):
            parts.append(part.copy())
        weighed += weight * counts / chances
    return [pictures.rng.permutation(np.concatenate(kept.pop(0))) for _ in range(NETWORKS)]


class Networks:
    """A batch of networks with the same inputs, trained side by side."""

    def __init__(self, examples: list[Bytes], chroma: bool, signed: bool) -> None:
        self._examples, self._signed = examples, signed
        self._width = _INPUTS if chroma else _LUMA_INPUTS
        self._rng = np.random.default_rng(0)
        self._means = self._batch(8 * _BATCH)[0].mean(1, keepdim=True).round()
        count, width = len(examples), self._means.shape[-1]
        shapes = [(width, FIRST_UNITS), (FIRST_UNITS, SECOND_UNITS - 1), (SECOND_UNITS - 1, 1)]
        self._weights = [torch.randn(count, *shape) * 0.7 * shape[0] ** -0.5 for shape in shapes]
        if signed:
            self._weights[0][:, _PARENT_INPUTS] = self._weights[0][:, self._width :] = 0
        self._biases = [torch.full((count, 1, shape[1]), 0.2) for shape in shapes]

    def train(self, steps: int) -> None:
        parameters = [tensor.requires_grad_() for tensor in self._weights + self._biases]
        optimiser, running = Soap(parameters), torch.zeros(len(self._examples))
        for step in range(steps):
            inputs, bits = self._batch(_BATCH)
            logits = self._layers(inputs)[-1][..., 0].float()
            losses = torch.binary_cross_entropy_with_logits(logits, bits, reduction=0).mean(1)
            losses.sum().backward()  # type: ignore[no-untyped-call]
            optimiser.step(_RATE * schedule(step / steps))
            running.lerp_(losses.detach() / np.log(2), 0.01)
        print("bits per decision:", running.numpy().round(3), flush=True)

    @torch.no_grad()
    def export(self) -> NDArray[Any]:
        inputs = self._batch(8 * _BATCH)[0]
        hidden_means = _ACTIVATION_UNITS * self._layers(inputs)[0].float().mean(1).double().numpy()
        means = self._means[:, 0].double().numpy()
        weights = [tensor.mT.double().numpy() for tensor in self._weights]
        biases = [_ACTIVATION_UNITS * tensor[:, 0].double().numpy() for tensor in self._biases]
        weights[0] = weights[0] * _ACTIVATION_UNITS / _INPUT_UNITS
        biases[0] = biases[0] - (weights[0] * means[:, None]).sum(-1)
        first = to_integers(weights[0], biases[0], means, 127)
        second = to_integers(weights[1], biases[1], hidden_means, 127)

        networks = np.zeros(len(means), NETWORK)
        spread = np.zeros((len(means), FIRST_UNITS, 4 * WEIGHT_GROUPS))
        spread[..., : self._width] = first.weights[..., : self._width]
        if self._signed:
            spread[..., _INPUTS:] = first.weights[..., self._width :]
        networks["first"] = spread.reshape(len(means), FIRST_UNITS, -1, 4).swapaxes(1, 2)
        networks["first_bias"], networks["first_shift"] = first.bias, first.shift
        grouped = second.weights.reshape(len(means), SECOND_UNITS - 1, -1, 4).swapaxes(1, 2)
        networks["second"][:, :, :-1] = grouped
        networks["second_bias"][:, :-1] = second.bias
        networks["second_shift"][:, :-1] = second.shift
        # The last unit is a constant, which makes the output's bias one more weight to adapt.
        constant = 2 * _ACTIVATION_UNITS
        networks["second_bias"][:, -1] = constant
        last = np.concatenate([weights[2][:, 0], biases[2] / constant], axis=1)
        networks["last"] = np.rint(np.clip(last, -7.99, 7.99) * _LAST_UNITS)
        return networks

    def _batch(self, size: int) -> tuple[torch.Tensor, torch.Tensor]:
        # Examples are shuffled already, so short runs serve as well as single draws.
        run = np.arange(16)
        rows = np.stack(
            [
                pool.take(
                    (self._rng.integers(len(pool), size=(size // 16, 1)) + run).ravel(),
                    0,
                    mode="wrap",
                )
                for pool in self._examples
            ]
        )
        inputs = rows[..., : self._width]
        if self._signed:
            corner = (rows[..., _ROW_PARITY] // 32 + rows[..., _COLUMN_PARITY] // 64)[..., None]
            parents = inputs[..., _PARENT_INPUTS]
            inputs = np.concatenate([inputs, *(parents * (corner == at) for at in (1, 2, 3))], -1)
            inputs[..., _PARENT_INPUTS] *= corner == 0
        return torch.from_numpy(inputs).to(FAST_FLOAT), torch.from_numpy(rows[..., -1]).float()

    def _layers(self, inputs: torch.Tensor) -> list[torch.Tensor]:
        outputs = [(inputs - self._means).mul_(1 / _INPUT_UNITS)]
        for index, (weights, bias) in enumerate(zip(self._weights, self._biases, strict=True)):
            sums = torch.baddbmm(bias.to(FAST_FLOAT), outputs[-1], weights.to(FAST_FLOAT))
            last = index == len(self._weights) - 1
            outputs.append(sums if last else torch.nn.functional.hardtanh(sums, 0, 127 / 16))
        return outputs[1:]


def train_probability(pictures: Pictures, name: str, count: int, steps: int, output: Path) -> None:
    source = lossy_values if name == "lossy" else reversible_values
    examples = collect(pictures, source, count, room=min(600 * count, 1_500_000))
    print("examples:", [len(pool) for pool in examples], flush=True)
    networks = np.zeros(NETWORKS, NETWORK)
    for chroma in (False, True):
        for signed in (False, True):
            chosen = [
                index
                for index in range(NETWORKS)
                if (index >= NETWORKS // 2, index % _DECISIONS in _SIGNED) == (chroma, signed)
            ]
            batch = Networks([examples[index] for index in chosen], chroma, signed)
            batch.train(round(steps * (_CHROMA_STEPS if chroma and name == "lossy" else 1)))
            networks[chosen] = batch.export()
    logits = (np.arange(-_LOGIT_LIMIT, _LOGIT_LIMIT) + 0.5) / _LOGIT_UNITS
    arrays = {field: networks[field] for field in NETWORK.names or ()}
    arrays["probabilities"] = np.rint(65536 / (1 + np.exp(-logits)))
    arrays["adaptation_shift"] = np.array(_ADAPTATION_SHIFT)
    (output / f"probability-{name}.bin").write_bytes(pack_probabilities(arrays))
